"""The Planetary Data System's spherical harmonics ASCII data record (SHADR), with or without its label."""

import re
from pathlib import Path

from orbnav.data.search import PathLike
from orbnav.errors import InputError
from orbnav.formats.gravity.harmonics import Harmonics, body_of, coefficient_rows, matrices
from orbnav.formats.numbers import NUMBER, number, require_whole_ending
from orbnav.formats.text import as_path, at_line, read_text

# Radius, GM, its uncertainty, degree, order, normalisation, reference longitude and latitude.
_FIELDS = [NUMBER] * 3 + [r"\d{1,5}", r"\d{1,5}", r"\d", NUMBER, NUMBER]
_HEADER = re.compile(
    r"^[ \t]*+" + r"[ \t,]++".join(f"({field})" for field in _FIELDS) + r"[ \t,]*+\s++(?=[012][ ,]+0[ ,])", re.MULTILINE
)
_POINTER = re.compile(r'\^SH[AG]+DR_HEADER_TABLE\s*=\s*\(?\s*"([^"/\\\0]{1,100})"')


def recognise(head: str) -> bool:
    """Tell whether a file that starts so is a table in this format, or the label of one."""
    return bool(_POINTER.search(head) or _HEADER.search(head))


def _table_beside(label: Path, name: str) -> Path:
    """Labels spell names in capitals, whatever the archive's files do."""
    for path in (label.parent / name, label.parent / name.lower(), label.with_suffix(Path(name).suffix.lower())):
        if path.is_file():
            return path
    raise InputError(f"{label} is only the label of {name}: put that file beside it")


def _constants(first: float, second: float) -> tuple[float, float]:
    """Return GM and the radius. The standard has the radius first and kilometres; some archives have neither."""
    readings = [
        (gm * unit**3, radius * unit) for unit in (1e3, 1.0) for radius, gm in ((first, second), (second, first))
    ]
    return next((reading for reading in readings if body_of(*reading)), readings[0])


def parse(path: PathLike, text: str) -> Harmonics:
    """Return the field in the text of a SHADR table, or in the table that a label names."""
    header = _HEADER.search(text)
    if header is None and (pointer := _POINTER.search(text)):
        path = _table_beside(as_path(path), pointer[1])
        text = read_text(path, quiet=True)
        header = _HEADER.search(text)
    if header is None:
        raise InputError(f"{path} has no SHADR header row: it is damaged; get it again")
    require_whole_ending(path, text)
    line = text.count("\n", 0, header.start()) + 1
    first, second, _, degree, order, state, longitude, latitude = (
        number(word, f"{path}, line {line}: each value") for word in header.groups()
    )
    if state > 1 or longitude or latitude:
        raise at_line(path, line, "only the usual normalisations, about longitude and latitude zero, can be read")
    start = text.count("\n", 0, header.end()) + 1
    every = text[header.end() :].replace(",", " ").split("\n")
    lines = [index for index, row in enumerate(every, start) if row.strip()]
    values = coefficient_rows(path, [every[index - start] for index in lines], lines, normalised=state == 1)
    c, s = matrices(path, values, lines, int(degree), int(order))
    return Harmonics(as_path(path), *_constants(first, second), c, s)
