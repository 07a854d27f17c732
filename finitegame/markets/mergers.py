"""Joining producers into one firm."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from finitegame.errors import InputError, suggestion, wrong_type
from finitegame.games.numbers import written
from finitegame.markets.model import Market, Producer


def merged(market: Market, producers: Sequence[str], name: str | None) -> Market:
    """`Market.merge`."""
    members = _members(market, producers)
    others = [one for one in market.producers if one.name not in producers]
    if name is None:
        name = "+".join(producers)
        while any(one.name == name for one in others):
            name += " (merged)"
    first = members[0]
    blocks = heapq.merge(*(one.blocks for one in members), key=lambda block: block.cost)
    ahead = sum((one.sold_ahead for one in members), Fraction(0))
    firm = replace(first, name=name, blocks=tuple(blocks), sold_ahead=ahead)
    others.insert(market.producers.index(first), firm)
    return replace(market, producers=tuple(others))


def _members(market: Market, names: Sequence[str]) -> list[Producer]:
    """The producers of these names in the market's order, if they can be one firm."""
    known = [producer.name for producer in market.producers]
    for name in names:
        if not isinstance(name, str):
            raise wrong_type("each producer to merge", name, 'a name, as in merge("A", "B")')
        if name not in known:
            hint = f"{suggestion(name, known):.300}"
            if market.fringe:
                hint += " (a firm in the fringe does not bid, and so cannot merge)"
            raise InputError(f"there is no producer {name!r} to merge; {hint}")
        if names.count(name) > 1:
            raise InputError(f"cannot merge {name!r} with itself; name each producer once")
    if len(names) < 2:
        raise InputError(f"a merger needs at least two producers, got {len(names)}")
    members = [producer for producer in market.producers if producer.name in names]
    for first, second in pairwise(members):
        for limit in ("cap", "floor"):
            own = getattr(first, limit), getattr(second, limit)
            if own[0] != own[1]:
                said = ["none" if value is None else written(value) for value in own]
                raise InputError(
                    f"cannot merge {first.name!r} and {second.name!r}: their {limit}s differ "
                    f"({said[0]} and {said[1]}), and a firm has one {limit} for all its "
                    "blocks; give them the same"
                )
    return members
