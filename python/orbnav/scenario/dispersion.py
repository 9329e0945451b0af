"""The section [dispersion]."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

import numpy as np

from orbnav.data.search import PathLike
from orbnav.dispersion import Dispersion, Uncertainty, disperse
from orbnav.dispersion.analysis import DEFAULT_SAMPLES
from orbnav.dispersion.result import METHODS
from orbnav.errors import InputError, warn
from orbnav.scenario.orbit import Vector
from orbnav.scenario.schema import Section, located

if TYPE_CHECKING:
    from orbnav.scenario.scenario import Scenario


class DispersionSigma(Section, frozen=True, kw_only=True):
    position_m: float | Vector = 0.0
    velocity_m_s: float | Vector = 0.0
    cd: float | None = None
    cr: float | None = None
    burn_magnitude_percent: float | tuple[float, ...] = 0.0
    burn_pointing_deg: float | tuple[float, ...] = 0.0


class DispersionSection(Section, frozen=True, kw_only=True):
    frame: str = "ICRF"
    sigma: DispersionSigma = DispersionSigma()
    covariance: tuple[tuple[float, ...], ...] | None = None
    correlated: tuple[str, ...] = ()
    methods: tuple[str, ...] = METHODS
    samples: int = DEFAULT_SAMPLES
    seed: int = 0

    def build(self) -> Uncertainty:
        sigma = self.sigma
        return Uncertainty(
            position=sigma.position_m,
            velocity=sigma.velocity_m_s,
            covariance=self.covariance,
            frame=self.frame,
            correlated=self.correlated,
            parameters={name: value for name, value in (("cd", sigma.cd), ("cr", sigma.cr)) if value is not None},
            burn_magnitude=np.divide(sigma.burn_magnitude_percent, 100),
            burn_pointing=np.radians(sigma.burn_pointing_deg),
        )


def disperse_scenario(
    scenario: "Scenario",
    *,
    methods: Iterable[str] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Dispersion:
    """Carry the errors of [dispersion] through time, as `orbnav.disperse` does. Arguments override the file's keys."""
    section, settings = scenario._sections.dispersion, scenario._sections.propagation
    if section is None:
        raise InputError("the scenario has no [dispersion]: add it, with sigma = { position_m = 100 } for instance")
    if any(event.stop for event in scenario.events):
        raise InputError("a dispersion cannot stop at events: remove stop")
    if settings.output_frame.upper() != "ICRF" or settings.output_center is not None:
        warn(
            "a dispersion is given in ICRF and RTN axes about the orbit's centre, whatever the output frame and centre"
        )
    with located("[dispersion]"):
        uncertainty = section.build()
    return disperse(
        scenario.orbit,
        uncertainty,
        scenario.forces,
        scenario.duration,
        output_step=settings.output_step_s,
        methods=section.methods if methods is None else methods,
        samples=section.samples if samples is None else samples,
        seed=section.seed if seed is None else seed,
        integrator=scenario.integrator,
        environment=scenario.environment,
        threads=threads,
        executor=executor,
        checkpoint=checkpoint,
        progress=progress,
    )
