"""Scenario files. This layer only builds the objects that a Python user builds by hand."""

from orbnav.scenario.scenario import Scenario

__all__ = ["Scenario"]
