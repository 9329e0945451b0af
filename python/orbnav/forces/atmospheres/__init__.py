"""Density models for drag."""

from orbnav.forces.atmospheres.atmosphere import Atmosphere
from orbnav.forces.atmospheres.harris_priester import HarrisPriester
from orbnav.forces.atmospheres.profiles import DensityTable, Exponential, MarsMean

__all__ = ["Atmosphere", "DensityTable", "Exponential", "HarrisPriester", "MarsMean"]
