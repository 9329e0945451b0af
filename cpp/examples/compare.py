"""Fly simulator.cpp's spacecraft from Python, and compare: python compare.py OUTPUT.csv."""

import sys
from pathlib import Path

import numpy as np

import orbnav as on

scenario = on.Scenario.load(Path(__file__).with_name("simulator.toml"))


def outgassing(epoch, state):
    away = state[:3] - scenario.environment.ephemeris.state("sun", epoch, "earth")[:3]
    newtons = 0.02 * np.exp(-(epoch - scenario.epoch) / 7200)
    return newtons / scenario.orbit.mass * away / np.linalg.norm(away)


burn = on.ImpulsiveBurn(scenario.epoch + 3600, [2, 0, 0], frame="VNB")
forces = [*scenario.forces, on.CustomForce(outgassing), burn]
expected = on.propagate(scenario.orbit, forces, scenario.duration, output_step=600)
rows = np.loadtxt(sys.argv[1], delimiter=",", skiprows=2)
np.testing.assert_array_equal(rows[:, 0], expected.elapsed[1:])
miss = np.linalg.norm(rows[:, 1:4] - expected.states[1:, :3], axis=1).max()
print(f"C++ and Python differ by at most {1e3 * miss:.3f} mm")
sys.exit(0 if miss < 1e-3 else 1)
