"""Navigation by the planets: position fixes from lines of sight, after Kim (2021), and the planning of sightings."""

from orbnav.celestial.attitude import solve_attitude
from orbnav.celestial.fixes import Fixes, fix
from orbnav.celestial.intersections import Intersections, intersect
from orbnav.celestial.planning import Plan, plan
from orbnav.celestial.sightings import Sightings, Stars

__all__ = ["Fixes", "Intersections", "Plan", "Sightings", "Stars", "fix", "intersect", "plan", "solve_attitude"]
