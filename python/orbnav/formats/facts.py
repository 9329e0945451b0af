"""What every description of a file of states or measurements holds."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from orbnav.time import Epoch

Facts = dict[str, Any]
_T = TypeVar("_T")


def span_facts(parts: Sequence[Epoch], time_system: str | None = None) -> Facts:
    """Return the count, and the earliest and latest of these epochs in their own time system."""
    epochs = Epoch.concatenate(parts)
    if not len(epochs):
        return {"count": 0}
    offsets = epochs - epochs[0]
    return {
        "count": len(epochs),
        "first_epoch": epochs[int(np.argmin(offsets))].iso(),
        "last_epoch": epochs[int(np.argmax(offsets))].iso(),
        "time_system": time_system or epochs.scale,
    }


def distinct(values: Iterable[_T]) -> list[_T]:
    """Return each value once, in order of first appearance."""
    return list(dict.fromkeys(values))
