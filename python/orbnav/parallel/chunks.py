"""Running numbered chunks."""

import math
import pickle
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from orbnav import _core
from orbnav.errors import InputError, RunError
from orbnav.parallel.workers import Workers

Result = TypeVar("Result")


def _call(version: str, work: Callable[..., Result], *arguments: object) -> Result | Exception:
    """The work's own exception comes back as a value, so that any raised by the future is the executor's."""
    try:
        if version != _core.version:
            raise RunError(f"a worker has orbnav {_core.version}, not {version}: install the same one everywhere")
        return work(*arguments)
    except Exception as error:
        return error


def _executor_error(error: Exception) -> Exception:
    if isinstance(error, pickle.PicklingError) or "pickle" in str(error).lower():
        return InputError(
            f"the job cannot be sent to the workers ({error!s:.160}): define its functions at the top of a module"
        )
    cause = f"{type(error).__name__}: {error!s:.160}".removesuffix(": ")
    return RunError(f"the workers failed ({cause}): run it again; a checkpoint resumes")


def run_chunks(
    workers: Workers,
    work: Callable[..., Result],
    chunks: Iterable[tuple[int, tuple[Any, ...]]],
    lead: float = math.inf,
) -> Generator[tuple[int, Result], None, None]:
    """Call `work(*arguments)` for each of the rising (number, arguments), and yield (number, result) as they finish.

    `chunks` is read only as the workers need more. No chunk starts over `lead` places after an unfinished one.
    """
    waiting = iter(chunks)
    running: dict[Future[Result | Exception], int] = {}
    try:
        upcoming = next(waiting, None)
        while upcoming or running:
            horizon = min(running.values(), default=upcoming[0] if upcoming else 0) + lead
            while upcoming and upcoming[0] <= horizon and len(running) < workers.appetite:
                try:
                    running[workers.executor.submit(_call, _core.version, work, *upcoming[1])] = upcoming[0]
                except Exception as error:
                    raise _executor_error(error) from error
                upcoming = next(waiting, None)
            failure = None
            for future in sorted(wait(running, return_when=FIRST_COMPLETED).done, key=running.__getitem__):
                number = running.pop(future)
                try:
                    result = future.result()
                except Exception as error:
                    result = _executor_error(error)
                if isinstance(result, Exception):
                    failure = failure or result  # raised once the chunks that finished with it are handed over
                else:
                    yield number, result
            if failure:
                raise failure
    finally:
        for future in running:
            future.cancel()
