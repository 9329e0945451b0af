"""Gravity fields as spherical harmonics, in the four formats that they are published in."""

from orbnav.data.search import PathLike
from orbnav.errors import InputError
from orbnav.formats.gravity import cof, egm, icgem, shadr
from orbnav.formats.gravity.harmonics import Harmonics
from orbnav.formats.text import read_text

# ICGEM comes first, because its free header may quote the label of another format.
FORMATS = {
    "icgem": (icgem.recognise, icgem.parse),
    "cof": (cof.recognise, cof.parse),
    "shadr": (shadr.recognise, shadr.parse),
    "egm": (egm.recognise, egm.parse),
}
_HEAD = 1 << 18


def gravity_format(text: str) -> str | None:
    """Return the name of the format that a file starts in, if it is one of these."""
    return next((name for name, (recognise, _) in FORMATS.items() if recognise(text[:_HEAD])), None)


def read_harmonics(path: PathLike) -> Harmonics:
    """Read a gravity field, whose format is judged by its content."""
    text = read_text(path, quiet=True)
    name = gravity_format(text)
    if name is None:
        raise InputError(f"{path} is not a gravity field in a known format: use .cof, ICGEM, EGM text or PDS SHADR")
    return FORMATS[name][1](path, text)
