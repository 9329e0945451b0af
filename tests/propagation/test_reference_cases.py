"""Runs of the command against Orekit, GMAT and a real flight. Each case states its origin and its tolerance."""

import re

import numpy as np
import pytest

from orbits import DATA
from orbnav.cli import main

BUILT_IN = sorted(folder.name for folder in (DATA / "propagation").iterdir())
WITH_FULL_FIELDS = [
    *("earth-gravity-20", "earth-full", "flight-mars-express", "gmat-earth-leo", "gmat-mars-mgs", "gmat-moon-low"),
    *("mars-full", "mars-mgs-2001", "moon-low"),
]


def check(case, output):
    assert main(["propagate", str(case / "case.toml"), "-o", str(output)]) == 0
    ours = np.loadtxt(output, delimiter=",", skiprows=1, usecols=range(1, 8))
    error = ours - np.loadtxt(case / "expected.csv", delimiter=",", skiprows=1)
    limit = float(re.search(r"^# tolerance_m = (\S+)", (case / "case.toml").read_text(), re.MULTILINE)[1])
    assert np.abs(error[:, 0]).max() < 1e-6
    assert 1e3 * np.linalg.norm(error[:, 1:4], axis=1).max() < limit
    assert 1e3 * np.linalg.norm(error[:, 4:], axis=1).max() < limit / 100


@pytest.mark.parametrize("name", BUILT_IN)
def test_case_on_built_in_data(name, tmp_path):
    check(DATA / "propagation" / name, tmp_path / "out.csv")


@pytest.mark.parametrize("name", WITH_FULL_FIELDS)
def test_case_on_full_fields(name, tmp_path, reference):
    check(reference / "reference/propagation" / name, tmp_path / "out.csv")
