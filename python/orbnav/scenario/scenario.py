"""The Scenario class."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import msgspec
from numpy.typing import ArrayLike

from orbnav.bodies import body_name
from orbnav.data.search import PathLike
from orbnav.environment import Environment, or_default
from orbnav.errors import InputError, RunError
from orbnav.estimation import Fit, fit
from orbnav.forces import Force, Gravity
from orbnav.formats.dates import read_epoch
from orbnav.formats.scenario_toml import read_toml
from orbnav.formats.text import as_path
from orbnav.frames.transform import frame_name
from orbnav.orbit import Orbit
from orbnav.propagation import Ensemble, Event, Integrator, Trajectory, propagate, propagate_many
from orbnav.propagation.dynamics import environment_for
from orbnav.scenario.dispersion import DispersionSection, disperse_scenario
from orbnav.scenario.estimation import EstimationSection
from orbnav.scenario.forces import BurnSection, ForcesSection
from orbnav.scenario.orbit import EnvironmentSection, OrbitSection, SpacecraftSection, with_mass
from orbnav.scenario.propagation import EventSection, PropagationSection
from orbnav.scenario.schema import Document, located, needed, parse
from orbnav.scenario.stations import TrackingStationSection
from orbnav.scenario.tracking import SimulationSection, TrackingSection
from orbnav.station import Station
from orbnav.time import Epoch
from orbnav.tracking import Tracking
from orbnav.tracking.observers import AnyStation


class Sections(Document, frozen=True, kw_only=True):
    orbit: OrbitSection = OrbitSection()
    spacecraft: SpacecraftSection = SpacecraftSection()
    environment: EnvironmentSection = EnvironmentSection()
    forces: ForcesSection = ForcesSection()
    burns: tuple[BurnSection, ...] = ()
    propagation: PropagationSection = PropagationSection()
    events: tuple[EventSection, ...] = ()
    stations: tuple[TrackingStationSection, ...] = ()
    tracking: TrackingSection = TrackingSection()
    simulation: SimulationSection = SimulationSection()
    estimation: EstimationSection = EstimationSection()
    dispersion: DispersionSection | None = None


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
    stations: Mapping[str, AnyStation]
    _orbit: Orbit | None
    _sections: Sections
    _folder: Path | None = field(default=None)
    _truth: "Scenario | None" = None

    @staticmethod
    def load(path: PathLike) -> "Scenario":
        """Read a TOML file. The files that it names are looked for beside it first."""
        tables = read_toml(path)
        with located(path):
            return Scenario.from_dict(tables, as_path(path).absolute().parent)

    @staticmethod
    def from_dict(mapping: Mapping[str, Any], folder: PathLike | None = None) -> "Scenario":
        """Make a scenario from the keys of a file. The files that it names are looked for in `folder` first."""
        return _built(parse(Sections, mapping), None if folder is None else as_path(folder))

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

    disperse = disperse_scenario

    @cached_property
    def tracking(self) -> Tracking:
        """The measurements of [tracking]. They are read when first needed, and then pickle with the scenario."""
        section = self._sections.tracking
        with located("[tracking]"):
            return section.load(section.paths(self._folder), self.stations, self.environment)

    def truth(self) -> Trajectory:
        """Fly the orbit that `simulate` tracks, in ICRF: with the forces of [simulation], if that has its own."""
        true = self._truth or self
        return propagate(
            true.orbit,
            true.forces,
            self.duration,
            output_step=self._sections.propagation.output_step_s,
            integrator=true.integrator,
            environment=true.environment,
            events=[event for event in true.events if event.stop],
        )

    def simulate(self, seed: int | None = None) -> Tracking:
        """Make tracking of `truth()`, as `orbnav.simulate` does. `seed` overrides that of [simulation]."""
        return self._tracked(self.truth(), seed)

    def _tracked(self, truth: Trajectory, seed: int | None) -> Tracking:
        sections = self._sections
        with located("[simulation]"):
            return sections.simulation.run(truth, sections.tracking, self.stations, sections.stations, seed)

    def fit(self, method: str | None = None, *, tracking: Tracking | None = None, textbook: bool | None = None) -> Fit:
        """Determine the orbit, as `orbnav.fit` does. Arguments override the file's keys and its tracking."""
        section, first = self._sections.estimation, self._orbit
        start: dict[str, Any] = {"center": self.center, "epoch": self.epoch, "mass": self._sections.spacecraft.mass_kg}
        return fit(
            self.tracking if tracking is None else tracking,
            forces=self.forces,
            integrator=self.integrator,
            environment=self.environment,
            **(start if first is None else {"guess": section.guess(first)}),
            **section.arguments(method, textbook),
        )

    def __repr__(self) -> str:
        forces = ", ".join(force.name for force in self.forces) or "a point mass"
        return f"<Scenario about {self.center} from {self.epoch or 'an open epoch'}: {forces}>"


def _start(sections: Sections, forces: list[Force], folder: Path | None) -> tuple[str, Environment, Orbit | None]:
    """The centre, the environment and the orbit, which depend on each other: a file may name the centre."""
    section, orbit = sections.orbit, None
    with located("[orbit]"):
        source, center = section.source(), body_name(section.center or "earth")
        if source in ("file", "tle") and section.center is None:
            orbit = section.read(folder, or_default(None))
            center = body_name(orbit.center)
    with located("[environment]"):
        environment = environment_for(forces, sections.environment.build(center, folder))
    with located("[orbit]"):
        if source in ("file", "tle"):
            orbit = orbit or section.read(folder, environment)
        elif source:
            gms = (force.field.gm for force in forces if isinstance(force, Gravity))
            orbit = section.build(next(gms, None) or environment.gm_of(center))
        return center, environment, orbit and with_mass(orbit, sections.spacecraft.mass_kg)


def _stations(sections: Sections, environment: Environment, folder: Path | None) -> dict[str, AnyStation]:
    stations: dict[str, AnyStation] = {}
    for section in sections.stations:
        with located(f"station {section.name!r}"):
            if str(section.name) in stations:
                raise InputError("its name comes twice: rename or remove one")
            stations[str(section.name)] = section.build_tracker(environment, folder)
    return stations


def _truth(sections: Sections, folder: Path | None) -> Scenario | None:
    own = sections.simulation.truth_sections()
    if not own:
        return None
    with located("[simulation]"):
        return _built(msgspec.structs.replace(sections, simulation=SimulationSection(), **own), folder)


def _built(sections: Sections, folder: Path | None) -> Scenario:
    with located("[spacecraft]"):
        sections.spacecraft.check()
    with located("[estimation]"):
        sections.estimation.check()
    with located("[forces]"):
        forces = sections.forces.build(sections.spacecraft, sections.environment.solar_pressure_n_m2, folder)
    center, environment, orbit = _start(sections, forces, folder)
    with located("[orbit]"):
        epoch = orbit.epoch if orbit else read_epoch(sections.orbit.epoch) if sections.orbit.epoch else None
    for number, burn in enumerate(sections.burns, 1):
        with located(f"burn {number}"):
            forces.append(burn.build(epoch))
    for force in forces:
        if force._needs_mass:
            needed(orbit.mass if orbit else sections.spacecraft.mass_kg, "mass_kg in [spacecraft]", force.name)
    stations = _stations(sections, environment, folder)
    with located("[[events]]"):
        on_ground = {name: station for name, station in stations.items() if isinstance(station, Station)}
        events = tuple(section.build(on_ground) for section in sections.events)
    with located("[propagation]"):
        settings = sections.propagation
        integrator = settings.build_integrator()
        frame_name(settings.output_frame, (settings.output_center or center).lower())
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
        _folder=folder,
        _truth=_truth(sections, folder),
    )
