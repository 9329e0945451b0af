"""The JSON that commands print."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

FORMAT_VERSION = 1


def plain(value: Any) -> Any:
    """Return a result in JSON's own types. It has no NaN, so a number that was not found is None."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def print_json(result: Mapping[str, Any]) -> None:
    """Print one object, with the version of its layout."""
    print(json.dumps(plain({"format_version": FORMAT_VERSION, **result}), indent=2))
