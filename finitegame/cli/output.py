"""What the commands write: the answer on standard output, all else on standard error."""

import filecmp
import json
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from rich.console import Console, RenderableType

from finitegame.errors import FiniteGameError, as_flags
from finitegame.formats.files import OldFileWarning, copy_beside
from finitegame.reports.text import jsonable, plain, printable
from finitegame.runtime.budget import Watcher, watcher


class Guarded:
    """Standard output or error, on which a failed write is an error of ours.

    Typer and Rich would answer a broken pipe with status 1, which here means "refuted".
    """

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._reporting():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._reporting():
            self._stream.flush()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Python flushes once more as it exits, and would fail again on what is left.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            raise FiniteGameError(f"cannot write to {self._name}: {error.strerror}") from None


def answer(as_json: bool, document: Callable[[], Any], view: Callable[[], RenderableType]) -> None:
    """Print the one JSON document, or else the view for people."""
    if as_json:
        print(json.dumps(jsonable(document()), indent=2))
    else:
        Console(highlight=False).print(view())


def note(text: str) -> None:
    """Print an error or a remark, with the library's keywords spelled as flags."""
    print(printable(as_flags(text)), file=sys.stderr)


@contextmanager
def reported(notes: list[str]) -> Iterator[None]:
    """Print the notes once the block has succeeded, with any warning about a file."""
    about_files = (UnicodeWarning, OldFileWarning)
    with warnings.catch_warnings(record=True) as caught:
        for category in about_files:
            warnings.simplefilter("always", category)
        yield
    notes[:0] = [str(one.message) for one in caught if one.category in about_files]
    for text in notes:
        note(text)


@contextmanager
def keeping_old(output: Path) -> Iterator[None]:
    """If the block changes a file, which may hold a user's edits, keep a copy and say so."""
    copy = copy_beside(output)
    try:
        yield
    finally:
        if copy and filecmp.cmp(copy, output, shallow=False):
            copy.unlink()
        elif copy:
            note(f"Replaced {output}; the old file is kept as {copy}.")


@contextmanager
def working() -> Iterator[None]:
    """Show progress on a terminal. The first Ctrl-C ends searches with what they have found."""
    link = Watcher()

    def interrupt(number: int, frame: object) -> None:
        link.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)

    token, previous = watcher.set(link), signal.signal(signal.SIGINT, interrupt)
    try:
        if sys.stderr.isatty():
            with Console(stderr=True).status("working") as status:
                link.show = lambda text: status.update(plain(f"{text} (Ctrl-C to stop)"))
                yield
        else:
            yield
    finally:
        signal.signal(signal.SIGINT, previous)
        watcher.reset(token)
