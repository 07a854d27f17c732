"""The --merge option: reading A+B, where a name may itself contain a plus."""

import re
from collections.abc import Sequence

from finitegame.errors import InputError
from finitegame.markets.model import Market
from finitegame.reports.text import counted

# A plus with a backslash before it always belongs to a name.
_SEPARATOR = re.compile(r"(?<!\\)\+")


def merged(market: Market, mergers: Sequence[str], notes: list[str]) -> Market:
    """The market after these mergers, with a note on each."""
    known = [producer.name for producer in market.producers]
    taken: dict[str, str] = {}
    for text in mergers:
        names = _members(text, known)
        if again := [name for name in names if name in taken]:
            raise InputError(
                f"--merge: {again[0]!r} is in both {taken[again[0]]!r} and {text!r}; "
                "name all that become one firm in a single --merge, as in A+B+C"
            )
        taken |= dict.fromkeys(names, text)
        place = next((k for k, one in enumerate(market.producers) if one.name in names), 0)
        market = market.merge(*names)
        firm = market.producers[place]
        notes.append(
            f"Merged {_listed(names)} into {firm.name!r}, which bids "
            f"{counted(len(firm.blocks), 'block')}."
        )
    return market


def _members(text: str, known: Sequence[str]) -> list[str]:
    """The one way to read `text` as several known names, or else a reading with an unknown one."""
    pieces = [piece.replace("\\+", "+") for piece in _SEPARATOR.split(text)]
    by_spelling = {name.strip(): name for name in known} | {name: name for name in known}
    # For each number of leading pieces, up to two ways to read them: two are enough to refuse.
    readings: list[list[list[str]]] = [[[]]]
    for stop in range(1, len(pieces) + 1):
        found = []
        for start in range(stop):
            spelling = "+".join(pieces[start:stop])
            name = by_spelling.get(spelling) or by_spelling.get(spelling.strip())
            if name and stop - start < len(pieces):
                found += [[*earlier, name] for earlier in readings[start]]
        readings.append(found[:2])
    if len(readings[-1]) > 1:
        first, second = map(_listed, readings[-1])
        raise InputError(
            f"--merge {text!r} can mean {first}, or {second}; write a plus within a name as \\+, "
            "or put spaces around those between names"
        )
    if readings[-1]:
        return readings[-1][0]
    if len(pieces) < 2 or text.strip() in by_spelling or not all(map(str.strip, pieces)):
        example = "+".join(known[:2]) if len(known) > 1 else "A+B"
        raise InputError(
            f"--merge takes two or more producers joined by +, such as {example!r}; got {text!r}"
        )
    understood = max(count for count, ways in enumerate(readings) if ways)
    return [*readings[understood][0], *(piece.strip() for piece in pieces[understood:])]


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(map(repr, names[:-1]))} and {names[-1]!r}"
