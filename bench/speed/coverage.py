"""Coverage of 2,000 lunar sites by 8 satellites for 30 days at 60 s, beside NumPy."""

import time
from pathlib import Path

import numpy as np

from bench.harness import best_time, in_new_process, print_table
from orbnav import lunar

EPOCH, DAY, STEP = "2027-03-01", 86400, 60
REGION = lunar.Region(points=2000)
SLICE = 720  # instants: one revolution of these orbits, so that the slice has their usual geometry
CHUNK = 10  # instants at a time: NumPy is quickest when its arrays fit in the cache


def constellation(duration):
    return lunar.Constellation(lunar.preset("lncss", EPOCH), EPOCH, duration)


def with_numpy(sites, positions):
    """Return each site's availability and mean PDOP. Only the instants with four in view are inverted."""
    up = sites / np.linalg.norm(sites, axis=1, keepdims=True)
    served, total = np.zeros((2, len(sites)))
    for first in range(0, len(positions), CHUNK):
        lines = positions[first : first + CHUNK, None] - sites[:, None]
        lines /= np.sqrt(np.einsum("tnsi,tnsi->tns", lines, lines))[..., None]
        seen = np.einsum("tnsi,ni->tns", lines, up) > np.sin(np.radians(5))
        instant, site = np.nonzero(seen.sum(axis=2) >= 4)
        weights = seen[instant, site][..., None]
        design = np.concatenate([lines[instant, site] * weights, weights], axis=2)
        variances = np.einsum("kii->ki", np.linalg.inv(design.mT @ design))
        good = (variances.sum(axis=1) < 36) & (variances > 0).all(axis=1)
        served += np.bincount(site[good], minlength=len(sites))
        total += np.bincount(site[good], np.sqrt(variances[good, :3].sum(axis=1)), len(sites))
    return served / len(positions), total / np.where(served > 0, served, np.nan)


def whole_job():
    """Return the CPU time with the flight of the satellites."""
    start = time.process_time()
    lunar.coverage(constellation(30 * DAY), REGION, step=STEP, threads=1)
    return time.process_time() - start


def run(folder: Path) -> None:
    ours, memory = in_new_process(whole_job)
    short = constellation(SLICE * STEP)
    sites, positions = 1737.4e3 * REGION._directions(), short._fixed_positions(np.arange(SLICE) * float(STEP))
    result = lunar.coverage(short, REGION, step=STEP)
    np.testing.assert_allclose(with_numpy(sites, positions), [result.availability, result.pdop], rtol=1e-6)
    baseline = best_time(lambda: with_numpy(sites, positions), 3) * 30 * DAY / (SLICE * STEP)
    print_table(
        "One thread. NumPy is timed on 12 hours, with the positions given, and scaled; the two agree there.",
        ["", "CPU, s", "times faster", "peak memory, MB"],
        [("NumPy", baseline, 1.0, ""), ("orbnav, with the propagation", ours, baseline / ours, f"{memory:.0f}")],
    )
