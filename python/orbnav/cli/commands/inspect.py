"""Say what a file holds, judged by its content."""

import argparse
from pathlib import Path

from orbnav.formats.detect import describe
from orbnav.formats.results_json import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="any file that orbnav reads")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    facts = describe(arguments.file)
    if arguments.json:
        print_json(facts)
        return 0
    width = max(map(len, facts)) + 2
    for key, value in facts.items():
        if isinstance(value, dict):
            value = [f"{name}: {item}" for name, item in value.items()]
        if value not in (None, []):
            print(f"{key:{width}}{', '.join(map(str, value)) if isinstance(value, list) else value}")
    return 0
