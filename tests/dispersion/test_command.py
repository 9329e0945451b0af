import csv
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import orbnav as on
from orbnav.cli import main
from orbnav.dispersion import Uncertainty, disperse
from orbnav.examples import load_examples

EXAMPLE = load_examples()["dispersion"].text.replace("duration_days = 2", "duration_s = 24000")


@pytest.fixture(autouse=True)
def _in_a_folder_with_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(EXAMPLE)


def test_the_file_the_json_and_the_csv_say_what_python_says(capsys):
    assert main(["disperse", "case.toml", "--samples", "100", "--seed", "4", "-o", "out.csv", "--json", "--plot"]) == 0
    printed = json.loads(capsys.readouterr().out)
    scenario = on.Scenario.load("case.toml")
    errors = Uncertainty(
        position=[20, 100, 30],
        velocity=0.02,
        frame="RTN",
        parameters={"cd": 0.2},
        burn_magnitude=0.02,
        burn_pointing=np.radians(0.5),
    )
    options = {"output_step": 600, "integrator": on.GaussJackson(60), "samples": 100, "seed": 4}
    expected = disperse(scenario.orbit, errors, scenario.forces, 24000, **options)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert (len(rows), printed["samples"], printed["impacts"], printed["elapsed_s"]) == (41, 100, 0, 24000)
    for method in expected.methods:
        assert printed["methods"][method]["covariance"] == expected.covariance[method][-1].tolist()
        column = [float(row[f"{method.replace('-', '_')}_sigma_t_m"]) for row in rows]
        assert column == expected.sigma(method)[:, 1].tolist()
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_it_reports_a_run_in_which_every_member_falls(capsys):
    Path("case.toml").write_text(EXAMPLE.replace("[5.0,", "[-900.0,").replace("drag = ", "# ").replace("cd = 0.2", ""))
    assert main(["disperse", "case.toml", "--samples", "40", "-o", "out.csv", "--report", "out.html"]) == 0
    assert "40 of 40 members hit the surface" in capsys.readouterr().out
    assert "The orbit is down before the end" in Path("out.html").read_text()
    assert Path("out.csv").read_text().endswith(",40\n")
    assert main(["disperse", "case.toml", "--samples", "40", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["methods"]["linear"]["covariance"] is None


def test_a_run_backwards_ends_at_its_earliest_time(capsys):
    Path("case.toml").write_text(EXAMPLE.replace("= 24000", "= -1200"))
    assert main(["disperse", "case.toml", "--methods", "linear", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["elapsed_s"] == -1200


@pytest.mark.parametrize(
    ("section", "words"),
    [
        (None, r"no \[dispersion\]"),
        ({}, "nothing is uncertain"),
        ({"sigma": {"position_km": 1}}, "did you mean 'position_m'"),
        ({"sigma": {"cr": 0.1}}, "unknown parameter 'cr'"),
        ({"covariance": [[1, 2], [3]]}, r"\[dispersion\]: a covariance"),
    ],
)
def test_bad_sections(section, words):
    with pytest.raises(on.InputError, match=words):
        on.Scenario.from_dict(tomllib.loads(EXAMPLE) | {"dispersion": section}).disperse()
