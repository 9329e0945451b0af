"""The options of commands that run on many workers."""

import argparse
from pathlib import Path


def add_workers(parser: argparse.ArgumentParser) -> None:
    """Add --threads, --scheduler and --checkpoint."""
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786")
    parser.add_argument("--checkpoint", type=Path, metavar="FILE", help="keep finished work here, and resume from it")
