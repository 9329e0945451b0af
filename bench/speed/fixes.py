"""A million four-body position fixes, beside NumPy."""

from pathlib import Path

import numpy as np

from bench.harness import median_times, print_table
from orbnav.celestial import intersect

FIXES = 1_000_000
SIGMA = np.radians(10 / 3600)
RANGES = np.array([2e8, 3e8, 2.3e11, 1.3e11])  # m: the Earth, the Moon, Venus and Mars


def with_numpy(bodies, directions, near):
    """The normal equations, set up without the (N, K, 3, 3) projectors, which would take longer."""
    offsets = bodies - near[:, None]
    weights = 1 / np.einsum("nki,nki->nk", offsets, offsets)
    weighted = weights[..., None] * directions
    normal = weights.sum(axis=1)[:, None, None] * np.eye(3) - weighted.mT @ directions
    along = np.einsum("nki,nki->nk", directions, bodies)
    right = np.einsum("nk,nki->ni", weights, bodies) - np.einsum("nk,nki->ni", along, weighted)
    return np.linalg.solve(normal, right[..., None])[..., 0]


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def run(folder: Path) -> None:
    random = np.random.default_rng(1)
    truth = random.normal(0, 1e8, (FIXES, 3))
    towards = unit(random.normal(size=(FIXES, 4, 3)))
    bodies = truth[:, None] + RANGES[:, None] * towards
    directions = unit(towards + random.normal(0, SIGMA, towards.shape))
    near = truth + random.normal(0, 2e4, truth.shape)
    cases = {
        "numpy.linalg.solve with its set-up: positions alone": lambda: with_numpy(bodies, directions, near),
        "wls, with the same ranges": lambda: intersect(bodies, directions, SIGMA, method="wls", near=near).positions,
        "wls, each with the ranges of the fix before": lambda: intersect(bodies, directions, SIGMA, method="wls"),
        "optimal, with the test for a misidentified body": lambda: intersect(bodies, directions, SIGMA),
    }
    theirs, ours = (work() for work in list(cases.values())[:2])
    times = median_times(cases, 9)
    baseline = next(iter(times.values()))
    print_table(
        "Every fix has its own body positions. One thread; orbnav also gives covariances and flags. Target: 10 times.",
        ["fixes", "CPU, s", "times faster"],
        [(name, time, f"{baseline / time:.1f}") for name, time in times.items()],
    )
    print(f"\nNumPy and wls differ by at most {np.abs(ours - theirs).max():.1g} m.")
