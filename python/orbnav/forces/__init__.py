"""What perturbs an orbit. The central body's point-mass pull is always on."""

from orbnav.forces.atmospheres import Atmosphere, DensityTable, Exponential, HarrisPriester, MarsMean
from orbnav.forces.custom import CustomForce
from orbnav.forces.drag import Drag
from orbnav.forces.force import Force
from orbnav.forces.gravitation import Gravity, Relativity, ThirdBody
from orbnav.forces.solar_pressure import SolarPressure
from orbnav.forces.thrust import Acceleration, FiniteBurn, ImpulsiveBurn

__all__ = [
    "Acceleration",
    "Atmosphere",
    "CustomForce",
    "DensityTable",
    "Drag",
    "Exponential",
    "FiniteBurn",
    "Force",
    "Gravity",
    "HarrisPriester",
    "ImpulsiveBurn",
    "MarsMean",
    "Relativity",
    "SolarPressure",
    "ThirdBody",
]
