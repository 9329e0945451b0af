"""The option --report."""

import argparse
import io
import shlex
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from orbnav.data import record
from orbnav.formats.text import read_text
from orbnav.propagation import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def add_report(parser: argparse.ArgumentParser) -> None:
    """Add --report FILE."""
    parser.add_argument("--report", type=Path, metavar="FILE", help="write one HTML page that works offline")


def write_report(
    arguments: argparse.Namespace,
    answer: str,
    summarize: Callable[[], None],
    figure: "Figure",
    orbits: Mapping[str, Trajectory],
) -> None:
    """Write the report of a command. `summarize` prints its summary."""
    from orbnav.reports.page import Report

    with redirect_stdout(io.StringIO()) as summary:
        summarize()
    seen, scenario = record.current(), getattr(arguments, "scenario", None)
    scenarios = {scenario.name: read_text(scenario)} if scenario and scenario.is_file() else {}
    Report(
        title=f"orbnav {arguments.words[0]}: {seen.files[0].name}" if seen.files else "orbnav",
        answer=answer,
        summary=summary.getvalue(),
        warnings=seen.warnings,
        figure=figure,
        orbits=orbits,
        command=shlex.join(["orbnav", *arguments.words]),
        scenarios=scenarios,
        files=seen.files,
    ).save(arguments.report)
