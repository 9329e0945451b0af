"""Song et al. (2004), through the code that bench/papers/mars.py prints from."""

import importlib
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def song(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return importlib.import_module("bench.papers.mars")


def test_table_3(song, reference):
    ours, stk, paper = (np.array(row) for row in (song.table_3_row(), song.TABLE_3["STK"], song.TABLE_3["the paper"]))
    rounding = np.array([1e-3, 1e-5, 1e-3, 1e-3, 1e-3, 1e-3, 1e-5]) / 2
    between = (np.minimum(stk, paper) - rounding <= ours) & (ours <= np.maximum(stk, paper) + rounding)
    assert np.delete(between, 5).all()
    assert ours[5] == pytest.approx(180, abs=1e-6)  # their rows stop 0.015 degrees short of the apoapsis


def test_the_altitudes_differ_by_18_km_at_the_poles(song):
    run = song.design_revolution(degree=2)
    assert round(song.altitude_difference(run)) == 18
    # To first order the difference is (a - b) sin(latitude)^2.
    difference = run.altitude("ellipsoid") - run.altitude("sphere")
    np.testing.assert_allclose(difference, 17.6e3 * np.sin(run.ground_track()[0]) ** 2, atol=60)


def test_without_the_full_field_the_benchmark_says_how_to_get_it(song, tmp_path, capsys):
    song.run(tmp_path)
    assert "orbnav data fetch mars50c" in capsys.readouterr().out
