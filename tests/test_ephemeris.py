import importlib
import pickle

import numpy as np
import pytest
import spiceypy
from jplephem.ephem import Ephemeris as Packaged

import orbnav as on
from orbits import EPOCH, distance, orbit

DAY = 86400.0
J2000 = on.Epoch("2000-01-01T12:00 TDB")


def tdb(seconds):
    return on.Epoch.from_jd(2451545.0, np.divide(seconds, DAY), scale="TDB")


def write_spk(path, *segments):
    """Each segment is (target, centre, frame, first day, last day), with random coefficients."""
    handle, rng = spiceypy.spkopn(str(path), "test", 0), np.random.default_rng(1)
    for target, center, frame, first, last in segments:
        coefficients = rng.normal(size=(last - first) * 3 * 5) * 1e4
        span = first * DAY, last * DAY
        spiceypy.spkw02(handle, target, center, frame, *span, "test", DAY, last - first, 4, coefficients, span[0])
    spiceypy.spkcls(handle)
    return path


@pytest.mark.parametrize("name", ["de421", "de405"])
def test_packaged_states_match_jplephem(name):
    theirs, days = Packaged(importlib.import_module(name)), np.array([-30000.25, 0.0, 7777.5])

    def state(series):
        position, velocity = theirs.position_and_velocity(series, 2451545.0 + days)
        return 1e3 * np.vstack([position, velocity / DAY]).T

    ours, earth = on.Ephemeris(name), state("earthmoon") - state("moon") * theirs.earth_share
    np.testing.assert_allclose(ours.state("moon", tdb(days * DAY), "earth"), state("moon"), rtol=0, atol=1e-3)
    np.testing.assert_allclose(ours.state("mars", tdb(days * DAY), "earth"), state("mars") - earth, rtol=0, atol=0.05)


def test_gm_is_the_ephemeris_own():
    assert on.Ephemeris().gm("earth") == pytest.approx(398600.436233e9, abs=1e3)
    assert on.Ephemeris().gm("moon") == pytest.approx(4902.800076e9, abs=1e3)


@pytest.mark.parametrize(
    ("body", "jd", "theory_km", "jpl_km"),
    [
        ("phobos", 2441266.5, (-5880.0, -7168.4, -480.6), (-5884.3, -7157.8, -475.1)),
        ("deimos", 2441266.5, (19699.2, 12248.7, -3504.1), (19717.1, 12225.3, -3504.7)),
        ("deimos", 2441500.5, (-18822.0, 6236.3, 12527.6), (-18809.3, 6265.6, 12531.1)),
        ("phobos", 2460642.5, (-7799.2, -5108.6, 1719.7), (-7780.9, -5129.5, 1726.7)),
    ],
)
def test_the_moons_of_mars_meet_their_check_values(body, jd, theory_km, jpl_km):
    ours = on.Ephemeris().state(body, on.Epoch.from_jd(jd, scale="TDB"), "mars") / 1e3
    assert distance(ours, theory_km) < 0.1
    assert distance(ours, jpl_km) < 41


def test_phobos_has_jpls_velocity():
    ours = on.Ephemeris().state("phobos", on.Epoch.from_jd(2441266.5, scale="TDB"), "mars")
    np.testing.assert_allclose(ours[3:], [1374.9, -1011.2, -1325.2], atol=3)


@pytest.mark.parametrize(("body", "degrees"), [("sun", 0.03), ("moon", 0.12)])
def test_the_analytic_sun_and_moon_are_near_de421(body, degrees):
    epochs = J2000 + np.linspace(-3, 3, 500) * 365 * DAY
    rough, exact = (on.Ephemeris(name).state(body, epochs, "earth")[:, :3] for name in ("analytic", "de421"))
    error = np.linalg.norm(rough - exact, axis=1) / np.linalg.norm(exact, axis=1)
    assert 1e-5 < error.max() < np.radians(degrees)


@pytest.mark.parametrize("frame", ["J2000", "B1950", "FK4", "DE-118", "ECLIPJ2000"])
def test_every_segment_of_a_kernel_is_read_as_spice_reads_it(tmp_path, frame):
    segments = (401, 499, frame, 0, 4), (401, 4, "J2000", 4, 9), (401, 499, frame, 5, 6), (499, 4, "J2000", 0, 9)
    path, times = write_spk(tmp_path / "phobos.bsp", *segments), (np.arange(18) + 0.3) * DAY / 2
    with spiceypy.KernelPool(str(path)):
        expected = [1e3 * spiceypy.spkgeo(401, time, "J2000", 4)[0] for time in times]
    ephemeris = pickle.dumps(on.Ephemeris(path))
    path.unlink()  # a pickle carries its kernels
    np.testing.assert_allclose(pickle.loads(ephemeris).state("phobos", tdb(times), "mars"), expected, rtol=0, atol=1e-5)


def test_what_a_kernel_lacks_is_named(tmp_path):
    path = write_spk(tmp_path / "odd.bsp", (401, 4, "GALACTIC", 0, 2), (402, 4, "J2000", 0, 2), (402, 4, "J2000", 5, 7))
    ephemeris = on.Ephemeris(path)
    with pytest.raises(on.InputError, match=r"frame GALACTIC \(code 13\)"):
        ephemeris.state("phobos", J2000 + DAY, "mars")
    with pytest.raises(on.InputError, match=r"in a gap of the ephemeris odd\.bsp"):
        ephemeris.state("deimos", J2000 + 3 * DAY, "mars")
    with pytest.raises(on.InputError, match=r"outside the ephemeris odd\.bsp, which has deimos from 2000-01-01"):
        ephemeris.state("deimos", EPOCH, "mars")


def test_a_damaged_kernel_gives_our_error_or_finite_states(tmp_path):
    whole, rng = write_spk(tmp_path / "whole.bsp", (401, 4, "J2000", 0, 4)).read_bytes(), np.random.default_rng(0)
    refused = 0
    for trial in range(300):
        data = bytearray(whole[: rng.integers(len(whole))] if trial % 5 == 0 else whole)
        for place in rng.choice([*range(96), *range(1024, 1100), *range(3072, 3650)], 4):
            data[place : place + 1] = rng.bytes(1)
        (tmp_path / f"{trial}.bsp").write_bytes(data)
        try:
            assert np.isfinite(on.Ephemeris(tmp_path / f"{trial}.bsp").state("phobos", J2000 + DAY, "mars")).all()
        except on.InputError:
            refused += 1
    assert 50 < refused < 300


def test_a_lunar_pck_turns_the_moon_as_the_package_does(reference):
    environment = on.Environment(on.Ephemeris("moon_pa_de421_1900-2050.bpc"))
    ours = on.frames.rotation_matrix("MOON_ME", EPOCH, environment=environment)
    np.testing.assert_allclose(ours, on.frames.rotation_matrix("MOON_ME", EPOCH), atol=1e-11)
    with pytest.raises(on.InputError, match=r"outside the ephemeris moon_pa"):
        on.frames.rotation_matrix("MOON_PA", "2070-01-01", environment=environment)


def test_a_run_beyond_the_ephemeris_names_its_span():
    with pytest.raises(on.InputError, match=r"outside the ephemeris de421, which has .* from 1899-12-04 to 2200-02-01"):
        on.propagate(orbit(epoch="2200-01-31"), [on.ThirdBody("sun")], 5 * DAY)
