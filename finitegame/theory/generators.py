"""Hypothesis strategies that generate markets. The distributions are ours."""

from collections.abc import Collection
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING

from finitegame.errors import InputError, strict_switches, suggestion, wrong_type
from finitegame.markets.model import Block, Grid, Market, Producer
from finitegame.markets.ties import TIE_RULES

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy


def whole_numbers(what: str, limits: tuple[int, int], least: int) -> "SearchStrategy[int]":
    """The numbers in a range that the user gave."""
    from hypothesis import strategies as st

    pair = isinstance(limits, tuple | list) and len(limits) == 2
    if not pair or not all(isinstance(limit, Integral) for limit in limits):
        raise wrong_type(what, limits, "the least and the greatest whole number, such as (2, 4)")
    if not least <= limits[0] <= limits[1]:
        raise InputError(
            f"{what} must be a rising range from {least} up, got {limits[0]}-{limits[1]}"
        )
    return st.integers(*limits)


def tie_rules(asked: str | None, usual: str, drop: Collection[str]) -> "SearchStrategy[str]":
    """The rule asked for; else the one that the theorems need, or any if that need is dropped."""
    from hypothesis import strategies as st

    if asked and asked not in TIE_RULES:
        raise InputError(f"unknown rule for ties {asked!r}; {suggestion(str(asked), TIE_RULES)}")
    return st.sampled_from([asked] if asked else list(TIE_RULES) if usual in drop else [usual])


@strict_switches
def auction_markets(
    *,
    producers: tuple[int, int] = (2, 3),
    bids: tuple[int, int] = (2, 8),
    ties: str | None = None,
    drop: Collection[str] = (),
    general: bool = False,
) -> "SearchStrategy[Market]":
    """A Hypothesis strategy of markets for which the bounds are defined.

    Capacities run from 1 to 10, bids are 0, 1, 2, ..., and demand is at most the total capacity.
    By default the markets meet the preconditions of all theorems on the bounds, with costs on the
    grid.

    Parameters
    ----------
    producers, bids : (int, int), optional
        The least and the greatest number of producers, and of bids on the grid.
    ties : {"priority", "pro-rata", "random"}, optional
        The tie rule. By default it is priority, or any if `drop` names "priority".
    drop : collection of str, optional
        Preconditions that the markets need not meet, by the names that `verify` takes.
    general : bool, optional
        Whether costs may lie between bids or beyond either end of the grid, and there may be a
        fringe. Some theorems then apply to only some of the markets.

    Returns
    -------
    hypothesis.strategies.SearchStrategy of Market
        For `hunt`, or for a test of your own under `hypothesis.given`.

    Raises
    ------
    InputError
        If a range is empty or the tie rule is unknown.

    Examples
    --------
    >>> import finitegame as fg
    >>> markets = fg.auction_markets(producers=(6, 8), bids=(50, 100), ties="pro-rata")
    >>> fg.hunt("bid-upper-any-ties", markets, count=10, workers=1).tallies
    {'bid-upper-any-ties': {'holds': 10, 'refuted': 0, 'undecided': 0, 'not-applicable': 0}}
    """
    from hypothesis import strategies as st

    counts = whole_numbers("producers", producers, 1)
    sizes = whole_numbers("bids", bids, 2)
    rules = tie_rules(ties, "priority", drop)
    capacity, quarters = st.integers(1, 10), st.integers(0, 3).map(lambda k: Fraction(k, 4))

    @st.composite
    def markets(draw: st.DrawFn) -> Market:
        count, top = draw(counts), draw(sizes) - 1
        # Half the markets have low costs and little spare capacity, which gives market power.
        tight = draw(st.booleans())
        # Half the general markets stay within the preconditions of all theorems.
        unusual = general and draw(st.booleans())
        cheapest = -2 if unusual or "costs-from-min" in drop else 0
        dearest = top + 1 if unusual else top - ("costs-below-max" not in drop)
        whole = st.integers(cheapest, top // 3 if tight else dearest).map(Fraction)
        cost = st.tuples(whole, quarters).map(lambda pair: pair[0] + pair[1]) if general else whole
        plants = [Producer(f"P{k + 1}", draw(capacity), draw(cost)) for k in range(count)]
        fringe = []
        if unusual or "no-fringe" in drop:
            fringe = draw(st.lists(st.builds(Block, capacity, st.integers(0, top)), max_size=3))
        total = int(sum(plant.capacity for plant in plants) + sum(b.capacity for b in fringe))
        largest = int(max(plant.capacity for plant in plants))
        demand = draw(st.integers(total - largest + 1 if tight else 1, total))
        return Market(plants, demand, Grid(top), ties=draw(rules), fringe=fringe)

    return markets()
