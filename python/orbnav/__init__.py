"""Orbit propagation, orbit determination and navigation about the Earth, the Moon and Mars.

Units are SI and radians.
"""

from orbnav import _core, celestial, frames, lunar
from orbnav.campaign import Sweep, sweep
from orbnav.dispersion import Dispersion, Uncertainty, disperse
from orbnav.elements import Equinoctial, Keplerian
from orbnav.environment import Environment
from orbnav.ephemeris import Ephemeris
from orbnav.errors import ImpactError, InputError, OrbnavWarning, RunError
from orbnav.estimation import Filter, Fit, fit
from orbnav.forces import (
    NRLMSIS,
    Acceleration,
    Atmosphere,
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
    Event,
    GaussJackson,
    Integrator,
    Node,
    Occurrence,
    SphereOfInfluence,
    Stepper,
    Trajectory,
    Visibility,
    propagate,
    propagate_many,
)
from orbnav.propagation.export import export_environment
from orbnav.scenario import Scenario
from orbnav.scenario.constellation import ConstellationScenario
from orbnav.station import Station
from orbnav.time import Epoch
from orbnav.tracking import OrbitingStation, Tracking, simulate

__version__: str = _core.version

__all__ = [
    "NRLMSIS",
    "RK4",
    "RK78",
    "Acceleration",
    "Altitude",
    "Apsis",
    "Atmosphere",
    "ConstellationScenario",
    "CustomForce",
    "DensityTable",
    "Dispersion",
    "Drag",
    "Eclipse",
    "Ensemble",
    "Environment",
    "Ephemeris",
    "Epoch",
    "Equinoctial",
    "Event",
    "Exponential",
    "Filter",
    "FiniteBurn",
    "Fit",
    "Force",
    "GaussJackson",
    "Gravity",
    "GravityField",
    "HarrisPriester",
    "ImpactError",
    "ImpulsiveBurn",
    "InputError",
    "Integrator",
    "Jacchia70",
    "Keplerian",
    "MarsMean",
    "Node",
    "Occurrence",
    "Orbit",
    "OrbitingStation",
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
    "Sweep",
    "ThirdBody",
    "Tracking",
    "Trajectory",
    "Uncertainty",
    "Visibility",
    "celestial",
    "disperse",
    "export_environment",
    "fit",
    "frames",
    "lunar",
    "propagate",
    "propagate_many",
    "simulate",
    "sweep",
]
