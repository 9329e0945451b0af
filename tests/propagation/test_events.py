import numpy as np
import pytest

import orbnav as on
from orbits import EPOCH, GM_EARTH, orbit

DAEJEON = on.Station.from_geodetic("Daejeon", np.radians(36.38), np.radians(127.35), 90)


def times(run, kind=None):
    return np.array([one.elapsed for one in run.events if kind in (None, one.kind)])


def scan(values, grid):
    """The zeros of sampled values, by linear interpolation."""
    at = np.flatnonzero(np.diff(np.sign(values)))
    return grid[at] - values[at] * (grid[at + 1] - grid[at]) / (values[at + 1] - values[at])


def elevation(run, station, grid):
    frame = {"earth": "ITRF", "moon": "MOON_PA"}[station.body]
    line = run.at(grid, frame, station.body)[:, :3] - station.position
    return np.arcsin(line @ station.axes[2] / np.linalg.norm(line, axis=1))


def shadow_margin(run, grid, sign):
    """The angle between the discs of the Earth and the Sun: their outer edges for sign 1, their inner for -1."""
    r = run.at(grid)[:, :3]
    sun = on.Ephemeris().state("sun", run.epoch + grid, "earth")[:, :3] - r
    near, far = np.linalg.norm(r, axis=1), np.linalg.norm(sun, axis=1)
    return (
        np.arccos(-np.sum(r * sun, axis=1) / near / far) - np.arcsin(6378137 / near) - sign * np.arcsin(695700e3 / far)
    )


@pytest.mark.parametrize("integrator", [on.RK78(), on.GaussJackson(20), on.RK4(2)], ids=repr)
@pytest.mark.parametrize("sign", [1, -1])
def test_apsides_and_nodes_come_when_kepler_says(integrator, sign):
    start = orbit(a=9000e3, e=0.2, argp=90, anomaly=0)
    period = start.elements().period
    run = on.propagate(start, [], sign * 1.9 * period, events=[on.Apsis(), on.Node("ICRF")], integrator=integrator)
    quarter = on.Keplerian(9000e3, 0.2, 0, 0, 0, np.pi / 2, GM_EARTH).mean_anomaly / (2 * np.pi)
    first, second = ("descending", "ascending")[::sign]
    expected = {
        "periapsis": [1],
        "apoapsis": [0.5, 1.5],
        first: [quarter, 1 + quarter],
        second: [1 - quarter, 2 - quarter],
    }
    for kind, turns in expected.items():
        np.testing.assert_allclose(times(run, kind), np.sort(sign * period * np.array(turns)), rtol=0, atol=1e-5)


def test_an_event_stops_the_run_and_the_next_run_goes_on_from_it():
    stop = [on.Apsis(only="periapsis", stop=True), on.Node()]
    run = on.propagate(orbit(), duration=86400, output_step=600, events=stop)
    assert run.events[-1].kind == "periapsis"
    assert run.elapsed[-1] == run.events[-1].elapsed
    again = on.propagate(run.orbit_at(run.elapsed[-1]), duration=86400, events=stop)
    assert again.elapsed[-1] == pytest.approx(orbit().elements().period, abs=1e-4)
    with pytest.raises(on.InputError, match="outside the trajectory"):
        run.at(run.elapsed[-1] + 1)


def test_altitude_crossings_are_geodetic():
    run = on.propagate(orbit(i=90), [on.Gravity("egm96", 4)], 12000, events=[on.Altitude(400e3)])
    assert len(run.events) == 4
    np.testing.assert_allclose(run.sampled(times(run)).altitude(), 400e3, rtol=0, atol=1e-4)


@pytest.mark.parametrize(("shadow", "sign"), [("penumbra", 1), ("umbra", -1)])
def test_eclipses_match_a_scan(shadow, sign):
    run, grid = on.propagate(orbit(), duration=12000, events=[on.Eclipse(shadow=shadow)]), np.arange(12000.0)
    np.testing.assert_allclose(times(run), scan(shadow_margin(run, grid, sign), grid), rtol=0, atol=1e-3)
    assert [one.kind for one in run.events] == ["entry", "exit", "entry", "exit", "entry"]


def test_a_grazing_eclipse_inside_one_step_is_found():
    grid = np.arange(0, 40000.0, 4)

    def fly(raan):
        return on.propagate(orbit(a=26560e3, e=0, i=90, raan=raan), duration=40000, events=[on.Eclipse()])

    from scipy.optimize import brentq

    run = fly(brentq(lambda raan: shadow_margin(fly(raan), grid, 1).min() + 1e-5, 0, 30, xtol=1e-6))
    np.testing.assert_allclose(times(run), scan(shadow_margin(run, grid, 1), grid), rtol=0, atol=0.3)
    assert len(run.events) == 2
    assert np.diff(times(run))[0] < np.diff(run.elapsed).max() / 10


def test_passes_match_a_scan_even_a_brief_one_and_one_under_way():
    grid = np.arange(86400.0)
    angles = elevation(on.propagate(orbit(), duration=86400), DAEJEON, grid)
    peaks = angles[1:-1][(angles[1:-1] > angles[:-2]) & (angles[1:-1] > angles[2:]) & (angles[1:-1] > 0)]
    mask = peaks.min() - 1e-4
    run = on.propagate(orbit(), duration=86400, events=[on.Visibility(DAEJEON, mask)])
    np.testing.assert_allclose(times(run), scan(angles - mask, grid), rtol=0, atol=0.05)
    lengths = times(run, "set") - times(run, "rise")
    assert len(lengths) == len(peaks)
    assert lengths.min() < np.median(np.diff(run.elapsed)) / 3
    during = run.orbit_at(times(run, "set")[0] - 2)
    (only,) = on.propagate(during, duration=600, events=[on.Visibility(DAEJEON, mask)]).events
    assert (only.description, only.elapsed) == ("set at Daejeon", pytest.approx(2, abs=1e-4))


@pytest.mark.parametrize("start", [orbit("moon", a=9000e3), orbit(a=900e6, i=20)], ids=["from the Moon", "long steps"])
def test_a_far_spacecraft_rises_every_day(start):
    run = on.propagate(start, duration=4e5, events=[on.Visibility(DAEJEON)], integrator=on.RK78(1e-9))
    grid = np.arange(0, 4e5, 20)
    assert len(run.events) >= 8
    np.testing.assert_allclose(times(run), scan(elevation(run, DAEJEON, grid), grid), rtol=0, atol=0.05)


def test_leaving_the_moons_sphere_of_influence():
    leave = on.SphereOfInfluence(stop=True)
    run = on.propagate(orbit("moon", a=-5000e3, e=1.5), [on.ThirdBody("earth")], 1e6, events=[leave])
    assert run.events[0].description == "sphere of influence exit (moon)"
    assert np.linalg.norm(run.states[-1, :3]) == pytest.approx(66_183e3, abs=1e3)


@pytest.mark.parametrize("integrator", [on.RK78(), on.GaussJackson(5), on.RK4(1)], ids=repr)
def test_a_fall_from_rest_hits_the_moon_on_time(integrator):
    height, radius, gm = 2000e3, 1737.4e3, on.Ephemeris().gm("moon")
    x = radius / height
    expected = np.sqrt(height**3 / (2 * gm)) * (np.sqrt(x * (1 - x)) + np.arccos(np.sqrt(x)))
    with pytest.raises(
        on.ImpactError, match=f"hits the surface of moon at 2021-03-18T00:10.* {expected:.3f} s"
    ) as impact:
        on.propagate(on.Orbit("moon", EPOCH, [0, height, 0, 0, 0, 0]), [], 5000, output_step=100, integrator=integrator)
    run = impact.value.partial
    np.testing.assert_allclose(run.elapsed, [*range(0, 700, 100), expected], rtol=0, atol=1e-6)
    assert run.events[-1].kind == "impact"


def test_a_periapsis_a_metre_underground_is_an_impact_and_a_metre_above_is_not():
    def fly(height):
        return on.propagate(orbit("moon", a=(1737.4e3 + height) / 0.5, e=0.5, anomaly=200), duration=19000)

    fly(1.0)
    with pytest.raises(on.ImpactError):
        fly(-1.0)


def test_the_surface_is_the_ellipsoid():
    over_the_pole = on.Orbit("earth", EPOCH, [0, 0, 6365e3, 8500, 0, 0], "ITRF")
    assert on.propagate(over_the_pole, duration=60).altitude()[0] == pytest.approx(8247.686, abs=1e-3)
    with pytest.raises(on.InputError, match=r"starts 13\.137 km below the surface of earth"):
        on.propagate(on.Orbit("earth", EPOCH, [6365e3, 0, 0, 0, 8500, 0], "ITRF"), duration=60)
