import csv
import itertools

import numpy as np
import pytest

import orbnav as on
from celestial.skies import ARCSECOND, EPHEMERIS, START, bound, unit
from orbnav.celestial import plan
from orbnav.cli import main

BODIES = ["earth", "moon", "venus", "mars", "jupiter"]
SIGMA = np.array([30, 10, 1, 1, 2]) * ARCSECOND


def position(body, center="earth", epochs=START):
    return EPHEMERIS.state(body, epochs, center)[..., :3]


def parked(*positions):
    states = np.hstack([positions, np.zeros((len(positions), 3))])
    return on.Trajectory.from_states("earth", START + 1e-3 * np.arange(len(positions)), states)


@pytest.mark.parametrize("count", [2, 3])
def test_the_choice_is_the_best_by_the_cramer_rao_bound(count):
    flight = on.propagate(on.Orbit("sun", START, [1.2e11, -1.1e11, -4e10, 22e3, 20e3, 9e3]), [], 4e7, output_step=1e6)
    found = plan(flight, SIGMA, BODIES, count=count)
    assert len(set(found.best)) > 2
    for row, (epoch, state) in enumerate(zip(flight.epochs, flight.states, strict=True)):
        offsets = np.array([position(body, "sun", epoch) for body in BODIES]) - state[:3]
        usable = np.flatnonzero(unit(offsets) @ unit(-state[:3]) < np.cos(np.radians(30)))
        assert np.flatnonzero(found.usable[row]).tolist() == usable.tolist()
        if len(usable) > 1:
            sets = map(list, itertools.combinations(usable, min(count, len(usable))))
            variance, best = min((np.trace(bound(offsets[few], SIGMA[few])), few) for few in sets)
            assert found.best[row] == tuple(BODIES[index] for index in best)
            assert found.accuracy[row] ** 2 == pytest.approx(variance, rel=1e-6)
            assert found.accuracy_of_all[row] ** 2 == pytest.approx(
                np.trace(bound(offsets[usable], SIGMA[usable])), rel=1e-6
            )


def test_a_body_sets_at_the_limb():
    away, aside = -unit(position("mars")), unit(np.cross(position("mars"), [0, 0, 1]))
    found = plan(
        parked(*(2e7 * away + miss * aside for miss in (6370e3, 6385e3))), ARCSECOND, ["earth", "mars"], sun_exclusion=0
    )
    assert found.obstacles.tolist() == [["", "behind earth"], ["", ""]]
    assert (found.best[0], found.accuracy[0]) == ((), np.inf)


def test_the_moon_hides_the_earth_without_being_asked_about():
    assert plan(parked(1.01 * position("moon")), ARCSECOND, ["earth", "mars"]).obstacles[0, 0] == "behind moon"


def test_the_sun_dazzles_only_while_it_shows():
    """Venus is 20 degrees from the Sun, and the Earth 7 degrees in radius."""
    sunward = unit(position("sun"))
    found = plan(parked(5e7 * sunward, -5e7 * sunward), ARCSECOND, ["venus", "earth", "sun"])
    assert found.obstacles.tolist() == [["near the sun", "", ""], ["", "", "behind earth"]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bodies": ["earth", "earth"]}, "each named once"),
        ({"bodies": ["earth", "mun"]}, "did you mean"),
        ({"count": 8}, "count must be from 2 to 7"),
        ({"sigma": 10}, "in radians"),
        ({"sun_exclusion": 30}, "in radians"),
    ],
)
def test_bad_input_is_refused(changes, words):
    with pytest.raises(on.InputError, match=words):
        plan(parked([1e8, 0, 0]), **{"sigma": ARCSECOND} | changes)


def test_the_command_writes_the_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flight = on.propagate(on.Orbit("moon", START, [2e6, 0, 0, 0, 1500, 500]), [], 7200, output_step=120)
    flight.save("low.oem")
    assert main(["plan", "low.oem", "--sigma-arcsec", "10", "-o", "plan.csv", "--plot"]) == 0
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert {row["earth"] for row in rows} == {"usable", "behind moon", "near the sun"}
    assert all((row["earth"] == "usable") == (row["best"] == "earth moon") for row in rows)
    accuracy = [float(row["accuracy_km"] or "inf") * 1e3 for row in rows]
    assert accuracy == pytest.approx(plan(flight, 10 * ARCSECOND).accuracy, rel=1e-6)
    assert "no good fix" in capsys.readouterr().out
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
