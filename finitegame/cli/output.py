"""What the commands write: the answer on standard output, all else on standard error."""

import json
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console, RenderableType

from finitegame.errors import as_flags
from finitegame.reports.text import jsonable, plain, printable
from finitegame.runtime.budget import Watcher, watcher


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
    """Print the notes once the block has succeeded, with any warning about a file's encoding."""
    with warnings.catch_warnings(record=True, action="always", category=UnicodeWarning) as caught:
        yield
    notes[:0] = [str(one.message) for one in caught or () if one.category is UnicodeWarning]
    for text in notes:
        note(text)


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
