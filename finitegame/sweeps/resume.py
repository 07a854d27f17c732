"""Long work that is saved as it goes: a table, and beside it the journal from which it resumes.

The journal is JSON lines: the kind of work, the format version and the inputs, then each result,
exactly, as it finishes. A last line that a kill cut short is dropped, and if that is the first, the
work starts again. The table is derived from the journal and is only ever replaced whole. That can
fail for a while, as when Excel on Windows holds it open, so the table may lag behind. If the work
overwrites a file, the first line also has that file's digest, under "replaces": a run that resumes
may replace it still.
"""

import hashlib
import json
import math
import os
import time
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, ClassVar, Self, TypeVar

from filelock import FileLock, Timeout

from finitegame.errors import InputError
from finitegame.formats.files import OldFileWarning, PathLike, copy_beside, file_name
from finitegame.games.numbers import Enclosure, fraction_text
from finitegame.runtime.budget import Budget, Watcher, watcher
from finitegame.runtime.workers import Failure, run_jobs

Job = TypeVar("Job")
Result = TypeVar("Result")

_WAY_OUT = "write to another file, or start again with `overwrite=True`"


def checked_limit(time_limit: float | None) -> float | None:
    """A time limit as a journal holds it. A bad one is refused here, and not in every job."""
    Budget(time_limit)
    return None if time_limit is None or math.isinf(time_limit) else float(time_limit)


def outlasts(limit: float | None, earlier: float | None) -> bool:
    """Whether a time limit is longer than an earlier one."""
    return (limit or math.inf) > (earlier or math.inf)


def run_and_keep(
    work: Callable[[Job], Result],
    jobs: Iterable[Job],
    keep: Callable[[int, Result | Failure], None],
    progress: tuple[int, int, str],
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Hand each job's position and result to `keep`, until all are done or Ctrl-C is pressed.

    `progress` is the number done before, the number in all, and what to call them.
    """
    link, (before, total, noun) = watcher.get(Watcher()), progress
    results = run_jobs(work, jobs, workers=workers, scheduler=scheduler)
    with Budget().guard(), closing(results):
        for done, (position, result) in enumerate(results, before + 1):
            keep(position, result)
            link.show(f"{done:,} of {total:,} {noun}")


class Journal(ABC):
    """What every journal does. A subclass knows its entries and its table.

    `inputs` is all that the results depend on. A journal with other inputs is refused.
    """

    noun: ClassVar[str]
    format: ClassVar[int]
    suffixes: ClassVar[tuple[str, ...]]

    def __init__(self, output: PathLike, inputs: Mapping[str, Any]) -> None:
        self.table, self._inputs = Path(file_name(output, "`output=`")), inputs
        self._output, self._path = output, Path(f"{os.fspath(output)}.resume")
        self._file: IO[bytes]
        self._begun = self._lost_heading = False
        self._next_write = 0.0

    @abstractmethod
    def restore(self, entry: dict[str, Any]) -> None:
        """Take back a saved entry. One that is damaged raises the error that comes naturally."""

    @abstractmethod
    def is_own_table(self) -> bool:
        """Whether the table on disk has nothing that the saved entries did not put there."""

    @abstractmethod
    def write_table(self) -> None:
        """Replace the table."""

    @contextmanager
    def opened(self, overwrite: bool) -> Iterator[Self]:
        """The journal, with the entries of an earlier run. The table is written on the way out."""
        output, table, path = self._output, self.table, self._path
        if table.suffix.lower() not in self.suffixes:
            raise InputError(
                f"{output}: the output's name must end in {' or '.join(self.suffixes)}"
            )
        try:
            if table.is_dir():
                raise InputError(f"{output}: this is a folder; name a file")
            if not table.parent.is_dir():
                raise InputError(
                    f"{output}: cannot write the file: there is no folder {table.parent}"
                )
            if table.exists() and not overwrite and not (path.exists() and path.stat().st_size):
                raise InputError(f"{output}: the file exists and has no {path.name}; {_WAY_OUT}")
            with _locked(path, self.noun), _opened(path) as self._file:
                if not overwrite and (saved := self._file.read()):
                    self._resume(saved)
                try:
                    yield self
                except BaseException:
                    with suppress(InputError):  # it would hide what ended the work
                        self._finish()
                    raise
                self._finish()
        except OSError as error:
            raise InputError(f"{output}: cannot write the file: {error.strerror}") from None

    def _start(self) -> None:
        """Called with the first entry, so that a run which cannot begin destroys nothing."""
        # Without the heading, nothing tells whether a table that is there is this work's own.
        if self._lost_heading and (copy := copy_beside(self.table)):
            warnings.warn(
                f"{self._path} was cut short in its first line, so the {self.noun} began again; "
                f"the old {self.table.name} is kept as {copy}.",
                OldFileWarning,
                stacklevel=2,
            )
        heading = {"kind": f"finitegame {self.noun}", "format": self.format, "inputs": self._inputs}
        if replaced := digest(self.table):
            heading["replaces"] = replaced
        self._file.truncate(0)
        self._begun = True
        self.append(heading)

    def _resume(self, saved: bytes) -> None:
        *lines, torn = saved.split(b"\n")
        opening = json.dumps({"kind": f"finitegame {self.noun}"}).removesuffix("}").encode()
        # After a power cut, the bytes that never reached the disk can read as zeros.
        if not lines and opening.startswith(torn.rstrip(b"\0")[: len(opening)]):
            self._lost_heading = True
            return
        heading = self._checked_heading(lines[0] if lines else b"")
        for number, line in enumerate(lines[1:], 2):
            try:
                self.restore(json.loads(line, object_hook=_decoded))
            except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
                raise InputError(
                    f"{self._path}: line {number} is damaged; delete that line, or {_WAY_OUT}"
                ) from None
        is_new = self.table.exists() and heading.get("replaces", "") != digest(self.table)
        if is_new and not self.is_own_table():
            raise InputError(
                f"{self.table}: the file has changed since the {self.noun} wrote it; move it "
                "away and run again, which writes it anew from the saved rows"
            )
        self._file.truncate(len(saved) - len(torn))
        self._begun = len(lines) > 1

    def _checked_heading(self, line: bytes) -> dict[str, Any]:
        heading = None
        with suppress(ValueError):
            heading = json.loads(line)
        if not isinstance(heading, dict) or heading.get("kind") != f"finitegame {self.noun}":
            raise InputError(f"{self._path}: this is not a {self.noun}'s journal; {_WAY_OUT}")
        if heading.get("format") not in range(1, self.format + 1):
            raise InputError(
                f"{self._path}: the journal has format {heading.get('format')!r}, but this "
                f"version of finitegame reads formats up to {self.format}; {_WAY_OUT}"
            )
        saved = heading["inputs"] if isinstance(heading.get("inputs"), dict) else {}
        if other := [key for key, x in self._inputs.items() if saved.get(key) != x]:
            raise InputError(
                f"{self.table}: this holds a {self.noun} with other inputs ({', '.join(other)}); "
                + _WAY_OUT
            )
        return heading

    def append(self, entry: dict[str, Any]) -> None:
        """Save an entry, so that it outlasts a power cut."""
        if not self._begun:
            self._start()
        self._file.write(json.dumps(entry, default=_encoded).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def refresh(self, share: float) -> None:
        """Bring the table up to date, unless that would take over this share of all the time."""
        if (began := time.monotonic()) >= self._next_write:
            with suppress(InputError):  # a later entry tries again, and `_finish` reports it
                self.write_table()
            self._next_write = began + (time.monotonic() - began) / share

    def _finish(self) -> None:
        """Bring the table up to date, or say how to get it."""
        if not self._begun:
            return
        try:
            self.write_table()
        except InputError as error:
            raise InputError(
                f"{error}. The rows are saved in {self._path}; close any program that has "
                "the table open, and run again without `overwrite=True` to write it"
            ) from None


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    """The journal, to read from its start and to append to. An empty one is not left behind."""
    file = path.open("a+b")
    try:
        with file:
            file.seek(0)
            yield file
    finally:
        with suppress(OSError):
            if not path.stat().st_size:
                path.unlink()


@contextmanager
def _locked(path: Path, noun: str = "sweep") -> Iterator[None]:
    """Keep a second run off the journal, where the file system has locks.

    The system releases the lock when its process ends, so a killed run blocks no later one.
    """
    lock = FileLock(f"{os.path.realpath(path)}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{path}: another {noun} is writing it; wait for that") from None
    except (NotImplementedError, OSError):
        pass
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there filelock removes the file itself
            os.unlink(lock.lock_file)
        lock.release()


def digest(table: Path) -> str | None:
    """What tells this content of a file from any other, or None if it cannot be read."""
    with suppress(OSError), table.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _encoded(number: Fraction | Enclosure) -> dict[str, Any]:
    return vars(number) if isinstance(number, Enclosure) else {"fraction": fraction_text(number)}


def _decoded(entry: dict[str, Any]) -> Any:
    if "fraction" in entry:
        return Fraction(*(int(Decimal(part)) for part in entry["fraction"].split("/")))
    return Enclosure(**entry) if "lower" in entry else entry
