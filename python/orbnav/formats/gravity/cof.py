"""The .cof gravity format of GMAT and GTDS: a POTFIELD line, RECOEF lines and END, in fixed columns."""

import re

from orbnav.data.search import PathLike
from orbnav.errors import InputError
from orbnav.formats.gravity.harmonics import Harmonics, coefficient_rows, matrices
from orbnav.formats.numbers import integer, number
from orbnav.formats.text import as_path, at_line


def recognise(head: str) -> bool:
    """Tell whether a file that starts so is in this format."""
    return bool(re.search(r"^POTFIELD[ \d]", head, re.MULTILINE))


def _separated(line: str) -> str:
    """Return what follows the keyword, with a space between a degree and an order whose columns touch."""
    return f"{line[8:11]} {line[11:]}" if line[10:14].isdigit() else line[8 if line[0] == "P" else 6 :]


def _header(line: str) -> tuple[int, int, float, float, bool]:
    words = _separated(line).split()
    if len(words) < 5:
        raise InputError("POTFIELD needs the degree, the order, a flag, GM and the radius")
    normalised = len(words) < 6 or number(words[5], "the normalisation flag") != 0
    return (
        integer(words[0], "the degree"),
        integer(words[1], "the order"),
        number(words[3]),
        number(words[4]),
        normalised,
    )


def parse(path: PathLike, text: str) -> Harmonics:
    """Return the field in the text of a .cof file."""
    header, ended, rows, lines = None, False, [], []
    # A minus sign takes the place of the space between two numbers.
    for index, line in enumerate(re.sub(r"-(?<=\d-)", " -", text).split("\n"), 1):
        try:
            if line.startswith("RECOEF"):
                row = _separated(line)
                rows.append(row + " 0" if row.split(None, 2)[1:2] == ["0"] else row)  # a zonal term needs no S
                lines.append(index)
            elif line.startswith("POTFIELD") and header is None:
                header = _header(line)
            elif line.startswith(("END", "99999")):
                ended = True
            elif header and line.strip() and line[0] not in "Cc#":
                raise InputError(f"expected RECOEF or END, not {line!r:.40}")
        except InputError as error:
            raise at_line(path, index, error) from None
    if header is None or not (ended or text.endswith("\n")):
        raise InputError(f"{path} has no END line: it is cut short; get it again")
    degree, order, gm, radius, normalised = header
    c, s = matrices(path, coefficient_rows(path, rows, lines, normalised), lines, degree, order)
    return Harmonics(as_path(path), gm, radius, c, s)
