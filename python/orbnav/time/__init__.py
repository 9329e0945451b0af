"""Epochs and time scales."""

from orbnav.time.epoch import J2000, Epoch, EpochLike, tt_parts
from orbnav.time.moments import Moments
from orbnav.time.scales import DAY, J2000_JD, SCALES

__all__ = ["DAY", "J2000", "J2000_JD", "SCALES", "Epoch", "EpochLike", "Moments", "tt_parts"]
