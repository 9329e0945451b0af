"""Sightings in the estimators of `fit`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import orbnav as on
from celestial.skies import ARCSECOND, CASES, START, assert_chi_square, normalised_squares, rms
from orbnav.celestial import Sightings, fix
from orbnav.cli import main
from orbnav.estimation import fit
from orbnav.tracking import Tracking, simulate

METHODS = ("least-squares", "unscented-batch", "iuks", "ukf", "ekf")
PRIOR = {"position": 1e4, "velocity": 1.0}
APPARENT = CASES / "translunar-apparent"
POSITIONS = 1e3 * np.loadtxt(APPARENT / "truth.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
VELOCITIES = 1e3 * np.loadtxt(APPARENT / "sightings.csv", delimiter=",", skiprows=1, usecols=(5, 6, 7))[::4]
ORBIT = on.Orbit("earth", START + 22_000, [*POSITIONS[10], *VELOCITIES[10]])
GUESS = replace(ORBIT, state=ORBIT.state + np.array([1e4, -1e4, 5e3, 1, 0.5, -1]))
UNLIKELY = stats.chi2.isf(1e-4, 6)


@pytest.fixture(scope="module")
def truth():
    return on.propagate(ORBIT, [], 86400.0, output_step=600)


def position_sigma(result):
    return np.sqrt(np.trace(result.covariance[:3, :3]))


@pytest.mark.parametrize(("case", "most"), [("translunar", 5e3), ("translunar-apparent", 1.0)])
def test_a_fit_without_a_guess_finds_the_flight_of_the_reference_cases(case, most):
    tracking = Tracking.load(CASES / case / "sightings.csv", apparent="apparent" in case)
    flown = fit(tracking).trajectory(START + 2000.0 * np.arange(1, 201))
    assert rms(flown.states[:, :3] - POSITIONS) < most


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("in_turn", [False, True])
def test_every_estimator_takes_sightings_alone_and_beside_radio_tracking(method, in_turn, truth):
    station = on.Station.from_geodetic("dish", np.radians(35.4), np.radians(-116.9), 1000.0)
    sigma = {"sighting": 10 * ARCSECOND, "range": 100.0}
    both = simulate(
        truth, [station], step=600, sigma=sigma, seed=2, bodies=["earth", "moon"], apparent=True, in_turn=in_turn
    )
    alone, fused = (
        fit(one, GUESS, method=method, prior_sigma=PRIOR) for one in (both[both.quantities != "range"], both)
    )
    for result in (alone, fused):
        assert result.converged
        assert normalised_squares(result.state - ORBIT.state, result.covariance) < UNLIKELY
    assert position_sigma(alone) < 0.5 * np.sqrt(3) * PRIOR["position"]
    assert position_sigma(fused) < 0.8 * position_sigma(alone)


@pytest.mark.parametrize("apparent", [False, True])
def test_simulated_sightings_give_honest_fixes(apparent, truth, tmp_path):
    bodies = {"earth": 30 * ARCSECOND, "moon": 5 * ARCSECOND, "mars": ARCSECOND}
    simulate(truth, step=60, seed=1, bodies=bodies, apparent=apparent).save(tmp_path / "sightings.csv")
    fixes = fix(Sightings.load(tmp_path / "sightings.csv"), apparent=apparent)
    assert_chi_square(fixes.errors(truth), fixes.covariances)


def test_the_example_filters_ten_times_better_than_it_fixes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["example", "translunar-fix"]) == 0
    truth, fitted, fixed = (
        np.genfromtxt(f"translunar-{name}.csv", delimiter=",", names=True)["x_km"][360:]
        for name in ("truth", "filtered", "fix")
    )
    assert 10 * np.std(fitted - truth) < np.std(fixed - truth) < 20
