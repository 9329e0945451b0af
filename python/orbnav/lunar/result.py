"""What the results of this package share."""

import math

import numpy as np


class ReadOnlyArrays:
    """A base for frozen dataclasses that locks their arrays too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False


def plain(value: float) -> float | None:
    """Return a figure for a summary, in which one that does not exist is None."""
    return float(value) if math.isfinite(value) else None
