"""One state of a spacecraft, and the files that hold one."""

from orbnav.orbit.orbit import Orbit

__all__ = ["Orbit"]
