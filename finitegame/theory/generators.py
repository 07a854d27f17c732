"""Hypothesis strategies that generate markets."""

from collections.abc import Collection
from typing import TYPE_CHECKING

from finitegame.errors import InputError, suggestion
from finitegame.markets.model import Grid, Market, Producer
from finitegame.markets.ties import TIE_RULES

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def whole_numbers(what: str, limits: tuple[int, int], least: int) -> "SearchStrategy[int]":
    """The numbers in a range that the user gave."""
    from hypothesis import strategies as st

    if not least <= limits[0] <= limits[1]:
        raise InputError(
            f"{what} must be a rising range from {least} up, got {limits[0]}-{limits[1]}"
        )
    return st.integers(*limits)


def tie_rules(asked: str | None, usual: str, drop: Collection[str]) -> "SearchStrategy[str]":
    """The rule asked for; else the one that the theorems need, or any if that need is dropped."""
    from hypothesis import strategies as st

    if asked and asked not in TIE_RULES:
        raise InputError(f"unknown rule for ties {asked!r}; {suggestion(asked, TIE_RULES)}")
    return st.sampled_from([asked] if asked else list(TIE_RULES) if usual in drop else [usual])


def auction_markets(
    *,
    producers: tuple[int, int] = (2, 3),
    bids: tuple[int, int] = (2, 8),
    ties: str | None = None,
    drop: Collection[str] = (),
) -> "SearchStrategy[Market]":
    """Markets that meet the preconditions of the bounds' theorems, except those in `drop`.

    `producers` and `bids` are the least and the greatest number of each. Capacities run from 1 to
    10, costs lie on the grid 0, 1, 2, ..., and demand is at most the total capacity.
    """
    from hypothesis import strategies as st

    counts = whole_numbers("producers", producers, 1)
    sizes = whole_numbers("bids", bids, 2)
    rules = tie_rules(ties, "priority", drop)

    @st.composite
    def markets(draw: st.DrawFn) -> Market:
        count, top = draw(counts), draw(sizes) - 1
        # Half the markets have low costs and little spare capacity, which gives market power.
        tight = draw(st.booleans())
        dearest = top // 3 if tight else top - ("costs-below-max" not in drop)
        capacity, cost = st.integers(1, 10), st.integers(0, dearest)
        plants = [Producer(f"P{k + 1}", draw(capacity), draw(cost)) for k in range(count)]
        total, largest = (int(f(plant.capacity for plant in plants)) for f in (sum, max))
        demand = draw(st.integers(total - largest + 1 if tight else 1, total))
        return Market(plants, demand, Grid(top), ties=draw(rules))

    return markets()
