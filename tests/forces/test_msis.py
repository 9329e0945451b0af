import pickle
import sys

import numpy as np
import pymsis
import pytest

import orbnav as on
from force_checks import assert_lanes_match_single_runs, assert_partials_match_differences
from orbnav.forces import NRLMSIS, SpaceWeather
from orbnav.forces.atmospheres import nrlmsis

MODERATE = NRLMSIS(SpaceWeather(f107=150, ap=15))


@pytest.fixture(autouse=True)
def _no_download(monkeypatch):
    monkeypatch.setattr(pymsis.msis, "get_f107_ap", lambda *_, **__: pytest.fail("pymsis looked for its own indices"))


def errors(version, flux, mean_flux, ap, heights):
    """Relative differences from pymsis at random places and times of three days."""
    random, count = np.random.default_rng(4), len(heights)
    dates = np.datetime64("2003-04-20T00:00:00") + random.integers(0, 3 * 86400, count)
    latitude, longitude = np.arcsin(random.uniform(-1, 1, count)), random.uniform(-np.pi, np.pi, count)
    latitude[:2] = np.pi / 2, -np.pi / 2
    indices = np.full(count, flux), np.full(count, mean_flux), np.full((count, 7), ap)
    theirs = pymsis.calculate(dates, *np.degrees([longitude, latitude]), heights / 1e3, *indices, version=version)
    model = NRLMSIS(SpaceWeather(f107=flux, f107_mean=mean_flux, ap=ap), version)
    return model.density(dates, latitude, longitude, heights) / theirs[:, 0] - 1


@pytest.mark.parametrize("version", ["2.1", "00"])
@pytest.mark.parametrize("indices", [(70, 70, 4), (150, 150, 15), (250, 200, 150)])
def test_interpolation_error_is_as_documented(version, indices):
    for low, high, rms, worst in ((0, 150e3, 0.003, 0.024), (150e3, 1e6, 0.0021, 0.012), (1e6, 2.5e6, 0.003, 0.015)):
        error = errors(version, *indices, np.linspace(low, high, 3000))
        assert np.sqrt(np.mean(error**2)) < rms
        assert np.abs(error).max() < worst


def test_lanes_and_partials():
    orbit = on.Orbit.from_elements(
        "earth", "2003-04-21", a=6800e3, e=0.04, i=1.5, raan=0.5, argp=1.0, true_anomaly=-1.5
    )
    drag = on.Drag(MODERATE, cd=2.2, area_to_mass=0.02)
    assert_lanes_match_single_runs(orbit, drag, 4000.0)
    assert_partials_match_differences(orbit, drag, 4000.0)


def test_density_does_not_depend_on_the_span():
    epochs = on.Epoch("2003-04-20T03:00") + np.arange(0, 2.6, 0.25) * 86400
    one_by_one = [MODERATE.density(epoch, 0.3, 1.0, 400e3) for epoch in epochs]
    np.testing.assert_allclose(MODERATE.density(epochs, 0.3, 1.0, 400e3), one_by_one, rtol=1e-9)
    orbit = on.Orbit("earth", "2003-04-22T06:00", [6778e3, 0, 0, 0, 5000, 5800])
    run = on.propagate(orbit, [on.Drag(MODERATE, cd=2, area_to_mass=1e-3)], times=[-1.5 * 86400, 0, 3e4])
    airspeed = np.linalg.norm(run.to("ITRF").states[:, 3:], axis=1)
    expected = 1e-3 * MODERATE.density(run.epochs, *run.ground_track(), run.altitude()) * airspeed**2
    np.testing.assert_allclose(np.linalg.norm(run.accelerations()["drag"], axis=1), expected, rtol=1e-6)


def test_a_long_span_takes_a_bounded_number_of_samples(monkeypatch):
    epochs = on.Epoch("2003-02-01") + np.arange(0, 30, 0.7) * 86400
    daily = MODERATE.density(epochs, 0.3, 1.0, 400e3)
    sample, days = nrlmsis._coefficients, []
    monkeypatch.setattr(nrlmsis, "_MOST_DAYS", 8)
    monkeypatch.setattr(nrlmsis, "_coefficients", lambda *key: days.append(key[1]) or sample(*key))
    with pytest.warns(on.OrbnavWarning, match="mean of 4 days"):
        coarse = MODERATE.density(epochs, 0.3, 1.0, 400e3)
    assert len(days) == 8
    np.testing.assert_allclose(coarse, daily, rtol=0.01)


def test_above_its_range_it_warns_and_falls():
    with pytest.warns(on.OrbnavWarning, match=r"above NRLMSIS \(2500 km\)"):
        density = MODERATE.density("2003-04-21", 0, 0, [2400e3, 2600e3, 36000e3, 1e12])
    assert (np.diff(density) < 0).all()
    assert density[-1] >= 0


def test_scenario_and_bad_input(monkeypatch):
    tables = {
        "spacecraft": {"mass_kg": 100, "drag_area_m2": 2, "cd": 2},
        "orbit": {"epoch": "2003-04-21", "center": "earth", "position_km": [6778, 0, 0], "velocity_km_s": [0, 5, 5.8]},
        "forces": {"drag": {"atmosphere": "nrlmsis", "version": "00", "f107_sfu": 150, "ap": 15}},
    }
    (drag,) = on.Scenario.from_dict(tables).forces
    assert pickle.loads(pickle.dumps(drag)).atmosphere == NRLMSIS(MODERATE.space_weather, "00")
    with pytest.raises(on.InputError, match="NRLMSIS version"):
        NRLMSIS(MODERATE.space_weather, "90")
    monkeypatch.setitem(sys.modules, "pymsis", None)
    with pytest.raises(on.InputError, match="pip install pymsis"):
        on.Scenario.from_dict(tables)
