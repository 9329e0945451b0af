import csv
import json
import pickle

import numpy as np
import pytest

import orbnav as on
from celestial.skies import ARCSECOND, CASES, START, assert_chi_square, noisy, rms, seen
from orbnav.celestial import Sightings, fix
from orbnav.cli import main

HEADER, *ROWS = (CASES / "translunar" / "sightings.csv").read_text().splitlines()
TRUTH_KM = np.loadtxt(CASES / "translunar" / "truth.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
FLIGHTS = {
    "sun": (
        [1.2e11, -1.1e11, -4e10, 22e3, 20e3, 9e3],
        86400.0,
        ["sun", "mercury", "earth", "mars", "jupiter", "neptune"],
    ),
    "mars": ([3e7, 1e7, 5e6, -300, 1e3, 400], 300.0, ["mars", "phobos", "deimos", "earth"]),
    "moon": ([2e7, 1e7, 5e6, -100, 400, 100], 2.0, ["moon", "earth", "venus"]),
}


def run_fix(folder, source, *options, status=0):
    if isinstance(source, list):
        (folder / "sightings.csv").write_text("\n".join(source) + "\n")
        source = folder / "sightings.csv"
    assert main(["fix", str(source), "-o", str(folder / "fixes.csv"), *map(str, options)]) == status
    if status < 2:
        return list(csv.DictReader((folder / "fixes.csv").read_text().splitlines()))
    assert not (folder / "fixes.csv").exists()
    return None


def vectors(rows, prefix=""):
    return np.array([[float(row[f"{prefix}{axis}_km"]) for axis in "xyz"] for row in rows])


def flown(center, count, sigma=None, apparent=True, velocities=True):
    """A trajectory and sightings along it, which are exact unless they are given a sigma."""
    state, step, bodies = FLIGHTS[center]
    truth = on.propagate(on.Orbit(center, START, state), [], step * (count - 1), output_step=step)
    directions = np.stack([seen(body, truth.epochs, center, truth.states, apparent) for body in bodies], axis=1)
    if sigma is not None:
        directions = noisy(directions, sigma, np.random.default_rng(3))
    rows = np.repeat(np.arange(count), len(bodies))
    return truth, Sightings(
        truth.epochs[rows],
        bodies * count,
        directions.reshape(-1, 3),
        ARCSECOND if sigma is None else np.resize(sigma, len(rows)),
        velocities=truth.states[rows, 3:] if velocities else None,
    )


@pytest.mark.parametrize("case", ["translunar", "translunar-apparent"])
def test_the_reference_cases(case, tmp_path):
    expected = json.loads((CASES / case / "expected.json").read_text())
    rows = run_fix(tmp_path, CASES / case / "sightings.csv", *expected["arguments"])
    assert list(rows[0])[:7] == ["epoch", "x_km", "y_km", "z_km", "sigma_x_km", "sigma_y_km", "sigma_z_km"]
    assert rms(vectors(rows) - TRUTH_KM) == pytest.approx(expected["maximum_likelihood_rms_km"], abs=0.001)
    assert rms(vectors(rows, "sigma_")) == pytest.approx(expected["cramer_rao_rms_km"], rel=0.001)


@pytest.mark.parametrize(("method", "expected_km"), [("ls", 7188.6), ("two-body", 20.761)])
def test_the_other_methods_on_the_reference_case(method, expected_km):
    fixes = fix(Sightings.load(CASES / "translunar" / "sightings.csv"), method=method)
    assert rms(fixes.positions / 1e3 - TRUTH_KM) == pytest.approx(expected_km, rel=1e-4)


def test_wls_is_as_good_as_optimal_after_its_first_fix():
    sightings = Sightings.load(CASES / "translunar" / "sightings.csv")
    weighted, optimal = (fix(sightings, method=method).positions / 1e3 - TRUTH_KM for method in ("wls", "optimal"))
    assert rms(weighted[1:]) == pytest.approx(rms(optimal[1:]), rel=0.002)


@pytest.mark.parametrize("center", FLIGHTS)
def test_apparent_directions_agree_with_iterated_light_time_and_erfa(center):
    truth, sightings = flown(center, 30)
    fixes = fix(sightings, center, apparent=True)
    assert rms(fixes.errors(truth)) < 1e-5 * rms(fixes.sigma)


def test_the_centre_only_moves_the_origin():
    truth, sightings = flown("mars", 5, apparent=False, velocities=False)
    assert np.abs(fix(sightings, "solar-system-barycenter").errors(truth)).max() < 0.01


@pytest.mark.parametrize("center", FLIGHTS)
def test_a_missing_velocity_comes_from_neighbouring_fixes_at_little_cost(center):
    sigma = np.array([20, 5, 2, 1, 1, 3])[: len(FLIGHTS[center][2])] * ARCSECOND
    truth, sightings = flown(center, 400, sigma, velocities=False)
    with pytest.warns(on.OrbnavWarning, match="estimated from neighbouring fixes"):
        fixes = fix(sightings, center, apparent=True)
    assert fixes.good.all()
    assert rms(fixes.positions - fix(flown(center, 400, sigma)[1], center, apparent=True).positions) < 0.05 * rms(
        fixes.sigma
    )
    assert_chi_square(fixes.errors(truth), fixes.covariances)


def test_the_reference_case_without_its_velocities(tmp_path, capsys):
    lines = (CASES / "translunar-apparent" / "sightings.csv").read_text().splitlines()
    rows = run_fix(tmp_path, [line.rsplit(",", 3)[0] for line in lines], "--apparent")
    assert "warning: the sightings have no velocity" in capsys.readouterr().err
    errors = vectors(rows) - TRUTH_KM
    assert rms(errors[1:]) < 0.02
    assert rms(errors[0]) < 0.05 * rms(vectors(rows, "sigma_")[0])  # just after perigee, with no fix before it


def test_a_lone_apparent_fix_says_what_it_assumes():
    truth, sightings = flown("moon", 1, np.full(3, 10 * ARCSECOND), velocities=False)
    with pytest.warns(on.OrbnavWarning, match="taken as that of moon"):
        fixes = fix(sightings, "moon", apparent=True)
    assert rms(fixes.errors(truth)) < 3 * rms(fixes.sigma)


def test_unused_velocities_are_mentioned():
    with pytest.warns(on.OrbnavWarning, match="--apparent"):
        fix(flown("moon", 2)[1], "moon")


@pytest.mark.parametrize("method", ["optimal", "wls", "ls", "two-body"])
def test_bad_epochs_are_flagged_and_the_others_go_on(method, tmp_path, capsys):
    epochs = [ROWS[start : start + 4] for start in range(400, 428, 4)]
    epochs[1] = epochs[1][:1]
    epochs[2] = [epochs[2][0], epochs[2][0].replace("earth", "moon")]
    epochs[3][3] = epochs[3][3].replace("mars", "jupiter")
    epochs[4] = [epochs[4][0], epochs[4][2].replace("venus", "moon")]
    epochs[5] = [epochs[5][0], epochs[5][0]]
    rows = run_fix(
        tmp_path, [HEADER, *(row for epoch in reversed(epochs) for row in epoch)], "--method", method, "--plot"
    )
    flags = ["", "too few bodies", "parallel lines", "", "sightings disagree", "too few bodies", ""]
    assert [row["flag"] for row in rows] == flags
    assert [row["misidentified"] for row in rows] == ["", "", "", "jupiter", "", "", ""]
    for row, truth in zip(rows, TRUTH_KM[100:], strict=False):
        if row["flag"]:
            assert set(list(row.values())[1:10]) == {""}
        else:
            assert (np.abs(vectors([row]) - truth) < 4 * vectors([row], "sigma_")).all()
    assert "jupiter, misidentified (1, from 2021-01-03T09:46:40" in capsys.readouterr().out
    assert (tmp_path / "fixes.png").read_bytes().startswith(b"\x89PNG")


def test_when_either_of_two_bodies_may_be_wrong_both_are_named(tmp_path):
    epoch, body, ra, dec, sigma = ROWS[401].split(",")
    moved = f"{epoch},{body},{ra},{float(dec) + 0.2},{sigma}"
    rows = run_fix(tmp_path, [HEADER, ROWS[400], moved, *ROWS[402:408]])
    assert [row["flag"] for row in rows] == ["sightings disagree: earth or moon is misidentified", ""]


def test_a_file_without_any_fix_is_written_and_fails(tmp_path, capsys):
    assert len(run_fix(tmp_path, [HEADER, *ROWS[:12:4]], "--plot", status=1)) == 3
    assert "no epoch gave a fix" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        (
            [HEADER, ROWS[0], ROWS[2].replace("venus", "Vensu")],
            [],
            "line 3: unknown body 'vensu': did you mean 'venus'?",
        ),
        ([HEADER, *ROWS[:4]], ["--center", "erth"], "did you mean 'earth'"),
        ([HEADER, *ROWS[:4]], ["--method", "wlss"], "did you mean 'wls'"),
        ([HEADER, ROWS[0].replace(",10", ",0")], [], "line 2: sigma_arcsec must be above zero"),
        ([HEADER, *(row.replace("2021", "2321", 1) for row in ROWS[:4])], [], "2321"),
        ([HEADER, *ROWS[:4] * 17], [], "more than 64 sightings"),
        ([f"{HEADER},vx_km_s,vy_km_s,vz_km_s", f"{ROWS[0]},7500,0,0"], ["--apparent"], "check its unit"),
        ([f"{HEADER},vx_km_s,vy_km_s,vz_km_s", f"{ROWS[0]},7,0,"], ["--apparent"], "line 2: give all of vx_km_s"),
    ],
)
def test_bad_input_gets_one_line(lines, options, words, tmp_path, capsys):
    run_fix(tmp_path, lines, *options, status=2)
    message = capsys.readouterr().err
    assert words in message
    assert message.count("\n") == 1


def test_the_csv_holds_the_whole_covariance(tmp_path):
    fixes = pickle.loads(
        pickle.dumps(fix(pickle.loads(pickle.dumps(Sightings.load(CASES / "translunar" / "sightings.csv")))))
    )
    row = run_fix(tmp_path, CASES / "translunar" / "sightings.csv")[7]
    covariance = 1e6 * float(row["correlation_xz"]) * float(row["sigma_x_km"]) * float(row["sigma_z_km"])
    assert covariance == pytest.approx(fixes.covariances[7, 2, 0], rel=1e-12)
