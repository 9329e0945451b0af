"""Sightings as a table: directions from a spacecraft to the centres of bodies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbnav.checks import Floats
from orbnav.data.search import PathLike
from orbnav.formats.facts import Facts, distinct, span_facts
from orbnav.formats.orbit_csv import VELOCITY
from orbnav.formats.output import write_csv
from orbnav.formats.table import columns_in, read_table, time_order
from orbnav.time import Epoch

COLUMNS = ("epoch", "body", "ra_deg", "dec_deg", "sigma_arcsec")
ALIASES = {"body": ("target", "planet"), "ra_deg": ("right_ascension_deg",), "dec_deg": ("declination_deg",)}
_ARCSEC = math.pi / 648_000


@dataclass(frozen=True, eq=False)
class SightingsTable:
    """Rows in order of time, in radians; those of one epoch keep the file's order. Bodies are in lower case.

    `velocities` is (N, 3) in m/s, or None if the file gives none.
    """

    epochs: Epoch
    bodies: Sequence[str] = field(repr=False)
    right_ascension: Floats = field(repr=False)
    declination: Floats = field(repr=False)
    sigma: Floats = field(repr=False)
    velocities: Floats | None = field(default=None, repr=False)
    lines: Sequence[int] = field(default=(), repr=False)
    skipped: tuple[str, ...] = ()


def read_sightings_csv(path: PathLike) -> SightingsTable:
    """Read a table of sightings."""
    table = read_table(path, COLUMNS, VELOCITY, ALIASES)
    epochs, bodies, sigma = table.epochs(), table.text("body"), table.numbers("sigma_arcsec")
    table.require(sigma > 0, "sigma_arcsec must be above zero")
    velocities = np.column_stack([table.numbers(column, blank=True) for column in VELOCITY]) * 1e3
    given = ~np.isnan(velocities)
    if given.any():
        table.require(given.sum(axis=1) == 3, f"give all of {', '.join(VELOCITY)} in every row, or none in any")
    order = time_order(epochs)
    return SightingsTable(
        epochs[order],
        tuple(bodies[row].lower() for row in order),
        np.radians(table.numbers("ra_deg", -360, 720))[order],
        np.radians(table.numbers("dec_deg", -90, 90))[order],
        sigma[order] * _ARCSEC,
        velocities[order] if given.any() else None,
        tuple(table.lines[row] for row in order),
        table.skipped,
    )


def write_sightings_csv(path: PathLike, sightings: SightingsTable) -> None:
    """Write a table of sightings."""
    angles = np.degrees(sightings.right_ascension), np.degrees(sightings.declination), sightings.sigma / _ARCSEC
    columns: dict[str, Any] = dict(zip(COLUMNS, (sightings.epochs, sightings.bodies, *angles), strict=True))
    if sightings.velocities is not None:
        columns.update(zip(VELOCITY, sightings.velocities.T / 1e3, strict=True))
    write_csv(path, columns)


def recognise(head: str) -> bool:
    """Tell whether a file that starts so is in this format."""
    return {"body", "ra_deg"} <= columns_in(head, COLUMNS, ALIASES)


def describe(path: PathLike) -> Facts:
    """Return what the file holds."""
    sightings = read_sightings_csv(path)
    return span_facts([sightings.epochs]) | {"bodies": distinct(sightings.bodies), "skipped": sightings.skipped}
