"""Numbers as people and spreadsheets spell them in a table's cells."""

import re
import unicodedata
from collections.abc import Iterable

from orbnav.errors import InputError
from orbnav.formats.numbers import NUMBER, number

# 1,234 and 1.234: the mark may be a decimal one, or may set off thousands.
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?\d{1,3}([., '\u2019])\d{3}(?:\2\d{3})*+)((?!\2)[.,]\d*+)?")
_UNIT_WORDS = {"°": "deg", "degree": "deg", "degrees": "deg", '"': "arcsec", "sec": "s"}


def key_of(name: str) -> str:
    """Return a name without its letter case, spaces and punctuation: Range (km) is range_km."""
    name = unicodedata.normalize("NFKC", name).casefold().replace("°", "deg")
    return re.sub(r"[\W_]+", "", name)


def is_unit_of(column: str, unit: str) -> bool:
    """Tell whether a column's name ends in this unit."""
    words = column.lower().split("_")
    key = key_of(_UNIT_WORDS.get(unit.strip("()[] ").lower(), unit))
    # The s of km_s is not the unit, so the unit is all that follows the first word that can start one.
    start = next((index for index, word in enumerate(words) if index and word in ("km", "m", "kg", "deg")), -1)
    return bool(key) and key == "".join(words[start:])


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the marks, point or comma, that these cells show beyond doubt to be decimal ones."""
    shape = re.compile(r"[+-]?(?:\d{1,3}(?:[., ]\d{3})+(?=[.,])|\d*+)([.,])\d++(?:[eE][+-]?\d+)?")
    matches = (shape.fullmatch(cell) for cell in cells if len(cell) < 50 and not EITHER_WAY.fullmatch(cell))
    return {match[1] for match in matches if match and match[0].count(match[1]) == 1}


def cell_number(cell: str, column: str, marks: set[str]) -> float:
    """Return the number in a cell of a table whose decimal marks are `marks`."""
    text = _plain(cell[:100]) if len(cell) <= 100 else "?"
    if (unit := re.search(r"(?<=[\d.]) ?([^\d\s.,+-]+)$", text)) and is_unit_of(column, unit[1]):
        text = text[: unit.start()]
    if EITHER_WAY.fullmatch(text):
        if (marks or {"."}) != {text[-4]}:
            raise InputError(f"{column} {cell!r} is ambiguous, decimals or thousands: use one decimal mark throughout")
    elif (grouped := _GROUPED.fullmatch(text)) and not text.lstrip("+-").startswith("0"):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    text = text.replace(",", ".")
    # 12d30 is an angle in degrees and minutes sooner than a Fortran exponent.
    if not re.fullmatch(NUMBER, text) or re.search(r"[dD]\d", text):
        raise InputError(f"{column} must be a finite number, not {cell!r:.40}")
    return number(text, column)
