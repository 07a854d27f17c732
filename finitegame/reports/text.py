"""Numbers and users' text for people to read, and numbers for JSON."""

import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from finitegame.games.numbers import Enclosure, fraction_text


def printable(text: str) -> str:
    """`text` with control characters written out, so that a terminal does not obey them."""
    return "".join(
        ascii(character)[1:-1]
        if unicodedata.category(character) in ("Cc", "Cs")
        or unicodedata.bidirectional(character) in ("LRO", "RLO", "LRE", "RLE", "LRI", "RLI")
        else character
        for character in text
    )


def plain(text: str, style: str = "") -> Text:
    """`text` for Rich, never read as markup."""
    return Text("\n".join(map(printable, text.split("\n"))), style=style)


def counted(count: int, one: str, many: str | None = None) -> str:
    """`1 bid`, `2 bids`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def table(headers: Iterable[str], rows: Iterable[Iterable[str]]) -> Table:
    """A table in the project's style. Its cells are plain text and wrap instead of being cut."""
    result = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for header in headers:
        result.add_column(plain(header), overflow="fold")
    for row in rows:
        result.add_row(*map(plain, row))
    return result


def jsonable(value: Any) -> Any:
    """`value` for JSON: a fraction as a string, an enclosure as its two ends."""
    if isinstance(value, Enclosure):
        return {"lower": jsonable(value.lower), "upper": jsonable(value.upper)}
    if isinstance(value, Fraction):
        return fraction_text(value)
    if isinstance(value, dict):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(jsonable, value))
    return value
