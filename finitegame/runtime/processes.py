"""Jobs in worker processes on this machine.

The standard library's process pools do not serve here: they fail as a whole when one process dies,
cannot stop a running job, and run the user's script again in each child.
"""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import IO

from finitegame.errors import InputError
from finitegame.runtime.budget import Watcher, watcher
from finitegame.runtime.jobs import (
    POLL_SECONDS,
    Answers,
    Failure,
    Tasks,
    attempt,
    still_wanted,
    unpacked,
)

_CHILD = ["-P", "-c", "from finitegame.runtime.processes import _serve; _serve()"]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# At Python's default of 700, the search for reference cycles takes a twelfth of a short job.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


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
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    _listen(requests, tasks.put, lambda: os._exit(0))
    with suppress(OSError, KeyboardInterrupt):
        while True:
            answer = attempt(tasks.get())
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
                # So that Ctrl-C reaches the parent alone, on POSIX and on Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise InputError(f"cannot start a worker: {error.strerror}; lower `workers=`") from None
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


def in_processes(tasks: Tasks, size: int) -> Answers:
    """The answers of up to `size` processes. One that dies costs its job, and is replaced."""
    link = watcher.get(Watcher())
    events: queue.SimpleQueue[tuple[_Child, bytes | None]] = queue.SimpleQueue()
    busy: dict[_Child, int] = {}
    idle: list[_Child] = []
    try:
        while still_wanted(link):
            for position, task in islice(tasks, size - len(busy)):
                child = idle.pop() if idle else _Child(events)
                busy[child] = position
                child.give(task)
            if not busy:
                return
            try:
                child, answer = events.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if answer is not None:
                idle.append(child)
                yield busy.pop(child), unpacked(answer)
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
