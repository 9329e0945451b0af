"""Monte Carlo dispersion: time and peak memory against the number of samples."""

import time
from pathlib import Path

import orbnav as on
from bench.harness import in_new_process, print_table


def measure(samples: int, threads: int) -> float:
    orbit = on.Orbit("earth", "2024-03-01", [6778e3, 0, 0, 0, 4763, 6010], mass=1000)
    forces = [on.Gravity("egm96", degree=4), on.Drag(on.HarrisPriester(), cd=2.3, area=22)]
    errors = on.Uncertainty(position=100, velocity=0.1, parameters={"cd": 0.2})
    on.disperse(orbit, errors, forces, 1, samples=2)  # reads the tables of Earth orientation
    start = time.perf_counter()
    on.disperse(orbit, errors, forces, 600, output_step=10, samples=samples, threads=threads)
    return time.perf_counter() - start


def run(folder: Path) -> None:
    rows = []
    for samples, threads in (10_000, 2), (100_000, 1), (100_000, 2), (1_000_000, 2):
        seconds, peak = in_new_process(measure, samples, threads)
        rows.append([f"{samples:,}", threads, f"{seconds:.2f}", f"{peak:.0f}", f"{samples * 61 * 48 / 1e6:.0f}"])
    print_table(
        "Ten minutes of low orbit, 4x4 and drag, 61 output times",
        ["samples", "threads", "seconds", "peak MB of the process", "MB if the states were kept"],
        rows,
    )
