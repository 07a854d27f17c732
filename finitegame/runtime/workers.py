"""Independent jobs on this machine's cores or on a Dask cluster.

The standard library's process pools do not serve here: they fail as a whole when one process dies,
cannot stop a running job, and run the user's script again in each child.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from numbers import Integral
from typing import IO, Any, TypeAlias, TypeVar

import cloudpickle

from finitegame.errors import FiniteGameError, InputError, TooLargeError
from finitegame.runtime.budget import Watcher, watcher
from finitegame.runtime.cores import usable_cores

Job = TypeVar("Job")
Result = TypeVar("Result")
_Answers: TypeAlias = Generator[tuple[int, Any], None, None]
_Tasks: TypeAlias = Iterator[tuple[int, bytes]]

MAX_WORKERS = 1024
_POLL_SECONDS = 0.05
_CONNECT_SECONDS = 4
_EMPTY_CLUSTER_SECONDS = 120
_CHILD = ["-P", "-c", "from finitegame.runtime.workers import _serve; _serve()"]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Failure:
    """Stands for the result of a job that raised an exception, or whose process died."""

    message: str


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
    interrupted `Watcher`, which ends it quietly.
    """
    if workers is not None:
        if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
            raise InputError(f"workers must be a whole number, 1 or more, got {workers!r}")
        if workers > MAX_WORKERS:
            raise TooLargeError(f"{workers:,} workers are too many (limit: {MAX_WORKERS:,})")
        if scheduler is not None:
            raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    if workers == 1:
        return _here(function, jobs)
    tasks = ((position, _packed(function, job)) for position, job in enumerate(jobs))
    if scheduler is not None:
        return _on_cluster(tasks, scheduler)
    return _in_processes(tasks, workers or usable_cores())


def _failure(error: BaseException) -> Failure:
    if isinstance(error, FiniteGameError):
        return Failure(str(error))
    return Failure(f"{type(error).__name__}: {error}".removesuffix(": "))


def _packed(function: Callable[[Any], Any], job: object) -> bytes:
    try:
        return bytes(cloudpickle.dumps((function, job)))
    except Exception as error:
        raise InputError(
            f"the job cannot be sent to another process ({error}); use workers=1"
        ) from None


def _attempt(task: bytes) -> bytes:
    try:
        function, job = pickle.loads(task)
        return bytes(cloudpickle.dumps(function(job)))
    except (Exception, SystemExit) as error:
        return pickle.dumps(_failure(error))


def _unpacked(answer: bytes) -> Any:
    try:
        return pickle.loads(answer)
    except Exception as error:
        return _failure(error)


class _Quiet(Watcher):
    """A job's view of the caller's watcher: it hears of Ctrl-C, but shows no progress."""

    def __init__(self, outer: Watcher) -> None:
        self._outer, self.show = outer, lambda text: None

    interrupted = property(
        lambda self: self._outer.interrupted,
        lambda self, value: setattr(self._outer, "interrupted", value),
    )


def _here(function: Callable[[Any], Any], jobs: Iterable[Any]) -> _Answers:
    link = watcher.get(Watcher())
    for position, job in enumerate(jobs):
        if link.interrupted:
            return
        token = watcher.set(_Quiet(link))
        try:
            result = function(job)
        except (Exception, SystemExit) as error:
            result = _failure(error)
        finally:
            watcher.reset(token)
        if not link.interrupted:
            yield position, result
        elif watcher.get(None) is None:
            raise KeyboardInterrupt  # a search caught it, and nobody watches


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _listen(pipe: IO[bytes], deliver: Callable[[bytes], object], ended: Callable[[], None]) -> None:
    def listen() -> None:
        with suppress(EOFError, OSError, pickle.UnpicklingError), pipe:
            while True:
                deliver(pickle.load(pipe))
        ended()

    threading.Thread(target=listen, daemon=True).start()


def _serve() -> None:
    """A child's whole life. It ends, even in a job, when the parent's end of its input closes."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    _listen(requests, tasks.put, lambda: os._exit(0))
    with suppress(OSError, KeyboardInterrupt):
        while True:
            answer = _attempt(tasks.get())
            sys.stdout.flush()
            _send(replies, answer)
    os._exit(1)


class _Child:
    """A worker process. It puts each answer on `events`, and None when it has ended."""

    def __init__(self, events: "queue.SimpleQueue[tuple[_Child, bytes | None]]") -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, *_CHILD],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                start_new_session=True,  # so that Ctrl-C reaches the parent alone
            )
        except OSError as error:
            raise InputError(f"cannot start a worker: {error.strerror}; use fewer") from None
        assert self.process.stdin and self.process.stdout
        self._input = self.process.stdin
        _listen(
            self.process.stdout,
            lambda answer: events.put((self, answer)),
            lambda: events.put((self, None)),
        )

    def give(self, task: bytes) -> None:
        with suppress(OSError):  # its end is reported as an event
            _send(self._input, task)

    def end(self) -> int:
        self.process.kill()
        with suppress(OSError):
            self._input.close()
        return self.process.wait()


def _in_processes(tasks: _Tasks, size: int) -> _Answers:
    link = watcher.get(Watcher())
    events: queue.SimpleQueue[tuple[_Child, bytes | None]] = queue.SimpleQueue()
    busy: dict[_Child, int] = {}
    idle: list[_Child] = []
    try:
        while not link.interrupted:
            for position, task in islice(tasks, size - len(busy)):
                child = idle.pop() if idle else _Child(events)
                busy[child] = position
                child.give(task)
            if not busy:
                return
            try:
                child, answer = events.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if answer is not None:
                idle.append(child)
                yield busy.pop(child), _unpacked(answer)
                continue
            status = child.end()
            if child in busy:
                cause = f"signal {-status}" if status < 0 else f"exit status {status}"
                yield busy.pop(child), Failure(f"its process died ({cause})")
            else:
                idle.remove(child)
    finally:
        for child in (*busy, *idle):
            child.end()


def _connect(address: str) -> Any:
    try:
        from distributed import Client, comm
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; in the checkout, run: pip install '.[dask]'"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"a scheduler is an address such as tcp://HOST:8786, got {address!r}")
    try:
        comm.get_address_host_port(address)  # a Client with a malformed one hangs at exit
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address!r} ({error}); check that it is running "
            "and that the address has the form tcp://HOST:8786"
        ) from None


def _on_cluster(tasks: _Tasks, address: str) -> _Answers:
    link, client = watcher.get(Watcher()), _connect(address)
    lost = InputError(f"the connection to the Dask scheduler at {address!r} was lost")
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    running: dict[Any, int] = {}
    threads, counted, staffed = 0, -float("inf"), time.monotonic()
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # Dask logs tracebacks for what is reported here in a line
    try:
        while not link.interrupted:
            if client.status != "running":
                raise lost
            if time.monotonic() > counted + 1:
                try:
                    threads, counted = sum(client.nthreads().values()), time.monotonic()
                except Exception:
                    raise lost from None
                if threads:
                    staffed = counted
                elif counted > staffed + _EMPTY_CLUSTER_SECONDS:
                    raise InputError(f"the Dask cluster at {address!r} has no workers; start some")
                else:
                    link.show("waiting for the cluster to have a worker")
            for position, task in islice(tasks, max(0, 2 * max(1, threads) - len(running))):
                future = client.submit(_attempt, task, pure=False)
                running[future] = position
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            try:
                result = _unpacked(future.result(timeout=_CONNECT_SECONDS))
            except TimeoutError:  # lost with its worker, so Dask computes it again
                future.add_done_callback(finished.put)
                continue
            except Exception as error:
                if future.cancelled() or client.status != "running":
                    raise lost from None
                died = type(error).__name__ == "KilledWorker"
                result = Failure("its process died on the cluster") if died else _failure(error)
            yield running.pop(future), result
    finally:
        with suppress(Exception):
            client.close(timeout=_CONNECT_SECONDS)
        log.setLevel(level)
