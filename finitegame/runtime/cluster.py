"""Jobs on a Dask cluster.

Dask's client waits without end for a scheduler that has frozen, whatever time-out a call is given.
So each call runs in a thread of its own, which is abandoned when time is up or on Ctrl-C.
"""

import asyncio
import logging
import os
import queue
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import metadata
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from finitegame.errors import InputError
from finitegame.runtime.budget import Watcher, watcher
from finitegame.runtime.jobs import (
    POLL_SECONDS,
    Answers,
    Failure,
    attempt,
    failure,
    packed,
    still_wanted,
    unpacked,
)

_CONNECT_SECONDS = 4
_CLOSE_SECONDS = 2
_ANSWER_SECONDS = 60
_EMPTY_CLUSTER_SECONDS = 120
_RECOUNT_SECONDS = 1


def on_cluster(function: Callable[[Any], Any], jobs: Iterable[Any], address: str) -> Answers:
    """The answers of the Dask cluster at `address`, which is kept two jobs per thread ahead."""
    link, own_modules = watcher.get(Watcher()), _modules_beside_the_script()
    waiting = enumerate(jobs)
    running: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with suppress(_Interrupted), _connected(address, link) as cluster:
        while still_wanted(link):
            room = 2 * max(1, cluster.threads()) - len(running)
            for position, job in islice(waiting, max(0, room)):
                future = cluster.submit(_packed_with(own_modules, function, job))
                running[future] = position
                future.add_done_callback(finished.put)
            if not running:
                return
            try:
                future = finished.get(timeout=POLL_SECONDS)
                result = cluster.result(future)
            except queue.Empty:
                continue
            except TimeoutError:  # lost with its worker, so Dask computes it again
                future.add_done_callback(finished.put)
                continue
            yield running.pop(future), result


class _Interrupted(Exception):
    """Ctrl-C came while a call to Dask was waiting."""


def _started(call: Callable[[], Any]) -> "Future[Any]":
    """Run `call` in a thread that does not keep Python from exiting."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome


def _awaited(outcome: "Future[Any]", link: Watcher, seconds: float) -> bool:
    """Whether the call ended within so many seconds."""
    deadline = time.monotonic() + seconds
    while not wait([outcome], POLL_SECONDS).done:
        if not still_wanted(link):
            raise _Interrupted
        if time.monotonic() > deadline:
            return False
    return True


@contextmanager
def _connected(address: str, link: Watcher) -> Iterator["_Cluster"]:
    try:
        from distributed import Client, Security, comm, rpc, versions
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; in the checkout, run: pip install '.[dask]'"
        ) from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"`scheduler=` is an address such as tcp://HOST:8786, got {address!r}")

    async def scheduler_report() -> Any:
        secure = Security().get_connection_args("client")
        async with rpc(address, timeout=_CONNECT_SECONDS, connection_args=secure) as scheduler:
            return await scheduler.versions()

    def connect() -> Any:
        comm.get_address_host_port(address)  # a Client with a malformed one hangs at exit
        # A Client that meets an older scheduler fails half-built, so the versions come first.
        with suppress(TypeError):  # TLS keys that only a Client can load
            _compare(address, "the scheduler", _reported(asyncio.run(scheduler_report())))
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)

    def close() -> None:
        connecting.result().close(timeout=_CLOSE_SECONDS)

    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # Dask logs tracebacks for what is reported here in a line
    # Dask's table of differing versions gives way to the check of those that matter.
    with warnings.catch_warnings(action="ignore", category=versions.VersionMismatchWarning):
        connecting = _started(connect)
        try:
            # Dask's own time-out covers each of several steps, but not the handshake.
            answered = _awaited(connecting, link, 4 * _CONNECT_SECONDS)
        except BaseException:
            log.setLevel(level)
            _started(close)
            raise
    try:
        cause = connecting.exception() if answered else "it does not answer"
        if isinstance(cause, InputError):
            raise cause
        if cause:
            raise InputError(
                f"cannot reach a Dask scheduler at {address!r} ({cause}); check that it is running "
                "and that the address has the form tcp://HOST:8786"
            )
        yield _Cluster(connecting.result(), address, link)
    finally:
        wait([_started(close)], _CLOSE_SECONDS)
        log.setLevel(level)


class _Cluster:
    """A Dask client whose every call ends in time, and whose faults are InputErrors."""

    def __init__(self, client: Any, address: str, link: Watcher) -> None:
        self._client, self._address, self._link = client, address, link
        self._checked: set[str] | None = None
        self._threads, self._counted, self._staffed = 0, -float("inf"), time.monotonic()

    def threads(self) -> int:
        """The workers' threads, counted once a second. New workers have their versions checked."""
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() < self._counted + _RECOUNT_SECONDS:
            return self._threads
        workers = self._ask(self._client.nthreads)
        if self._checked is None or not self._checked.issuperset(workers):
            self._check_versions()
            self._checked = set(workers)
        self._threads, self._counted = sum(workers.values()), time.monotonic()
        if self._threads:
            self._staffed = self._counted
        elif self._counted > self._staffed + _EMPTY_CLUSTER_SECONDS:
            raise InputError(f"the Dask cluster at {self._address!r} has no workers; start some")
        else:
            self._link.show("waiting for the cluster to have a worker")
        return self._threads

    def submit(self, task: bytes) -> Any:
        return self._ask(partial(self._client.submit, _attempt_with, _versions(), task, pure=False))

    def result(self, future: Any) -> Any:
        """A finished job's result or Failure. Raises TimeoutError if its worker has taken it."""
        outcome = self._ended(partial(future.result, timeout=_CONNECT_SECONDS))
        error = outcome.exception()
        if error is None:
            theirs, answer = outcome.result()
            _compare(self._address, "a worker", theirs)
            return unpacked(answer)
        if isinstance(error, TimeoutError):
            raise error
        if future.cancelled() or self._client.status != "running":
            raise self._lost()
        if type(error).__name__ == "KilledWorker":
            return Failure("its process died on the cluster")
        return failure(error)

    def _check_versions(self) -> None:
        """Dask's own report comes first, because it is the one call that needs no pickles."""
        report = self._ask(self._client.get_versions)
        places = {"the scheduler": report["scheduler"]}
        places |= {f"the worker at {name}": one for name, one in report["workers"].items()}
        for place, one in places.items():
            _compare(self._address, place, _reported(one))

        def installed() -> str | None:  # travels by value, so it runs without finitegame
            with suppress(metadata.PackageNotFoundError):
                return metadata.version("finitegame")
            return None

        on_scheduler = self._ask(partial(self._client.run_on_scheduler, installed))
        _compare(self._address, "the scheduler", {"finitegame": on_scheduler})
        on_workers = self._ask(partial(self._client.run, installed, on_error="ignore"))
        for name, version in on_workers.items():
            _compare(self._address, f"the worker at {name}", {"finitegame": version})

    def _ask(self, call: Callable[[], Any]) -> Any:
        outcome = self._ended(call)
        if outcome.exception():
            raise self._lost()
        return outcome.result()

    def _ended(self, call: Callable[[], Any]) -> "Future[Any]":
        outcome = _started(call)
        if not _awaited(outcome, self._link, _ANSWER_SECONDS):
            raise InputError(
                f"the Dask cluster at {self._address!r} has not answered for {_ANSWER_SECONDS} "
                "seconds; check its scheduler and workers, and run again"
            )
        return outcome

    def _lost(self) -> InputError:
        return InputError(f"the connection to the Dask scheduler at {self._address!r} was lost")


def _version(package: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return None


@cache
def _versions() -> dict[str, str | None]:
    """What must agree across a cluster. A function travels as one Python version's bytecode."""
    return {
        "Python": "{}.{}".format(*sys.version_info),
        "Dask": _version("distributed"),
        "finitegame": _version("finitegame"),
    }


def _reported(report: dict[str, Any]) -> dict[str, str | None]:
    """The versions that matter, from Dask's report on one machine."""
    packages = report["packages"]
    return {"Python": ".".join(packages["python"].split(".")[:2]), "Dask": packages["distributed"]}


def _compare(address: str, place: str, theirs: dict[str, str | None]) -> None:
    for name, version in theirs.items():
        if version != (ours := _versions()[name]):
            has = f"{name} {version}" if version else f"no {name}"
            raise InputError(
                f"on the Dask cluster at {address!r}, {place} has {has}, but this machine has "
                f"{name} {ours}; install the same version everywhere"
            )


def _attempt_with(
    wanted: dict[str, str | None], task: bytes
) -> tuple[dict[str, str | None], bytes]:
    """A worker's versions and its answer. It may get a job before it is checked, so it looks."""
    versions = _versions()
    return versions, attempt(task) if versions == wanted else b""


def _modules_beside_the_script() -> list[ModuleType]:
    """The user's own modules and packages, which the cluster's machines are unlikely to have."""
    folder = Path(sys.path[0] if sys.path else "").resolve()
    own = []
    for name, module in list(sys.modules.items()):
        if isinstance(module, ModuleType) and "." not in name and name != "finitegame":
            places = [vars(module).get("__file__"), *vars(module).get("__path__", ())]
            expected = (folder / f"{name}.py", folder / name)
            if any(isinstance(at, str) and Path(os.path.realpath(at)) in expected for at in places):
                own.append(module)
    return own


def _packed_with(modules: list[ModuleType], function: Callable[[Any], Any], job: object) -> bytes:
    """The job with the code that it uses from `modules`, or without if that cannot be pickled."""
    added = [m for m in modules if m.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(InputError):
            return packed(function, job)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)
    return packed(function, job)
