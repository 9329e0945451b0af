"""Orbit propagation, orbit determination and navigation about the Earth, the Moon and Mars.

Units are SI and radians.
"""

from orbnav import _core, frames
from orbnav.elements import Equinoctial, Keplerian
from orbnav.environment import Environment
from orbnav.ephemeris import Ephemeris
from orbnav.errors import ImpactError, InputError, OrbnavWarning, RunError
from orbnav.forces import (
    Acceleration,
    CustomForce,
    DensityTable,
    Drag,
    Exponential,
    FiniteBurn,
    Force,
    Gravity,
    HarrisPriester,
    ImpulsiveBurn,
    Jacchia70,
    MarsMean,
    Relativity,
    SolarPressure,
    SolidTides,
    SpaceWeather,
    ThirdBody,
)
from orbnav.gravity import GravityField
from orbnav.orbit import Orbit
from orbnav.propagation import (
    RK4,
    RK78,
    Altitude,
    Apsis,
    Eclipse,
    Ensemble,
    GaussJackson,
    Node,
    SphereOfInfluence,
    Stepper,
    Trajectory,
    Visibility,
    propagate,
    propagate_many,
)
from orbnav.scenario import Scenario
from orbnav.station import Station
from orbnav.time import Epoch

__version__: str = _core.version

__all__ = [
    "RK4",
    "RK78",
    "Acceleration",
    "Altitude",
    "Apsis",
    "CustomForce",
    "DensityTable",
    "Drag",
    "Eclipse",
    "Ensemble",
    "Environment",
    "Ephemeris",
    "Epoch",
    "Equinoctial",
    "Exponential",
    "FiniteBurn",
    "Force",
    "GaussJackson",
    "Gravity",
    "GravityField",
    "HarrisPriester",
    "ImpactError",
    "ImpulsiveBurn",
    "InputError",
    "Jacchia70",
    "Keplerian",
    "MarsMean",
    "Node",
    "Orbit",
    "OrbnavWarning",
    "Relativity",
    "RunError",
    "Scenario",
    "SolarPressure",
    "SolidTides",
    "SpaceWeather",
    "SphereOfInfluence",
    "Station",
    "Stepper",
    "ThirdBody",
    "Trajectory",
    "Visibility",
    "frames",
    "propagate",
    "propagate_many",
]
