"""Gravity fields as spherical harmonics, in the four formats that they are published in."""

from orbnav.data.search import PathLike
from orbnav.errors import InputError
from orbnav.formats.facts import Facts
from orbnav.formats.gravity import cof, egm, icgem, shadr
from orbnav.formats.gravity.harmonics import Harmonics
from orbnav.formats.text import HEAD_SIZE, read_text

# ICGEM comes first, because its free header may quote the label of another format.
FORMATS = {
    "icgem": (icgem.recognise, icgem.parse),
    "cof": (cof.recognise, cof.parse),
    "shadr": (shadr.recognise, shadr.parse),
    "egm": (egm.recognise, egm.parse),
}


def read_harmonics(path: PathLike) -> Harmonics:
    """Read a gravity field, whose format is judged by its content."""
    text = read_text(path, quiet=True)
    for recognise, parse in FORMATS.values():
        if recognise(text[:HEAD_SIZE]):
            return parse(path, text)
    raise InputError(f"{path} is not a gravity field in a known format: use .cof, ICGEM, EGM text or PDS SHADR")


def describe(path: PathLike) -> Facts:
    """Return what the file holds. `c20` is the constant part, if the field varies with time."""
    field = read_harmonics(path)
    return {
        "name": field.name,
        "body": field.body,
        "degree": len(field.c) - 1,
        "gm_m3_s2": field.gm,
        "radius_m": field.radius,
        "c20": float(field.c[2, 0]) if len(field.c) > 2 else 0.0,
        "tide_system": field.tide_system,
        "time_variable": len(field.variations) > 0,
    }
