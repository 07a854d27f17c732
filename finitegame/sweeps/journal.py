"""A sweep's files: the CSV, and beside it the journal from which a run resumes.

The journal is JSON lines: the format version and the inputs, then each row, exactly, as it
finishes. A last line that a kill cut short is dropped. The CSV is derived from the journal and is
only ever replaced whole.
"""

import hashlib
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

from finitegame.errors import InputError
from finitegame.formats.files import PathLike, write_text
from finitegame.formats.market_file import market_document
from finitegame.games.numbers import Enclosure, fraction_text
from finitegame.sweeps.rows import Key, Sweep, SweepRow
from finitegame.sweeps.table import HEADER, row_line

FORMAT = 1
_KIND = "finitegame sweep"
_WAY_OUT = "write to another file, or start again with `overwrite=True`"


class Journal:
    """`rows` holds each saved row, and `limits` the time limit under which it was computed."""

    def __init__(self, plan: Sweep, table: Path, file: IO[bytes]) -> None:
        self._plan, self._table, self._file = plan, table, file
        self.rows: dict[Key, SweepRow] = {}
        self.limits: dict[Key, float | None] = {}
        self._lines: dict[Key, str] = {}
        self._next_write = 0.0

    def _start(self) -> None:
        """Called with the first row, so that a run which cannot begin destroys nothing."""
        self._table.unlink(missing_ok=True)
        self._file.truncate(0)
        self._append({"kind": _KIND, "format": FORMAT, "inputs": _inputs(self._plan)})

    def resume(self, saved: bytes) -> None:
        *lines, torn = saved.split(b"\n")
        self._check_heading(lines[0] if lines else b"")
        written = {HEADER}
        values = set(self._plan.values)
        for number, line in enumerate(lines[1:], 2):
            try:
                entry = json.loads(line, object_hook=_decoded)
                row = SweepRow(**entry["row"] | {"pure_prices": tuple(entry["row"]["pure_prices"])})
                if row.value not in values or row.rule not in self._plan.rules:
                    raise ValueError
                limit = entry["time_limit"]
                written.add(self._keep(row, None if limit is None else float(limit)))
            except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError):
                raise InputError(
                    f"{self._file.name}: line {number} is damaged; delete that line, or {_WAY_OUT}"
                ) from None
        if self._table.exists():
            with self._table.open(encoding="utf-8", errors="replace") as table:
                if not all(line in written for line in table):
                    raise InputError(
                        f"{self._table}: the file has changed since the sweep wrote it; move it "
                        "away and run again, which writes it anew from the saved rows"
                    )
        self._file.truncate(len(saved) - len(torn))

    def _check_heading(self, line: bytes) -> None:
        heading = None
        with suppress(ValueError):
            heading = json.loads(line)
        if not isinstance(heading, dict) or heading.get("kind") != _KIND:
            raise InputError(f"{self._file.name}: this is not a sweep's journal; {_WAY_OUT}")
        if heading.get("format") != FORMAT:
            raise InputError(
                f"{self._file.name}: the journal has format {heading.get('format')!r}, but this "
                f"version of finitegame reads format {FORMAT}; {_WAY_OUT}"
            )
        saved = heading["inputs"] if isinstance(heading.get("inputs"), dict) else {}
        if other := [key for key, x in _inputs(self._plan).items() if saved.get(key) != x]:
            raise InputError(
                f"{self._table}: this holds a sweep with other inputs ({', '.join(other)}); "
                + _WAY_OUT
            )

    def _keep(self, row: SweepRow, time_limit: float | None) -> str:
        key = row.value, row.rule
        self.rows[key], self.limits[key] = row, time_limit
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
            self.write_table()
            self._next_write = began + 10 * (time.monotonic() - began)

    def write_table(self) -> None:
        keys = ((value, rule) for value in self._plan.values for rule in self._plan.rules)
        write_text(self._table, HEADER + "".join(self._lines.get(key, "") for key in keys))


@contextmanager
def journal(plan: Sweep, output: PathLike, overwrite: bool) -> Iterator[Journal]:
    """The journal of `output`, with the rows of an earlier run of the same sweep."""
    table, path = Path(output), Path(f"{os.fspath(output)}.resume")
    if table.suffix.lower() != ".csv":
        raise InputError(f"{output}: the output's name must end in .csv")
    try:
        if table.is_dir():
            raise InputError(f"{output}: this is a folder; name a file")
        if table.exists() and not overwrite and not (path.exists() and path.stat().st_size):
            raise InputError(f"{output}: the file exists and has no {path.name}; {_WAY_OUT}")
        with path.open("a+b") as file:
            _lock(file)
            file.seek(0)
            book, saved = Journal(plan, table, file), file.read()
            if saved and not overwrite:
                book.resume(saved)
            try:
                yield book
            finally:
                if book.rows:
                    book.write_table()
                elif not saved and sys.platform != "win32":  # which cannot remove an open file
                    path.unlink()
    except OSError as error:
        raise InputError(f"{output}: cannot write the file: {error.strerror}") from None


def _lock(file: IO[bytes]) -> None:
    """Keep a second run off the journal, where the file system has locks."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{file.name}: another sweep is writing it; wait for that") from None
        except OSError:
            pass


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
    }


def _encoded(number: Fraction | Enclosure) -> dict[str, Any]:
    return vars(number) if isinstance(number, Enclosure) else {"fraction": fraction_text(number)}


def _decoded(entry: dict[str, Any]) -> Any:
    if "fraction" in entry:
        return Fraction(*(int(Decimal(part)) for part in entry["fraction"].split("/")))
    return Enclosure(**entry) if "lower" in entry else entry
