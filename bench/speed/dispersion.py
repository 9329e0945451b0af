"""Monte Carlo dispersion: time and peak memory against the number of samples."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import orbnav as on
from bench.harness import print_table


def measure(samples: int, threads: int) -> list[object]:
    orbit = on.Orbit("earth", "2024-03-01", [6778e3, 0, 0, 0, 4763, 6010], mass=1000)
    forces = [on.Gravity("egm96", degree=4), on.Drag(on.HarrisPriester(), cd=2.3, area=22)]
    errors = on.Uncertainty(position=100, velocity=0.1, parameters={"cd": 0.2})
    on.disperse(orbit, errors, forces, 1, samples=2)  # reads the tables of Earth orientation
    start = time.perf_counter()
    on.disperse(orbit, errors, forces, 600, output_step=10, samples=samples, threads=threads)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return [f"{samples:,}", threads, f"{seconds:.2f}", f"{peak / 1e6:.0f}", f"{samples * 61 * 48 / 1e6:.0f}"]


def run(folder: Path) -> None:
    # A fresh process for each, since a peak is never forgotten.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        cases = (10_000, 2), (100_000, 1), (100_000, 2), (1_000_000, 2)
        rows = [pool.submit(measure, *case).result() for case in cases]
    print_table(
        "Ten minutes of low orbit, 4x4 and drag, 61 output times",
        ["samples", "threads", "seconds", "peak MB of the process", "MB if the states were kept"],
        rows,
    )
