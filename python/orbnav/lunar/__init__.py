"""Navigation at the Moon: halo and frozen orbits, constellations, and the service that they give."""

from orbnav.lunar.cr3bp import CR3BP
from orbnav.lunar.frozen import Drift, drift, frozen_orbit
from orbnav.lunar.halo import Halo
from orbnav.lunar.shooting import HaloFlight

__all__ = ["CR3BP", "Drift", "Halo", "HaloFlight", "drift", "frozen_orbit"]
