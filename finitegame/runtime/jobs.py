"""A job and its result as bytes, which travel between processes and machines."""

import pickle
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import cloudpickle

from finitegame.errors import FiniteGameError, InputError
from finitegame.runtime.budget import INTERRUPTED, Watcher, heed, watcher

Tasks: TypeAlias = Iterator[tuple[int, bytes]]
"""Each job's position, and the job packed with its function."""
Answers: TypeAlias = Generator[tuple[int, Any], None, None]
"""Each job's position, and its result or a `Failure`."""

POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a job that raised an exception, or whose process died."""

    message: str


def failure(error: BaseException) -> Failure:
    if isinstance(error, FiniteGameError):
        return Failure(str(error))
    return Failure(f"{type(error).__name__}: {error}".removesuffix(": "))


def packed(function: Callable[[Any], Any], job: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps((function, job)))
    except Exception as error:
        raise InputError(
            f"the job cannot be sent to another process ({error}); use `workers=1`"
        ) from None


def attempt(task: bytes) -> bytes:
    """Run a packed job. One that was interrupted fails, so that it is never taken as finished."""
    link = Watcher()
    token = watcher.set(link)
    try:
        function, job = pickle.loads(task)
        result = function(job)
        return bytes(cloudpickle.dumps(Failure(INTERRUPTED) if link.interrupted else result))
    except (Exception, SystemExit) as error:
        return pickle.dumps(failure(error))
    finally:
        watcher.reset(token)


def unpacked(answer: bytes) -> Any:
    try:
        return pickle.loads(answer)
    except Exception as error:
        return failure(error)


def still_wanted(link: Watcher) -> bool:
    """Whether to go on waiting. Raises `Stopped` once the caller's time limit is reached."""
    if link.interrupted:
        return False
    heed()
    return True
