"""The `orbnav` command."""

from orbnav.cli.main import main

__all__ = ["main"]
