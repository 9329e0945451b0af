import json
import math

import numpy as np
import pytest

import orbnav as on
from orbnav.cli import main
from orbnav.lunar import drift, frozen_orbit, preset

EPOCH, DAY = "2027-03-01", 86400
TILT = math.radians(56.2)


def test_a_design_has_what_was_asked():
    elements = frozen_orbit(EPOCH, TILT, period=DAY, apolune="north").elements()
    assert (elements.a, elements.e) == pytest.approx((9750.7e3, 0.696), rel=3e-4)
    assert elements.argp == pytest.approx(3 * math.pi / 2)
    orbit = frozen_orbit(EPOCH, TILT, perilune_altitude=900e3)
    assert np.linalg.norm(orbit.position) == pytest.approx(1737.4e3 + 900e3)
    assert orbit.to("MOON_PA").position[2] > 0


def test_a_design_stays_frozen_where_the_same_elements_on_the_equator_do_not():
    orbit = frozen_orbit(EPOCH, TILT, period=DAY)
    frozen = drift(orbit, 400 * DAY)
    assert frozen.impact is None
    assert np.abs(np.degrees(frozen.elements.argp) - 90).max() < 6
    tilted = drift(on.Orbit("moon", EPOCH, orbit.state, "MOON_EQUATOR"), 400 * DAY)
    assert np.ptp(tilted.elements.e) > 1.5 * np.ptp(frozen.elements.e)


def test_the_orbit_of_jeong_hits_the_moon_on_day_153():
    angles = dict(zip(("i", "raan", "argp", "mean_anomaly"), np.radians([63.4, 0, 270, 0]), strict=True))
    orbit = on.Orbit.from_elements("moon", "2000-01-01T12:00:00 TDB", "MOON_EQUATOR", a=5053.7e3, e=0.6067, **angles)
    result = drift(orbit, 365 * DAY, [on.Gravity("grgm900c", 2), on.ThirdBody("earth")])
    assert (result.impact - orbit.epoch) / DAY == pytest.approx(153, abs=1)
    assert result.perilune_altitude[-1] < 0 < result.perilune_altitude[:-50].min()


def test_the_published_lcrns_elements_are_frozen_in_our_plane():
    """They are given in other axes, so this checks MOON_OP against NASA's design."""
    elements = [orbit.elements() for orbit in preset("lcrns", "2031-05-05").values()]
    assert np.degrees([one.argp for one in elements]) == pytest.approx(90, abs=2e-3)
    assert np.degrees([one.i for one in elements]) == pytest.approx(56, abs=0.25)


@pytest.mark.parametrize(
    ("degrees", "size", "message"),
    [
        (30, {"period": DAY}, "39.24 to 140.76"),
        (90, {"period": DAY}, "other than 90"),
        (56.2, {"period": 6 * 3600}, r"hits the Moon: periods from 10\.76 to"),
        (56.2, {"perilune_altitude": 9000e3}, "too far"),
        (85, {"period": DAY}, r"use 39\.24 to 69\.3"),
        (56.2, {}, "exactly one"),
    ],
)
def test_an_orbit_that_does_not_exist_is_told_the_range(degrees, size, message):
    with pytest.raises(on.InputError, match=message):
        frozen_orbit(EPOCH, math.radians(degrees), **size)


def test_command(tmp_path, capsys):
    words = f"frozen --i-deg 56.2 --period-hours 24 --epoch {EPOCH} --years 0.1 --json".split()
    assert main([*words, "-o", str(tmp_path / "drift.csv"), "--plot"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["impact"] is None
    assert facts["period_hours"] == pytest.approx(24)
    table = np.genfromtxt(tmp_path / "drift.csv", delimiter=",", names=True)
    assert [table["e"].min(), table["e"].max()] == facts["e"]
    assert (tmp_path / "drift.png").read_bytes().startswith(b"\x89PNG")
    assert main(words[:5]) == 2
    assert "--epoch" in capsys.readouterr().err
