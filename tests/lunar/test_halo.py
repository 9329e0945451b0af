import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import orbnav as on
from orbnav.cli import main
from orbnav.lunar import CR3BP, Halo

LINES = (Path(__file__).parents[1] / "data/cr3bp/l2-halo-family.csv").read_text().splitlines()
ROWS = np.genfromtxt([line for line in LINES if not line.startswith("#")], delimiter=",", names=True)
SYSTEM = CR3BP()
DAY = 86400


def scipy_flight(state, times):
    mu = 0.012150584270024219

    def rates(_, s):
        to_earth, to_moon = s[:3] - [-mu, 0, 0], s[:3] - [1 - mu, 0, 0]
        pull = (1 - mu) * to_earth / np.linalg.norm(to_earth) ** 3 + mu * to_moon / np.linalg.norm(to_moon) ** 3
        return [*s[3:], *([s[0] + 2 * s[4], s[1] - 2 * s[3], 0] - pull)]

    return solve_ivp(rates, (0, times[-1]), state, "DOP853", times, rtol=3e-14, atol=1e-15).y.T


def assert_is_row(halo, row):
    assert halo.family == "l2-south"
    assert halo.period / SYSTEM.time_unit == pytest.approx(row["period"], abs=1e-8)
    assert halo.jacobi == pytest.approx(row["jacobi"], abs=1e-8)
    assert halo.stability_index == pytest.approx(row["stability_index"], rel=1e-4)
    assert halo.perilune == pytest.approx(1e3 * row["perilune_radius_km"], abs=10)
    assert halo.apolune == pytest.approx(1e3 * row["apolune_radius_km"], abs=10)
    end = SYSTEM.propagate(halo.state, halo.period / SYSTEM.time_unit)
    assert np.linalg.norm(end[:3] - halo.state[:3]) * SYSTEM.length_unit < 1


@pytest.mark.parametrize("row", ROWS, ids=lambda row: str(int(row["row"])))
def test_the_published_orbits_by_correction_and_by_continuation(row):
    printed = [row["printed_x_km"] / 384400, 0, row["printed_z_km"] / 384400, 0, row["printed_vy"] / 0.9760471013, 0]
    corrected = Halo.correct(printed)
    assert_is_row(corrected, row)
    assert corrected.state == pytest.approx([row[key] for key in ("x", "y", "z", "vx", "vy", "vz")], abs=1e-10)
    assert_is_row(Halo.find("l2-south", perilune=1e3 * row["perilune_radius_km"]), row)
    assert_is_row(Halo.find("l2-south", period=row["period"] * SYSTEM.time_unit), row)


def test_units_and_libration_points():
    assert SYSTEM.mu == pytest.approx(0.012150584270024219, abs=1e-16)
    assert SYSTEM.time_unit == pytest.approx(375190.26157665637, rel=1e-11)
    assert SYSTEM.velocity_unit == pytest.approx(1024.5468482701061, rel=1e-11)
    assert SYSTEM.libration_points[:3, 0] == pytest.approx([0.836915, 1.155682, -1.005063], abs=1e-6)
    for point in SYSTEM.libration_points:
        assert scipy_flight([*point, 0, 0, 0], [1.0])[0] == pytest.approx([*point, 0, 0, 0], abs=1e-12)
        assert SYSTEM.propagate([*point, 0, 0, 0], 1.0) == pytest.approx([*point, 0, 0, 0], abs=1e-12)


def test_flight_matches_scipy_and_keeps_the_jacobi_constant_at_times_of_any_order():
    state, times = np.array([0.9, 0.05, 0.1, 0.1, 0.2, -0.05]), [2.0, -1.0, 0.0, 0.3]
    states = SYSTEM.propagate(state, times)
    assert states[[3, 0]] == pytest.approx(scipy_flight(state, [0.3, 2.0]), abs=1e-10)
    assert states[1] == pytest.approx(scipy_flight(state, [-1.0])[0], abs=1e-10)
    assert (states[2] == state).all()
    assert SYSTEM.jacobi(states[:2]) == pytest.approx(SYSTEM.jacobi(state), abs=1e-13)


def test_transition_matrix_matches_finite_differences():
    state = np.array([1.1, 0.02, -0.15, 0.03, -0.2, 0.01])
    columns = [SYSTEM.propagate(state + step, 1.5) - SYSTEM.propagate(state - step, 1.5) for step in 1e-7 * np.eye(6)]
    assert SYSTEM.stm(state, 1.5) == pytest.approx(np.transpose(columns) / 2e-7, abs=1e-6)


def test_rotating_axes_follow_the_real_earth():
    epochs = on.Epoch("2027-03-01") + np.array([0, 5, 11]) * DAY
    earth = np.tile([-SYSTEM.mu, 0, 0, 0, 0, 0], (3, 1))
    assert SYSTEM.to_icrf(earth, epochs) == pytest.approx(on.Ephemeris().state("earth", epochs, "moon"), abs=1e-6)
    state = np.array([1.02, 0.01, -0.18, 0.02, -0.1, 0.03])
    inertial = SYSTEM.to_icrf(state, epochs[0])
    assert SYSTEM.from_icrf(inertial, epochs[0]) == pytest.approx(state, abs=1e-14)
    # Flown for an hour in the real sky, it keeps to the CR3BP within what eccentricity and the Sun can do.
    real = on.propagate(on.Orbit("moon", epochs[0], inertial), [on.ThirdBody("earth")], 3600).states[-1]
    distance = np.linalg.norm(on.Ephemeris().state("earth", epochs[0], "moon")[:3])
    ideal = SYSTEM.propagate(state, 3600 / SYSTEM.time_unit * (384400e3 / distance) ** 1.5)
    assert np.linalg.norm(SYSTEM.to_icrf(ideal, epochs[0] + 3600)[:3] - real[:3]) < 1000


@pytest.mark.parametrize("family", ["l1-north", "l1-south", "l2-north", "l2-south"])
def test_a_family_runs_from_the_plane_to_the_surface(family):
    members = Halo.members(family)
    assert (np.diff([halo.perilune for halo in members]) < 0).all()
    assert members[-1].perilune == pytest.approx(1737.4e3, abs=1e-3)
    assert abs(members[0].state[2]) < 1e-6
    for halo in (members[0], members[70], members[-1]):
        assert (halo.state[2] > 0) == family.endswith("north")
        states = scipy_flight(halo.state, np.linspace(0, halo.period / SYSTEM.time_unit, 101))
        radii = np.linalg.norm(states[:, :3] - [1 - SYSTEM.mu, 0, 0], axis=1) * SYSTEM.length_unit
        assert np.linalg.norm(states[-1, :3] - halo.state[:3]) * SYSTEM.length_unit < 1
        assert (radii.min(), radii.max()) == pytest.approx((halo.perilune, halo.apolune), abs=1)


@pytest.mark.filterwarnings("ignore:.*halo orbits have a period")
@pytest.mark.parametrize("family", ["l1-north", "l2-south"])
@pytest.mark.parametrize(("key", "unit", "digit"), [("perilune", 1e3, 1e-3), ("period", DAY, 1e-6)])
def test_the_range_that_an_error_names_exists_to_its_ends(family, key, unit, digit):
    with pytest.raises(on.InputError) as error:
        Halo.find(family, **{key: 1.0})
    low, high = map(float, re.search(r"from ([\d.]+) to ([\d.]+)", str(error.value)).groups())
    near_ends = np.geomspace(digit, 1e5 * digit, 6)
    for value in [*np.linspace(low, high, 25), *(low + near_ends), *(high - near_ends)]:
        assert getattr(Halo.find(family, **{key: value * unit}), key) / unit == pytest.approx(value, abs=digit)
    for value in (low - 2 * digit, high + 2 * digit):
        with pytest.raises(on.InputError, match="runs from"):
            Halo.find(family, **{key: value * unit})


@pytest.mark.parametrize("days", [7.9, 12.0])
def test_a_period_that_two_orbits_have_names_the_other(days):
    with pytest.warns(on.OrbnavWarning, match="2 l1-south") as caught:
        halo = Halo.find("l1-south", period=days * DAY)
    other = Halo.find("l1-south", perilune=1e3 * float(str(caught[0].message).split()[-2]))
    assert other.period == pytest.approx(halo.period, abs=0.1)
    assert other.perilune < halo.perilune - 1e6


def test_correction_from_perilune_gives_the_apolune():
    halo = Halo.find("l1-north", perilune=30000e3)
    again = Halo.correct(halo.states(0.5) + np.array([1e-5, 0, 0, 0, 1e-4, 0]))
    assert again.family == "l1-north"
    assert again.state == pytest.approx(halo.state, abs=1e-9)
    assert pickle.loads(pickle.dumps(again)).jacobi == again.jacobi


def test_another_mass_ratio_has_its_own_family():
    system = CR3BP(moon_gm=2 * SYSTEM.moon_gm)
    halo = Halo.find("l2-north", perilune=5000e3, system=system)
    assert system.propagate(halo.state, halo.period / system.time_unit) == pytest.approx(halo.state, abs=1e-10)
    assert abs(halo.state[2] - Halo.find("l2-north", perilune=5000e3).state[2]) > 0.02


@pytest.mark.parametrize("guess", [[0.3, 0, 0.5, 0, 1, 0], [3, 0, 0.1, 0, 0, 0], [1 - SYSTEM.mu, 0, 1e-30, 0, 0, 0]])
def test_a_hopeless_guess_is_told_the_range(guess):
    with pytest.raises(on.RunError, match=r"apolunes have x 0\.823"):
        Halo.correct(guess)


def test_command_prints_the_contract(capsys):
    row = ROWS[2]
    assert main(["halo", "--family", "L2-south", "--perilune-km", str(row["perilune_radius_km"]), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["state"] == pytest.approx([row["x"], 0, row["z"], 0, row["vy"], 0], abs=1e-8)
    for key in ("period_days", "jacobi", "stability_index"):
        assert facts[key] == pytest.approx(row[key], abs=1e-6)
    assert main(["halo", "--family", "l2-south", "--resonance", "9:2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["period_days"] == pytest.approx(29.530589 * 2 / 9)
    assert main(["halo", "--family", "l1-south", "--list"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split()[0] == "1737.400"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--family l3-south --period-days 7", "did you mean"),
        ("--family l2-south --perilune-km 1000", "from 1737.400 to 50947"),
        ("--family l2-south --perilune-km nan", "finite"),
        ("--family l2-south --resonance 1:1", "period of 29.53"),
        ("--family l2-south --resonance 9:0", "such as 9:2"),
        ("--family l2-south --resonance 9:2 -o out.oem", "add --epoch"),
        ("--family l2-south --resonance 9:2 --epoch 2027-01-01", "needs a length"),
        ("--family l2-south --resonance 9:2 --epoch 2027-01-01 --revolutions 1e9", "revolutions must be"),
    ],
)
def test_command_refuses(words, message, capsys):
    assert main(["halo", *words.split()]) == 2
    assert message in capsys.readouterr().err
