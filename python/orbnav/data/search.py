"""Finding a data file by its name."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from orbnav.errors import InputError

PathLike = str | os.PathLike[str]


def cache_folder() -> Path:
    """Return the folder that `orbnav data fetch` fills: ORBNAV_CACHE, or the system's place for a user's caches."""
    if chosen := os.environ.get("ORBNAV_CACHE"):
        return Path(chosen)
    if sys.platform == "darwin":
        return Path.home() / "Library/Caches/orbnav"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache") / "orbnav"


def _candidates(name: Path, beside: Path | None) -> Iterator[Path]:
    yield (beside or Path()) / name
    for folder in filter(None, os.environ.get("ORBNAV_DATA", "").split(os.pathsep)):
        for parent, children, _ in os.walk(folder):
            children.sort()
            yield Path(parent) / name
    yield cache_folder() / name


def search(name: PathLike, beside: Path | None = None) -> Path | None:
    """Look in `beside` (default: the current folder), then under the folders of ORBNAV_DATA, then in the cache."""
    try:
        return next((path for path in _candidates(Path(name).expanduser(), beside) if path.is_file()), None)
    except (OSError, TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot look for the file {name!r:.100}: {error}") from None


def find(name: PathLike, beside: Path | None = None) -> Path:
    """Like `search`, but a missing file is an error."""
    path = search(name, beside)
    if path is None:
        raise InputError(
            f"no file {os.fspath(name)!r} in {beside or 'the current folder'}, under ORBNAV_DATA or in "
            f"{cache_folder()}: check the name, or add its folder to ORBNAV_DATA"
        )
    return path
