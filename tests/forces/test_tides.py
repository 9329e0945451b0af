import pickle
from dataclasses import replace

import numpy as np
import pytest

import orbnav as on
from force_checks import assert_lanes_match_single_runs, assert_partials_match_differences
from orbnav.data import iers
from orbnav.forces import SolidTides, tides
from orbnav.frames import transform
from orbnav.gravity import GravityField, load_field

EPOCH = on.Epoch("2003-05-06T13:43:32.125 UTC")
LEO = on.Orbit("earth", EPOCH, [5000e3, 1200e3, 4700e3, -2000, 7200, 300])
LUNAR = on.Orbit("moon", EPOCH, [1300e3, 300e3, 1300e3, -400, 1600, 40])


def acceleration(orbit, forces, name):
    return on.propagate(orbit, forces, times=[0.0]).accelerations()[name][0]


def field_of(c, s, like):
    size = max(n for n, _ in c) + 1
    arrays = np.zeros((2, size, size))
    for array, values in zip(arrays, ({(0, 0): 1, **c}, s), strict=True):
        for place, value in values.items():
            array[place] = value
    return on.Gravity(GravityField("test", like.gm, like.radius, *arrays))


def around(orbit):
    """Orbits that start in all directions from the centre, over both poles too."""
    frame = {"earth": "ITRF", "moon": "MOON_PA"}[orbit.center]
    directions = np.vstack([np.random.default_rng(2).normal(size=(6, 3)), [0, 0, 1], [0, 0, -1]])
    places = np.linalg.norm(orbit.position) * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return [on.Orbit(orbit.center, orbit.epoch, [*place, 1000, 0, 0], frame) for place in places]


def test_earth_matches_orekit():
    # The coefficients of Orekit's SolidTidesFieldTest (Apache-2.0): IERS 2010, tide-free, no pole tide.
    c = {(2, 0): -2.67322893e-9, (2, 1): 4.90789924e-9, (2, 2): 3.58941105e-9}
    c |= {(3, 0): -1.2906396e-11, (3, 1): -9.287426e-14, (3, 2): 8.356574e-12, (3, 3): -2.2644465e-12}
    c |= {(4, 0): 7.888139e-12, (4, 1): -1.4422209e-11, (4, 2): -6.815519e-12}
    s = {(2, 1): 1.59992745e-9, (2, 2): 2.18158882e-9, (3, 1): -4.612996e-14, (3, 2): 1.8097528e-11}
    s |= {(3, 3): 1.6338892e-11, (4, 1): -4.897229e-12, (4, 2): -4.103404e-12}
    orekit = field_of(c, s, load_field("egm96", 2))
    for orbit in around(LEO):
        expected = acceleration(orbit, [orekit], "gravity")
        ours = acceleration(orbit, [on.Gravity("egm96", 2), SolidTides(pole_tide=False)], "tides")
        assert np.linalg.norm(ours - expected) < 1e-6 * np.linalg.norm(expected)


def test_pole_tide_follows_the_conventions():
    x, y = np.degrees(iers.earth_orientation(np.array([EPOCH.mjd]))[0, :2]) * 3600
    years = (EPOCH.mjd - 51544.5) / 365.25
    m1, m2 = x - (0.055 + 0.001677 * years), -(y - (0.3205 + 0.00346 * years))
    c, s = {(2, 1): -1.333e-9 * (m1 + 0.0115 * m2)}, {(2, 1): -1.333e-9 * (m2 - 0.0115 * m1)}
    expected = acceleration(LEO, [field_of(c, s, load_field("egm96", 2))], "gravity")
    on_and_off = [acceleration(LEO, [SolidTides(pole_tide=switch)], "tides") for switch in (True, False)]
    np.testing.assert_allclose(np.subtract(*on_and_off), expected, rtol=1e-4)


def test_moon_matches_the_closed_form():
    environment = on.Environment()
    for orbit in around(LUNAR):
        r = orbit.to("ICRF").position
        expected = np.zeros(3)
        for body in ("earth", "sun"):
            d = environment.ephemeris.state(body, EPOCH, "moon")[:3]
            distance, radius = np.linalg.norm(d), np.linalg.norm(r)
            cosine = r @ d / (radius * distance)
            size = 1.5 * 0.024116 * environment.gm_of(body) * 1738e3**5 / (distance**3 * radius**4)
            expected += size * ((1 - 5 * cosine**2) * r / radius + 2 * cosine * d / distance)
        ours = acceleration(orbit, [on.Gravity("grgm900c"), SolidTides()], "tides")
        assert np.linalg.norm(ours - expected) < 1e-9 * np.linalg.norm(expected)


def test_lunar_permanent_tide_is_the_mean_one():
    environment, epochs = on.Environment(), on.Epoch("2000-01-01 TT") + np.arange(0, 37.2 * 365.25, 1.3) * 86400
    mean = np.zeros(2)
    for body in ("earth", "sun"):
        x, y, z = transform(environment.ephemeris.state(body, epochs, "moon"), epochs, "ICRF", "MOON_PA")[:, :3].T
        square = x**2 + y**2 + z**2
        size = environment.gm_of(body) / environment.gm_of("moon") * 1738e3**3 / square**2.5 / 5
        mean += np.mean(size * [5**0.5 * (3 * z**2 - square) / 2, 15**0.5 * (x**2 - y**2) / 2], axis=1)
    np.testing.assert_allclose(tides._PERMANENT["moon"], mean, rtol=1e-4)


@pytest.mark.parametrize(("system", "shift"), [("zero-tide", -4.2007e-9), ("mean-tide", -4.2007e-9 - 1.39141e-8)])
def test_one_earth_in_any_tide_system_pulls_alike(system, shift):
    free = load_field("egm96", 2)
    c = free.c.copy()
    c[2, 0] += shift
    sums = []
    for field in (free, replace(free, c=c, tide_system=system)):
        sums.append(sum(acceleration(LEO, [on.Gravity(field), SolidTides()], name) for name in ("gravity", "tides")))
    assert np.linalg.norm(sums[0] - sums[1]) < 1e-11  # the permanent tide pulls with 1e-7


def test_a_zero_tide_moon_is_left_with_only_the_monthly_tide():
    field = load_field("grgm900c")
    sizes = [
        np.linalg.norm(acceleration(LUNAR, [on.Gravity(replace(field, tide_system=system)), SolidTides()], "tides"))
        for system in ("zero-tide", "tide-free")
    ]
    assert sizes[0] < 0.5 * sizes[1]


def test_unknown_tide_system_warns_and_is_tide_free():
    field = load_field("egm96", 2)
    with pytest.warns(on.OrbnavWarning, match="take it as tide-free"):
        assumed = acceleration(LEO, [on.Gravity(replace(field, tide_system=None)), SolidTides()], "tides")
    np.testing.assert_array_equal(assumed, acceleration(LEO, [on.Gravity(field), SolidTides()], "tides"))


def test_tides_do_not_depend_on_the_span_that_was_prepared():
    long = on.propagate(LEO, [SolidTides()], times=[-2.5 * 86400, 1.7 * 86400])
    for row, expected in enumerate(long.accelerations()["tides"]):
        ours = acceleration(on.Orbit("earth", long.epochs[row], long.states[row]), [SolidTides()], "tides")
        assert np.linalg.norm(ours - expected) < 1e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize("orbit", [LEO, LUNAR], ids=["earth", "moon"])
def test_lanes_and_partials(orbit):
    assert_lanes_match_single_runs(orbit, SolidTides(), 3000.0)
    assert_partials_match_differences(orbit, SolidTides(), 3000.0)


def test_scenario_and_other_bodies():
    tables = {
        "orbit": {"epoch": str(EPOCH), "center": "earth", "position_km": [7000, 0, 0], "velocity_km_s": [0, 5, 5.5]},
        "forces": {"solid_tides": True},
        "propagation": {"duration_s": 60},
    }
    assert "tides" in on.Scenario.from_dict(tables).propagate().accelerations()
    assert pickle.loads(pickle.dumps(SolidTides())) == SolidTides()
    tables["orbit"]["center"] = "mars"
    with pytest.raises(on.InputError, match="not for mars"):
        on.Scenario.from_dict(tables).propagate()
