"""What lets a run on a worker's thread be stopped and heard. Signals and warning filters belong to the main thread."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


class Stopped(BaseException):
    """The worker's counterpart of KeyboardInterrupt."""


def stop_on(event: threading.Event) -> None:
    """Make the core's runs on this thread end soon after `event` is set."""
    _stop.set(event)


def check_stop() -> None:
    """Raise Stopped if this thread has been told to stop. The core calls it whenever it looks for Ctrl-C."""
    if (event := _stop.get()) is not None and event.is_set():
        raise Stopped


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings from orbnav, each once, instead of issuing them."""
    heard: list[str] = []
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


def collect(message: str) -> bool:
    """Take a warning if this thread is gathering them."""
    heard = _heard.get()
    if heard is not None and message not in heard:
        heard.append(message)
    return heard is not None
