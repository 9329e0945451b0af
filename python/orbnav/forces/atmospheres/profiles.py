"""Atmospheres that depend on height alone."""

import math
from dataclasses import dataclass

import numpy as np

from orbnav import _core, checks
from orbnav.checks import Floats
from orbnav.errors import InputError
from orbnav.forces.atmospheres.atmosphere import Atmosphere, beyond_table
from orbnav.forces.surroundings import Surroundings

# fmt: off
# km and kg/m^3: rows of the mean profile in NASA's GMAT (Apache-2.0).
_MARS = np.array([
    (0, 1.200e-2), (20, 2.106e-3), (40, 2.269e-4), (60, 1.532e-5), (80, 9.814e-7), (100, 5.311e-8), (120, 3.247e-9),
    (140, 4.127e-10), (160, 8.119e-11), (180, 1.841e-11), (200, 4.596e-12), (240, 5.281e-13), (300, 6.435e-14),
    (360, 1.352e-14), (400, 5.938e-15), (460, 2.452e-15), (500, 1.645e-15), (600, 8.393e-16), (800, 3.341e-16),
    (1000, 1.691e-16),
])
# fmt: on


def _table_drag(
    model: str, heights: Floats, densities: Floats, surroundings: Surroundings, options: "_core.forces.DragOptions"
) -> "_core.forces.Force":
    notices = beyond_table(model, "below", heights[0]), beyond_table(model, "above", heights[-1])
    profile = _core.forces.DensityProfile(heights, densities, *notices)
    return _core.forces.profile_drag(surroundings.core, profile, options)


@dataclass(frozen=True)
class Exponential(Atmosphere):
    """`reference_density` (kg/m^3) at `altitude` (m), falling by a factor e in each `scale_height` (m), on any body."""

    reference_density: float
    altitude: float
    scale_height: float

    def __post_init__(self) -> None:
        checks.positive("reference_density", self.reference_density)
        checks.finite("altitude", self.altitude)
        checks.positive("scale_height", self.scale_height)

    def _drag(self, surroundings: Surroundings, options: "_core.forces.DragOptions") -> "_core.forces.Force":
        heights = [self.altitude, self.altitude + self.scale_height]
        densities = [self.reference_density, self.reference_density / math.e]
        profile = _core.forces.DensityProfile(heights, densities, "", "")
        return _core.forces.profile_drag(surroundings.core, profile, options)


@dataclass(frozen=True, eq=False)
class DensityTable(Atmosphere):
    """Densities (kg/m^3) at rising heights (m), on any body. It is exponential between the rows and beyond them."""

    heights: Floats
    densities: Floats

    def __post_init__(self) -> None:
        heights = checks.array("heights", self.heights, None)
        densities = checks.array("densities", self.densities, len(heights))
        if len(heights) < 2 or (np.diff(heights) <= 0).any() or (densities <= 0).any():
            raise InputError("a density table needs at least two rows, with rising heights and densities above zero")
        if densities[-1] >= densities[-2]:
            raise InputError(
                "a density table's last layer continues upwards, so its density must fall: remove that row"
            )
        checks.settle(self, heights=heights, densities=densities)

    def _drag(self, surroundings: Surroundings, options: "_core.forces.DragOptions") -> "_core.forces.Force":
        return _table_drag("the density table", self.heights, self.densities, surroundings, options)


@dataclass(frozen=True)
class MarsMean(Atmosphere):
    """A mean profile of Mars's atmosphere from 0 to 1000 km, times `scale`."""

    scale: float = 1.0

    _body = "mars"

    def __post_init__(self) -> None:
        checks.positive("scale", self.scale)

    def _drag(self, surroundings: Surroundings, options: "_core.forces.DragOptions") -> "_core.forces.Force":
        return _table_drag("Mars's mean profile", 1e3 * _MARS[:, 0], self.scale * _MARS[:, 1], surroundings, options)
