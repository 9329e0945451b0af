"""What the benchmarks share: running a suite's parts, timing, and printing tables."""

import argparse
import importlib
import pkgutil
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any


def run_suite(package: str) -> None:
    """Run `run(folder)` of each module of a package, or of those named on the command line."""
    suite = importlib.import_module(package)
    names = [module.name for module in pkgutil.iter_modules(suite.__path__) if not module.name.startswith("_")]
    parser = argparse.ArgumentParser(prog=f"python -m {package}", description=suite.__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"among {', '.join(names)}; default: all")
    parser.add_argument("--output", type=Path, default=Path(__file__).parent / "results", help="folder for figures")
    arguments = parser.parse_args()
    if strangers := set(arguments.parts) - set(names):
        parser.error(f"no part named {', '.join(sorted(strangers))}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or names:
        module = importlib.import_module(f"{package}.{name}")
        print(f"\n## {(module.__doc__ or name).splitlines()[0]}", flush=True)
        module.run(arguments.output)


def best_time(work: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time) -> float:
    """Return the least time of several runs, in seconds of CPU unless another clock is given."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def median_times(
    runs: Mapping[Any, Callable[[], object]], turns: int, clock: Callable[[], float] = time.process_time
) -> dict[Any, float]:
    """Return the median time of each run. They take turns, so that a machine whose speed drifts favours none."""
    times = [[best_time(run, 1, clock) for run in runs.values()] for _ in range(turns)]
    return dict(zip(runs, map(statistics.median, zip(*times, strict=True)), strict=True))


def _with_peak(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    result = work(*arguments)
    # Not getrusage: its peak is inherited from the parent process.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return result, int(status["VmHWM"].split()[0]) * 1024 / 1e6


def in_new_process(work: Callable[..., Any], *arguments: object) -> tuple[Any, float]:
    """Return the result of `work`, and the peak memory in MB of a process that did nothing else. Linux only."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table. Floats get four significant digits; format any others beforehand."""
    cells = [list(header), *([f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    lines = (" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells)
    print(f"\n{title}\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)
