"""Gravity fields: the built-in ones, those that can be fetched, and a user's files."""

from orbnav.gravity.field import TIDE_SYSTEMS, GravityField
from orbnav.gravity.load import load_field

__all__ = ["TIDE_SYSTEMS", "GravityField", "load_field"]
