"""Positions of the Sun, the planets and their moons, and the Moon's librations."""

from orbnav.ephemeris.ephemeris import Ephemeris

__all__ = ["Ephemeris"]
