"""Independent jobs in this process, on this machine's cores or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable
from numbers import Integral
from typing import Any, TypeVar

from finitegame.errors import InputError, TooLargeError
from finitegame.runtime.budget import Stopped, Watcher, watcher
from finitegame.runtime.cluster import on_cluster
from finitegame.runtime.cores import usable_cores
from finitegame.runtime.jobs import Answers, failure, packed
from finitegame.runtime.jobs import Failure as Failure
from finitegame.runtime.processes import in_processes

Job = TypeVar("Job")
Result = TypeVar("Result")

MAX_WORKERS = 1024


def run_jobs(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Generator[tuple[int, Result | Failure], None, None]:
    """Yields each job's position and `function(job)` as the jobs finish. `jobs` may be endless.

    They run in `workers` processes (one per usable core by default; 1 means this process), or on
    the Dask cluster at `scheduler`. Closing the iterator drops the unfinished jobs, and so does an
    interrupted `Watcher`, which ends it quietly. Within `Budget.guard`, the wait for a result ends
    at that budget's time limit.
    """
    if checked_workers(workers) and scheduler is not None:
        raise InputError("give `workers=` or `scheduler=`, not both: a cluster has its own")
    if workers == 1:
        return _here(function, jobs)
    if scheduler is not None:
        return on_cluster(function, jobs, scheduler)
    tasks = ((position, packed(function, job)) for position, job in enumerate(jobs))
    return in_processes(tasks, workers or usable_cores())


class _Quiet(Watcher):
    """A job's view of the caller's watcher: it hears of Ctrl-C, but shows no progress."""

    def __init__(self, outer: Watcher) -> None:
        self._outer, self.show = outer, lambda text: None

    interrupted = property(
        lambda self: self._outer.interrupted,
        lambda self, value: setattr(self._outer, "interrupted", value),
    )


def _here(function: Callable[[Any], Any], jobs: Iterable[Any]) -> Answers:
    link = watcher.get(Watcher())
    for position, job in enumerate(jobs):
        if link.interrupted:
            return
        token = watcher.set(_Quiet(link))
        try:
            result = function(job)
        except Stopped:
            raise  # the caller's time limit, which is no fault of the job
        except (Exception, SystemExit) as error:
            result = failure(error)
        finally:
            watcher.reset(token)
        if not link.interrupted:
            yield position, result
        elif watcher.get(None) is None:
            raise KeyboardInterrupt  # a search caught it, and nobody watches


def checked_workers(workers: int | None) -> int | None:
    """The number of workers, unless it is none that could be started."""
    if workers is not None:
        if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
            raise InputError(f"`workers=` must be a whole number, 1 or more, got {workers!r}")
        if workers > MAX_WORKERS:
            raise TooLargeError(f"{workers:,} workers are too many (limit: {MAX_WORKERS:,})")
    return workers
