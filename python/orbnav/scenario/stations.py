"""The sections [[stations]]."""

import math

from orbnav import checks
from orbnav.environment import Environment
from orbnav.scenario.orbit import Vector
from orbnav.scenario.schema import Section, needed, one_of
from orbnav.station import Station


class StationSection(Section, frozen=True, kw_only=True):
    name: str | int
    body: str = "earth"
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    height_m: float = 0.0
    itrf_m: Vector | None = None

    def build(self, environment: Environment) -> Station:
        if one_of(self, "latitude_deg", "itrf_m") == "itrf_m":
            return Station(str(self.name), checks.array("itrf_m", self.itrf_m), body=self.body)
        latitude = math.radians(checks.within("latitude_deg", self.latitude_deg, -90, 90))
        longitude = math.radians(needed(self.longitude_deg, "longitude_deg", "a station with latitude_deg"))
        return Station.from_geodetic(
            str(self.name), latitude, longitude, self.height_m, body=self.body, environment=environment
        )
