"""Time limits, Ctrl-C and progress for long searches."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import TypeVar

from finitegame.errors import InputError, TooLargeError

DEFAULT_TIME_LIMIT = 40.0
OUT_OF_TIME, INTERRUPTED = STOPS = "time limit reached", "interrupted"
"""The reasons for a stop after which more time could find more."""
_OVERTIME = 1.0
_LEAST_OVERTIME = 0.3

Item = TypeVar("Item")


class Stopped(Exception):
    """Unwinds a search to the nearest `Budget.guard`. The message says why."""


class Outgrown(Stopped, TooLargeError):
    """Work has learnt that it would pass a size limit, and has not taken the memory.

    A search stops with "size limit reached". Outside a search this is a `TooLargeError`.
    """


@dataclass
class Watcher:
    """The link between searches and whoever waits for them."""

    show: Callable[[str], None] = lambda text: None
    interrupted: bool = False


watcher: ContextVar[Watcher] = ContextVar("watcher")


class Budget:
    """The time that a search may take. `None` seconds is no limit."""

    def __init__(self, seconds: float | None = None) -> None:
        if seconds is not None and not (isinstance(seconds, Real) and seconds > 0):
            raise InputError(
                f"the time limit must be a positive number of seconds, got {seconds!r:.60}"
            )
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)
        self._end_of_overtime = self._deadline + _OVERTIME
        self._watcher = watcher.get(Watcher())
        self.stopped: str | None = None

    @property
    def left(self) -> float:
        """Seconds to go."""
        return 0.0 if self._watcher.interrupted else max(0.0, self._deadline - time.monotonic())

    def share(self, part: float, at_most: float = math.inf) -> Budget:
        """A budget for one step: this part of the time left, and at most so many seconds."""
        step = Budget()
        step._deadline = time.monotonic() + min(part * self.left, at_most)
        step._watcher, step._end_of_overtime = self._watcher, self._end_of_overtime
        return step

    def overtime(self) -> Budget:
        """A budget for putting findings in order: the time left and a moment more.

        All the steps of one search share the second after its time limit, but none goes without a
        small part of a second. It outlasts the Ctrl-C that stopped the search, but not a later one.
        """
        extra, now = Budget(), time.monotonic()
        latest = max(self._end_of_overtime, now + _LEAST_OVERTIME)
        extra._deadline = extra._end_of_overtime = min(now + self.left + _OVERTIME, latest)
        extra._watcher = Watcher() if self._watcher.interrupted else self._watcher
        return extra

    def check(self, progress: str | None = None) -> None:
        """Report progress, and raise `Stopped` if the search must end."""
        if progress is not None:
            self._watcher.show(progress)
        if not self.left:
            raise Stopped(INTERRUPTED if self._watcher.interrupted else OUT_OF_TIME)

    @contextmanager
    def guard(self) -> Iterator[None]:
        """End the block quietly when the search is stopped, and keep the reason in `stopped`.

        Within the block this is the budget that `heed` looks at.
        """
        outer = _running.set(self)
        try:
            yield
        except Outgrown:
            self.stopped = "size limit reached"
        except Stopped as reason:
            self.stopped = str(reason)
        except KeyboardInterrupt:
            self._watcher.interrupted = True
            self.stopped = INTERRUPTED
        finally:
            _running.reset(outer)


_running: ContextVar[Budget | None] = ContextVar("running", default=None)


def heed(progress: str | None = None) -> None:
    """`Budget.check` for code that is handed no budget, such as a tensor's compiler.

    It looks at the budget of the innermost `Budget.guard`, and does nothing outside one. A new
    thread is outside until it runs its work in a copy of the context (`contextvars.copy_context`).
    """
    budget = _running.get()
    if budget is not None:
        budget.check(progress)


def heeding(items: Iterable[Item]) -> Iterator[Item]:
    """The items, with a call of `heed` before each."""
    for item in items:
        heed()
        yield item
