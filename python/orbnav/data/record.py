"""A record of what a run read and was warned of, for its report."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Record:
    files: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


_current: ContextVar[Record | None] = ContextVar("record", default=None)


@contextmanager
def recording() -> Iterator[Record]:
    """Keep a record while the block runs."""
    record = Record()
    token = _current.set(record)
    try:
        yield record
    finally:
        _current.reset(token)


def current() -> Record:
    """Return the record being kept, or an empty one."""
    return _current.get() or Record()


def note(path: Path) -> None:
    """Say that a file is being read."""
    record = _current.get()
    if record is not None and path.absolute() not in record.files:
        record.files.append(path.absolute())
