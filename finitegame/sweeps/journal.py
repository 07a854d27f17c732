"""A sweep's files: the CSV, and beside it the journal from which a run resumes.

The journal is JSON lines: the format version and the inputs, then each row, exactly, as it
finishes. A last line that a kill cut short is dropped, and if that is the first, the sweep starts
again. The CSV is derived from the journal and is only ever replaced whole. That can fail for a
while, as when Excel on Windows holds it open, so the CSV may lag behind. If the sweep overwrites a
file, the first line also has that file's digest, under "replaces": a run that resumes may replace
it still.

Format 2 added the competitive price and the equilibria found to each row. A journal of format 1
keeps its first line, and takes new rows after its old ones.
"""

import hashlib
import json
import os
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from filelock import FileLock, Timeout

from finitegame.errors import InputError
from finitegame.formats.files import OldFileWarning, PathLike, copy_beside, file_name, write_text
from finitegame.formats.market_file import market_document
from finitegame.games.numbers import Enclosure, Number, ends, fraction_text
from finitegame.methods.competition import competitive_price
from finitegame.sweeps.plan import Sweep, market_at
from finitegame.sweeps.rows import Key, SweepRow
from finitegame.sweeps.table import FORMAT_1_COLUMNS, header, row_line

FORMAT = 2
_KIND = "finitegame sweep"
_OPENING = json.dumps({"kind": _KIND}).removesuffix("}").encode()
_WAY_OUT = "write to another file, or start again with `overwrite=True`"


class Journal:
    """`rows` holds each saved row, and `limits` the time limit under which it was computed.

    `outdated` names the rows of format 1 that are worth computing again.
    """

    def __init__(self, plan: Sweep, table: Path, file: IO[bytes]) -> None:
        self._plan, self._table, self._file = plan, table, file
        self.rows: dict[Key, SweepRow] = {}
        self.limits: dict[Key, float | None] = {}
        self.outdated: set[Key] = set()
        self._lines: dict[Key, str] = {}
        self._next_write = 0.0
        self._lost_heading = False

    def _start(self) -> None:
        """Called with the first row, so that a run which cannot begin destroys nothing."""
        # Without the heading, nothing tells whether a CSV that is there is this sweep's own.
        if self._lost_heading and (copy := copy_beside(self._table)):
            warnings.warn(
                f"{self._file.name} was cut short in its first line, so the sweep began again; "
                f"the old {self._table.name} is kept as {copy}.",
                OldFileWarning,
                stacklevel=2,
            )
        heading = {"kind": _KIND, "format": FORMAT, "inputs": _inputs(self._plan)}
        if digest := _digest(self._table):
            heading["replaces"] = digest
        self._file.truncate(0)
        self._append(heading)

    def resume(self, saved: bytes) -> None:
        *lines, torn = saved.split(b"\n")
        # After a power cut, the bytes that never reached the disk can read as zeros.
        if not lines and _OPENING.startswith(torn.rstrip(b"\0")[: len(_OPENING)]):
            self._lost_heading = True
            return
        heading = self._checked_heading(lines[0] if lines else b"")
        written = {header(), header(FORMAT_1_COLUMNS)}
        values = set(self._plan.values)
        for number, line in enumerate(lines[1:], 2):
            try:
                entry = json.loads(line, object_hook=_decoded)
                row = SweepRow(**entry["row"] | {"pure_prices": tuple(entry["row"]["pure_prices"])})
                if row.value not in values or row.rule not in self._plan.rules:
                    raise ValueError
                limit, is_old = entry["time_limit"], "competitive_price" not in entry["row"]
                if is_old:
                    written.add(row_line(self._plan, row, FORMAT_1_COLUMNS))
                    row = _from_format_1(self._plan, row)
                written.add(self._keep(row, None if limit is None else float(limit)))
                if is_old and _is_outdated(self._plan, row):
                    self.outdated.add((row.value, row.rule))
            except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
                raise InputError(
                    f"{self._file.name}: line {number} is damaged; delete that line, or {_WAY_OUT}"
                ) from None
        if self._table.exists() and heading.get("replaces", "") != _digest(self._table):
            with self._table.open(encoding="utf-8", errors="replace") as table:
                if not all(line in written for line in table):
                    raise InputError(
                        f"{self._table}: the file has changed since the sweep wrote it; move it "
                        "away and run again, which writes it anew from the saved rows"
                    )
        self._file.truncate(len(saved) - len(torn))

    def _checked_heading(self, line: bytes) -> dict[str, Any]:
        heading = None
        with suppress(ValueError):
            heading = json.loads(line)
        if not isinstance(heading, dict) or heading.get("kind") != _KIND:
            raise InputError(f"{self._file.name}: this is not a sweep's journal; {_WAY_OUT}")
        if heading.get("format") not in range(1, FORMAT + 1):
            raise InputError(
                f"{self._file.name}: the journal has format {heading.get('format')!r}, but this "
                f"version of finitegame reads formats up to {FORMAT}; {_WAY_OUT}"
            )
        saved = heading["inputs"] if isinstance(heading.get("inputs"), dict) else {}
        if other := [key for key, x in _inputs(self._plan).items() if saved.get(key) != x]:
            raise InputError(
                f"{self._table}: this holds a sweep with other inputs ({', '.join(other)}); "
                + _WAY_OUT
            )
        return heading

    def _keep(self, row: SweepRow, time_limit: float | None) -> str:
        key = row.value, row.rule
        self.rows[key], self.limits[key] = row, time_limit
        self.outdated.discard(key)
        self._lines[key] = row_line(self._plan, row)
        return self._lines[key]

    def _append(self, entry: dict[str, Any]) -> None:
        self._file.write(json.dumps(entry, default=_encoded).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def add(self, row: SweepRow, time_limit: float | None) -> None:
        """Save a row. The CSV follows at once, unless that would take a tenth of all the time."""
        if not self.rows:
            self._start()
        self._append({"row": vars(row), "time_limit": time_limit})
        self._keep(row, time_limit)
        if (began := time.monotonic()) >= self._next_write:
            with suppress(InputError):  # a later row tries again, and `finish` reports it
                self._write_table()
            self._next_write = began + 10 * (time.monotonic() - began)

    def finish(self) -> None:
        """Bring the CSV up to date, or say how to get it."""
        if not self.rows:
            return
        try:
            self._write_table()
        except InputError as error:
            raise InputError(
                f"{error}. The rows are saved in {self._file.name}; close any program that has "
                "the CSV open, and run again without `overwrite=True` to write it"
            ) from None

    def _write_table(self) -> None:
        keys = ((value, rule) for value in self._plan.values for rule in self._plan.rules)
        write_text(self._table, header() + "".join(self._lines.get(key, "") for key in keys))


@contextmanager
def journal(plan: Sweep, output: PathLike, overwrite: bool) -> Iterator[Journal]:
    """The journal of `output`, with the rows of an earlier run of the same sweep."""
    table, path = Path(file_name(output, "`output=`")), Path(f"{os.fspath(output)}.resume")
    if table.suffix.lower() != ".csv":
        raise InputError(f"{output}: the output's name must end in .csv")
    try:
        if table.is_dir():
            raise InputError(f"{output}: this is a folder; name a file")
        if not table.parent.is_dir():
            raise InputError(f"{output}: cannot write the file: there is no folder {table.parent}")
        if table.exists() and not overwrite and not (path.exists() and path.stat().st_size):
            raise InputError(f"{output}: the file exists and has no {path.name}; {_WAY_OUT}")
        with _locked(path), _opened(path) as file:
            book = Journal(plan, table, file)
            if not overwrite and (saved := file.read()):
                book.resume(saved)
            try:
                yield book
            except BaseException:
                with suppress(InputError):  # it would hide what ended the sweep
                    book.finish()
                raise
            book.finish()
    except OSError as error:
        raise InputError(f"{output}: cannot write the file: {error.strerror}") from None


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
def _locked(path: Path) -> Iterator[None]:
    """Keep a second run off the journal, where the file system has locks.

    The system releases the lock when its process ends, so a killed run blocks no later one.
    """
    lock = FileLock(f"{os.path.realpath(path)}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"{path}: another sweep is writing it; wait for that") from None
    except (NotImplementedError, OSError):
        pass
    try:
        yield
    finally:
        with suppress(OSError):  # Windows refuses, and there filelock removes the file itself
            os.unlink(lock.lock_file)
        lock.release()


def _digest(table: Path) -> str | None:
    """What tells this content of a file from any other, or None if it cannot be read."""
    with suppress(OSError), table.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _inputs(plan: Sweep) -> dict[str, Any]:
    market = json.dumps(market_document(plan.market), sort_keys=True)
    return {
        "market": hashlib.sha256(market.encode()).hexdigest(),
        "vary": plan.vary,
        "producers": list(plan.producers),
        "values": list(map(fraction_text, plan.values)),
        "rules": sorted(plan.rules),
        "pure": bool(plan.pure),
        "narrow": bool(plan.narrow),
        "hours": [fraction_text(level.hours) for level in plan.levels] or None,
        "sold_ahead": {name: fraction_text(share) for name, share in plan.sold_ahead} or None,
    }


def was_begun_by_a_release(plan: Sweep, output: PathLike) -> bool:
    """Whether `output` holds this sweep, from a version that knew nothing of sales ahead."""
    with suppress(OSError, TypeError, ValueError, LookupError, AttributeError):
        with open(f"{os.fspath(output)}.resume", "rb") as file:
            saved = json.loads(file.readline())["inputs"]
        same = all(saved.get(key) == value for key, value in _inputs(plan).items())
        return same and "sold_ahead" not in saved
    return False


def _from_format_1(plan: Sweep, row: SweepRow) -> SweepRow:
    """The row with the figures that format 1 lacks, as far as they follow from those it has."""

    def found(price: Number | None, measures: Mapping[str, Number], inner: int) -> Number | None:
        if price is None or not measures:  # only an equilibrium that was found has measures
            return None
        if plan.pure or row.status == "complete":
            return price
        is_rational = all(isinstance(figure, Fraction) for figure in measures.values())
        return ends(price)[inner] if is_rational else None

    if row.status == "failed":
        return row
    row = replace(row, competitive_price=competitive_price(market_at(plan, row.value)))
    cheapest = found(row.cheapest, row.cheapest_measures, 1)
    dearest = found(row.dearest, row.dearest_measures, 0)
    if cheapest is None or dearest is None:
        return row
    return replace(row, found_cheapest=cheapest, found_dearest=dearest)


def _is_outdated(plan: Sweep, row: SweepRow) -> bool:
    """Whether a row of format 1 was saved after Ctrl-C, or lacks an equilibrium to show."""
    if row.status != "incomplete":
        return False
    return "interrupted" in (row.reason or "") or (row.found_cheapest is None and not plan.pure)


def _encoded(number: Fraction | Enclosure) -> dict[str, Any]:
    return vars(number) if isinstance(number, Enclosure) else {"fraction": fraction_text(number)}


def _decoded(entry: dict[str, Any]) -> Any:
    if "fraction" in entry:
        return Fraction(*(int(Decimal(part)) for part in entry["fraction"].split("/")))
    return Enclosure(**entry) if "lower" in entry else entry
