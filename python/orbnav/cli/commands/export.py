"""Write a scenario's environment (ephemeris, rotation, gravity field) to one file, for a simulator in C++."""

import argparse
from pathlib import Path

from orbnav.cli.outputs import check_outputs
from orbnav.propagation.export import export_environment
from orbnav.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", type=Path, help="a TOML file; [propagation] gives the span")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", required=True, help="such as leo.orbenv")
    parser.add_argument("--bodies", metavar="LIST", help="bodies beyond those of the forces, such as sun,jupiter")


def run(arguments: argparse.Namespace) -> int:
    scenario = Scenario.load(arguments.scenario)
    check_outputs(arguments, arguments.scenario, "output")
    export_environment(
        arguments.output,
        scenario.orbit,
        scenario.forces,
        duration=scenario.duration,
        bodies=arguments.bodies.split(",") if arguments.bodies else (),
        environment=scenario.environment,
    )
    if str(arguments.output) != "/dev/stdout":
        print(f"about {scenario.center}, from {scenario.epoch} for {scenario.duration:g} s")
        print(f"wrote     {arguments.output}")
    return 0
