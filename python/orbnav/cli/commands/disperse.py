"""Carry an orbit's uncertainty through time, by the transition matrix, sigma points and Monte Carlo."""

import argparse
import json
from pathlib import Path
from typing import Any

from orbnav.cli.outputs import add_plot, check_outputs
from orbnav.cli.workers import add_workers
from orbnav.dispersion.result import METHODS
from orbnav.reports.figures import time_unit
from orbnav.scenario import Scenario
from orbnav.scenario.dispersion import disperse_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="a TOML file with a [dispersion] section")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the sigmas at each time, as CSV")
    parser.add_argument("--json", action="store_true", help="print the final figures as one JSON object")
    parser.add_argument("--methods", metavar="LIST", help=f"among {','.join(METHODS)}")
    parser.add_argument("--samples", type=int, metavar="N", help="of Monte Carlo; overrides the file's")
    parser.add_argument("--seed", type=int, metavar="N", help="overrides the file's")
    add_plot(parser)
    add_workers(parser)


def _summarize(summary: dict[str, Any]) -> None:
    def metres(values: list[float] | None) -> str:
        return "".join(f"{x:13.{1 if max(map(abs, values)) >= 100 else 4}f}" for x in values) if values else " " * 39

    print(f"at {summary['epoch']}, in metres; an offset is the mean less the nominal orbit")
    print(f"{'':12}{'sigma radial':>14}{'along-track':>13}{'cross-track':>13}", end="")
    print(f"{'offset radial':>15}{'along-track':>13}{'cross-track':>13}")
    for method, figures in summary["methods"].items():
        row = metres(figures["sigma_rtn_m"]) + "  " + metres(figures["offset_rtn_m"])
        print(f"{method:13}{row.rstrip() or '  none: the orbit is down'}")
    best = summary["judged_by"]
    for method, figures in summary["methods"].items():
        if figures["parting_s"] is not None:
            seconds, unit = time_unit(figures["parting_s"])
            print(f"{method} parts from {best} after {abs(figures['parting_s']) / seconds:.3g} {unit}")
        elif method != best:
            print(f"{method} agrees with {best} {'as far as both go' if figures['gap'] is None else 'throughout'}")
    if summary["samples"]:
        print(f"{summary['impacts']} of {summary['samples']} members hit the surface (seed {summary['seed']})")


def run(arguments: argparse.Namespace) -> int:
    scenario = Scenario.load(arguments.scenario)
    check_outputs(arguments, arguments.scenario, "output", "plot", "checkpoint")
    dispersion = disperse_scenario(
        scenario,
        methods=None if arguments.methods is None else arguments.methods.split(","),
        samples=arguments.samples,
        seed=arguments.seed,
        threads=arguments.threads,
        executor=arguments.scheduler,
        checkpoint=arguments.checkpoint,
    )
    if arguments.output:
        dispersion.save(arguments.output)
    if arguments.plot:
        dispersion.plot(arguments.plot)
    if arguments.json:
        print(json.dumps(dispersion._summary(), allow_nan=False))
    elif str(arguments.output) != "/dev/stdout":
        _summarize(dispersion._summary())
        for path in filter(None, (arguments.output, arguments.plot)):
            print(f"wrote     {path}")
    return 0
