import numpy as np
import pytest

import orbnav as on
from force_checks import assert_lanes_match_single_runs, assert_partials_match_differences
from orbnav._core.geophysics import jacchia70_static_density
from orbnav.forces import Jacchia70, SpaceWeather
from orbnav.frames import transform

MODERATE = Jacchia70(SpaceWeather(f107=150, ap=15))
static_density = np.vectorize(jacchia70_static_density)


def test_static_profile_matches_the_met_model():
    # NASA JEOD's RUN_T02_JAC_COMP, at an exospheric temperature of 1231.72 K.
    heights = np.array([180, 200, 240, 300, 360, 400, 440]) * 1e3
    expected = [6.7766e-10, 3.6462e-10, 1.3098e-10, 3.7613e-11, 1.3067e-11, 6.9003e-12, 3.7823e-12]
    np.testing.assert_allclose(static_density(heights, 1231.72), expected, rtol=1e-4)


def test_exospheric_temperature_follows_the_reports_equations():
    """The core works without angles; here they are written out."""
    random = np.random.default_rng(3)
    epochs = on.Epoch("2003-01-01") + random.uniform(0, 365 * 86400, 200)
    latitude, longitude = np.arcsin(random.uniform(-1, 1, 200)), random.uniform(-np.pi, np.pi, 200)
    latitude[:2] = np.pi / 2, -np.pi / 2
    x, y, z = transform(on.Ephemeris().state("sun", epochs, "earth"), epochs, "ICRF", "ITRF")[:, :3].T
    declination, hour = np.arctan2(z, np.hypot(x, y)), longitude - np.arctan2(y, x)
    tau = hour + np.radians(-37 + 6 * np.sin(hour + np.radians(43)))
    night, day = np.sin(abs(latitude + declination) / 2) ** 2.5, np.cos((latitude - declination) / 2) ** 2.5
    local = (383 + 3.32 * 140 + 1.8 * 40) * (1 + 0.31 * (night + (day - night) * abs(np.cos(tau / 2)) ** 3))
    year = (epochs.mjd - 52640 + 0.5) / 365.2422
    phase = year + 0.1145 * (((1 + np.sin(np.radians(360 * year + 342.3))) / 2) ** 2.16 - 0.5)
    swing = (0.349 + 0.206 * np.sin(np.radians(360 * phase + 226.5))) * np.sin(np.radians(720 * phase + 247.6))
    exospheric = local + 30 + 100 * (1 - np.exp(-0.08 * 30)) + 2.41 + 140 * swing
    ours = Jacchia70(SpaceWeather(f107=180, f107_mean=140, ap=30)).density(epochs, latitude, longitude, 400e3)
    np.testing.assert_allclose(ours, static_density(400e3, exospheric), rtol=3e-3)  # the day count differs by 0.3 d


@pytest.mark.parametrize("flux", [70, 150, 230])
def test_global_mean_is_near_nrlmsis(flux):
    import pymsis

    heights, latitudes, longitudes = np.array([95, 120, 200, 400, 600, 900]), [-50, -15, 15, 50], [0, 90, 180, 270]
    theirs = pymsis.calculate(np.datetime64("2003-03-01"), longitudes, latitudes, heights, flux, flux, [[15] * 7])
    ours = Jacchia70(SpaceWeather(f107=flux, ap=15)).density(
        "2003-03-01", np.radians(latitudes)[:, None], np.radians(longitudes)[:, None, None], 1e3 * heights
    )
    ratio = ours.mean(axis=(0, 1)) / theirs[0, ..., 0].mean(axis=(0, 1))
    assert ((ratio > 0.8) & (ratio < 1.7)).all()


def test_seasonal_terms():
    north, south = np.radians([60, -60])
    # Helium gathers over the winter pole, which outweighs the summer's heat at 1000 km in a cool atmosphere.
    cool = Jacchia70(SpaceWeather(f107=90, ap=4))
    assert cool.density("2003-12-21", north, 0, 1000e3) > 1.3 * cool.density("2003-12-21", south, 0, 1000e3)
    assert cool.density("2003-06-21", south, 0, 1000e3) > 1.3 * cool.density("2003-06-21", north, 0, 1000e3)
    # At 110 km, where the temperature matters little: 0.014 * 20 * exp(-0.52) * sin(1.72) * sin(60 deg)^2 each way.
    ratio = np.divide(*MODERATE.density("2003-01-01", [north, south], 0, 110e3))
    assert np.log10(ratio) == pytest.approx(2 * 0.1235, abs=0.01)


def test_density_falls_without_jumps_from_the_ground_to_far_above():
    heights = np.arange(0, 3000e3, 250.0)
    with pytest.warns(on.OrbnavWarning) as heard:
        density = Jacchia70(SpaceWeather(f107=65, ap=0)).density("2003-07-01", 0.5, 0.0, heights)
    assert ["below" in str(one.message) for one in heard] == [True, False]
    assert density[0] == pytest.approx(1.225, rel=1e-3)
    slope = np.diff(np.log(density))
    assert slope.max() < 0
    assert np.abs(slope[1:] / slope[:-1] - 1)[heights[2:] > 91e3].max() < 0.03


def test_lanes_and_partials():
    orbit = on.Orbit.from_elements(
        "earth", "2003-06-01", a=6800e3, e=0.04, i=1.2, raan=0.5, argp=1.0, true_anomaly=-1.5
    )
    drag = on.Drag(MODERATE, cd=2.2, area_to_mass=0.02)
    assert_lanes_match_single_runs(orbit, drag, 4000.0)
    assert_partials_match_differences(orbit, drag, 4000.0)


def test_density_is_what_drag_meets():
    tables = {
        "orbit": {"epoch": "2003-06-01", "center": "earth", "position_km": [6778, 0, 0], "velocity_km_s": [0, 5, 5.8]},
        "spacecraft": {"mass_kg": 100, "drag_area_m2": 2, "cd": 2},
        "forces": {"drag": {"atmosphere": "jacchia70", "f107_sfu": 150, "ap": 15}},
        "propagation": {"duration_s": 3000, "output_step_s": 500},
    }
    run = on.Scenario.from_dict(tables).propagate()
    airspeed = np.linalg.norm(run.to("ITRF").states[:, 3:], axis=1)
    expected = 0.02 * MODERATE.density(run.epochs, *run.ground_track(), run.altitude()) * airspeed**2
    np.testing.assert_allclose(np.linalg.norm(run.accelerations()["drag"], axis=1), expected, rtol=1e-6)
    del tables["forces"]["drag"]["ap"]
    with pytest.raises(on.InputError, match="f107_sfu and ap"):
        on.Scenario.from_dict(tables).propagate()
