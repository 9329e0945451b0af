"""The Scenario class."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from orbnav.bodies import body_name
from orbnav.data.search import PathLike
from orbnav.environment import Environment, or_default
from orbnav.errors import InputError, RunError
from orbnav.forces import Force, Gravity
from orbnav.formats.dates import read_epoch
from orbnav.formats.scenario_toml import read_toml
from orbnav.formats.text import as_path
from orbnav.frames.transform import frame_name
from orbnav.orbit import Orbit
from orbnav.propagation import Ensemble, Event, Integrator, Trajectory, propagate, propagate_many
from orbnav.propagation.dynamics import environment_for
from orbnav.scenario.forces import BurnSection, ForcesSection
from orbnav.scenario.orbit import EnvironmentSection, OrbitSection, SpacecraftSection, with_mass
from orbnav.scenario.propagation import EventSection, PropagationSection
from orbnav.scenario.schema import Document, located, needed, parse
from orbnav.scenario.stations import StationSection
from orbnav.station import Station
from orbnav.time import Epoch


class Sections(Document, frozen=True, kw_only=True):
    orbit: OrbitSection = OrbitSection()
    spacecraft: SpacecraftSection = SpacecraftSection()
    environment: EnvironmentSection = EnvironmentSection()
    forces: ForcesSection = ForcesSection()
    burns: tuple[BurnSection, ...] = ()
    propagation: PropagationSection = PropagationSection()
    events: tuple[EventSection, ...] = ()
    stations: tuple[StationSection, ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Scenario:
    """A scenario file's orbit, forces and settings, as the objects that `propagate` and the rest take.

    Make one with `load` or `from_dict`. `epoch` is None if the file gives none.
    """

    center: str
    epoch: Epoch | None
    forces: tuple[Force, ...]
    environment: Environment
    integrator: Integrator
    events: tuple[Event, ...]
    stations: Mapping[str, Station]
    _orbit: Orbit | None
    _sections: Sections
    _folder: Path | None = field(default=None)

    @staticmethod
    def load(path: PathLike) -> "Scenario":
        """Read a TOML file. The files that it names are looked for beside it first."""
        tables = read_toml(path)
        with located(path):
            return Scenario.from_dict(tables, as_path(path).absolute().parent)

    @staticmethod
    def from_dict(mapping: Mapping[str, Any], folder: PathLike | None = None) -> "Scenario":
        """Make a scenario from the keys of a file. The files that it names are looked for in `folder` first."""
        sections, beside = parse(Sections, mapping), None if folder is None else as_path(folder)
        spacecraft, orbit = sections.spacecraft, None
        with located("[spacecraft]"):
            spacecraft.check()
        with located("[forces]"):
            forces = sections.forces.build(spacecraft, sections.environment.solar_pressure_n_m2, beside)
        with located("[orbit]"):
            source = sections.orbit.source()
            center = body_name(sections.orbit.center or "earth")
            if source in ("file", "tle") and sections.orbit.center is None:
                orbit = sections.orbit.read(beside, or_default(None))
                center = body_name(orbit.center)
        with located("[environment]"):
            environment = environment_for(forces, sections.environment.build(center, beside))
        with located("[orbit]"):
            if source in ("file", "tle"):
                orbit = orbit or sections.orbit.read(beside, environment)
            elif source:
                gms = (force.field.gm for force in forces if isinstance(force, Gravity))
                orbit = sections.orbit.build(next(gms, None) or environment.gm_of(center))
            epoch = orbit.epoch if orbit else read_epoch(sections.orbit.epoch) if sections.orbit.epoch else None
            orbit = orbit and with_mass(orbit, spacecraft.mass_kg)
        for number, burn in enumerate(sections.burns, 1):
            with located(f"burn {number}"):
                forces.append(burn.build(epoch))
        for force in forces:
            if force._needs_mass:
                needed(orbit.mass if orbit else spacecraft.mass_kg, "mass_kg in [spacecraft]", force.name)
        stations: dict[str, Station] = {}
        for section in sections.stations:
            with located(f"station {section.name!r}"):
                if str(section.name) in stations:
                    raise InputError("its name comes twice: rename or remove one")
                stations[str(section.name)] = section.build(environment)
        with located("[[events]]") if sections.events else nullcontext():
            events = tuple(section.build(stations) for section in sections.events)
        with located("[propagation]"):
            integrator = sections.propagation.build_integrator()
            frame_name(sections.propagation.output_frame, (sections.propagation.output_center or center).lower())
        return Scenario(
            center=center,
            epoch=epoch,
            forces=tuple(forces),
            environment=environment,
            integrator=integrator,
            events=events,
            stations=stations,
            _orbit=orbit,
            _sections=sections,
            _folder=beside,
        )

    @property
    def orbit(self) -> Orbit:
        """The initial orbit."""
        if self._orbit is None:
            raise InputError("[orbit] has no state: give position_km and velocity_km_s, elements, a file or a tle")
        return self._orbit

    @property
    def duration(self) -> float:
        """In seconds."""
        with located("[propagation]"):
            return self._sections.propagation.duration()

    def propagate(self, *, stm: bool = False) -> Trajectory:
        """Fly the orbit, as `orbnav.propagate` does."""
        settings = self._sections.propagation
        try:
            trajectory = propagate(
                self.orbit,
                self.forces,
                self.duration,
                output_step=settings.output_step_s,
                integrator=self.integrator,
                environment=self.environment,
                events=self.events,
                stm=stm,
            )
        except RunError as error:
            error.partial = error.partial and error.partial.to(settings.output_frame, settings.output_center)
            raise
        return trajectory.to(settings.output_frame, settings.output_center)

    def propagate_many(
        self, states: ArrayLike, threads: int | None = None, *, parameters: Mapping[str, ArrayLike] | None = None
    ) -> Ensemble:
        """Fly M initial states (M, 6), in the orbit's frame, as `orbnav.propagate_many` does."""
        settings = self._sections.propagation
        if any(event.stop for event in self.events) or (settings.output_center or self.center).lower() != self.center:
            raise InputError("an ensemble cannot stop at events or change its centre: remove stop and output_center")
        return propagate_many(
            self.orbit,
            states,
            self.forces,
            self.duration,
            output_step=settings.output_step_s,
            frame=settings.output_frame,
            integrator=self.integrator,
            environment=self.environment,
            parameters=parameters,
            threads=threads,
        )

    def __repr__(self) -> str:
        forces = ", ".join(force.name for force in self.forces) or "a point mass"
        return f"<Scenario about {self.center} from {self.epoch or 'an open epoch'}: {forces}>"
