"""Reference frames, and coordinates on a body."""

from orbnav.frames.local import rtn_axes, rtn_difference
from orbnav.frames.surface import from_geodetic, from_planetocentric, to_geodetic, to_planetocentric
from orbnav.frames.transform import FRAMES, rotation_matrix, transform

__all__ = [
    "FRAMES",
    "from_geodetic",
    "from_planetocentric",
    "rotation_matrix",
    "rtn_axes",
    "rtn_difference",
    "to_geodetic",
    "to_planetocentric",
    "transform",
]
