"""Beyond Kim (2021): filters that fuse the sightings."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.papers.celestial import SIGMA, START, Row, report, rms
from orbnav import Ephemeris, Orbit, propagate
from orbnav.estimation import fit
from orbnav.tracking import simulate

PRIOR = {"position": 1e4, "velocity": 10.0}
STEP, SETTLED, CROSSING = 60.0, 6 * 3600.0, 9 * 3600.0
FILTERS = ("ukf", "ekf")


def filtered(truth, seed, **sightings):
    """For each filter, from a guess drawn from the prior: its times, errors and covariances."""
    tracking = simulate(truth, step=STEP, sigma={"sighting": SIGMA}, seed=seed, apparent=True, **sightings)
    start = truth.orbit_at(0.0)
    error = np.random.default_rng([seed, 1]).normal(0, np.repeat([*PRIOR.values()], 3))
    for method in FILTERS:
        found = fit(tracking, replace(start, state=start.state + error), method=method, prior_sigma=PRIOR).filtered
        yield found.elapsed, found.states - truth.at(found.elapsed), found.covariances


def transfer(runs=4) -> Iterator[Row]:
    """RMS error (km) after the first six hours of the transfer, with 10" sightings each minute; 4 runs"""
    i, raan, argp = np.radians([34.878363, 11.212880, 357.280693])
    orbit = Orbit.from_elements("earth", START, a=191635.5e3, e=0.96518912, i=i, raan=raan, argp=argp, true_anomaly=0.0)
    truth = propagate(orbit, [], 400_000.0, output_step=STEP)
    cases = {
        "four bodies": (["earth", "moon", "venus", "mars"], False),
        "Earth and Moon in turn": (["earth", "moon"], True),
    }
    for name, (bodies, in_turn) in cases.items():
        flights = (filtered(truth, seed, bodies=bodies, in_turn=in_turn) for seed in range(runs))
        for method, results in zip(FILTERS, zip(*flights, strict=True), strict=True):
            errors = np.concatenate([error[times > SETTLED, :3] for times, error, _ in results])
            spread = np.concatenate([covariances[times > SETTLED, :3, :3] for times, _, covariances in results])
            note = f"its covariance gives {np.sqrt(np.trace(spread.mean(axis=0))) / 1e3:.2f}; the paper has fixes alone"
            yield Row(f"{name}: {method}", 20.11, rms(np.linalg.norm(errors, axis=1)) / 1e3, (0, 2), note)


def crossing(runs=50) -> Iterator[Row]:
    """Crossing the Earth-Moon line after nine hours, with those two bodies alone; 50 runs"""
    position, velocity = Ephemeris().state("moon", START + CROSSING, "earth").reshape(2, 3)
    on_line = np.concatenate([0.5 * position, 1300 * position / np.linalg.norm(position) + 0.2 * velocity])
    start = propagate(Orbit("earth", START + CROSSING, on_line), [], -CROSSING).orbit_at(-CROSSING)
    truth = propagate(start, [], CROSSING + 3600, output_step=STEP)
    flights = (filtered(truth, seed, bodies=["earth", "moon"]) for seed in range(runs))
    interval = 4.518, 7.744  # 99.9% of chi-square with 300 degrees of freedom, over 50
    for method, results in zip(FILTERS, zip(*flights, strict=True), strict=True):
        times, errors, covariances = map(np.array, zip(*results, strict=True))
        squares = np.vecdot(errors, np.linalg.solve(covariances, errors[..., None])[..., 0]).mean(axis=0)
        for name, offset in (("an hour before", -3600), ("on the line", 0), ("an hour after", 3600)):
            row = np.abs(times[0] - CROSSING - offset).argmin()
            note = f"the RMS error is {rms(np.linalg.norm(errors[:, row, :3], axis=1)) / 1e3:.1f} km"
            yield Row(f"mean normalised error squared {name}: {method}", "", squares[row], interval, note)


def run(folder: Path) -> None:
    report({transfer: (), crossing: ()})
