"""Coverage of 2,000 lunar sites by 8 satellites for 30 days at 60 s, beside NumPy."""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from bench.harness import best_time, print_table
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
    """Return the CPU time with the flight of the satellites, and the peak memory (MB) of the process."""
    start = time.process_time()
    lunar.coverage(constellation(30 * DAY), REGION, step=STEP, threads=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.process_time() - start, peak


def run(folder: Path) -> None:
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        ours, memory = fresh.submit(whole_job).result()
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
