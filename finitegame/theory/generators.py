"""Hypothesis strategies that generate markets. The distributions are ours."""

from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import TYPE_CHECKING

from finitegame.errors import InputError, strict_switches, suggestion, wrong_type
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.markets.ties import TIE_RULES

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

USUAL_BIDS = (2, 8)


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
    bids: tuple[int, int] = USUAL_BIDS,
    ties: str | None = None,
    drop: Collection[str] = (),
    general: bool = False,
    blocks: tuple[int, int] = (1, 1),
    scenarios: tuple[int, int] = (1, 1),
    linear: bool = False,
    contracts: bool = False,
) -> "SearchStrategy[Market]":
    """A Hypothesis strategy of small markets, by default ones for which the bounds are defined.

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
    blocks, scenarios : (int, int), optional
        The least and the greatest number of each producer's blocks, whose costs never fall, and of
        demand scenarios.
    linear : bool, optional
        Whether demand falls with the price. It is then at most the total capacity at some bid.
    contracts : bool, optional
        Whether producers may have sold whole units ahead. Each keeps some capacity, and some demand
        is left in every scenario.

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
    pieces, cases = whole_numbers("blocks", blocks, 1), whole_numbers("scenarios", scenarios, 1)
    rules = tie_rules(ties, "priority", drop)
    capacity, quarters = st.integers(1, 10), st.integers(0, 3).map(lambda k: Fraction(k, 4))
    slopes = st.sampled_from([Fraction(1), Fraction(2), Fraction(1, 2), Fraction(3)])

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
        plants = []
        # An option that is off draws nothing, so that it leaves a seed's markets as they are.
        for k in range(count):
            several = draw(pieces) if blocks[1] > 1 else 1
            own = [Block(draw(capacity), draw(cost)) for _ in range(several)]
            plants.append(Producer(f"P{k + 1}", blocks=sorted(own, key=lambda block: block.cost)))
        fringe = []
        if unusual or "no-fringe" in drop:
            fringe = draw(st.lists(st.builds(Block, capacity, st.integers(0, top)), max_size=3))
        total = int(sum(plant.capacity for plant in plants) + sum(b.capacity for b in fringe))
        largest = int(max(plant.capacity for plant in plants))
        amount = st.integers(total - largest + 1 if tight else 1, total)
        amounts = [draw(amount) for _ in range(draw(cases) if scenarios[1] > 1 else 1)]
        weights = [draw(st.integers(1, 3)) if len(amounts) > 1 else 1 for _ in amounts]
        demand = []
        for wanted, weight in zip(amounts, weights, strict=True):
            slope = draw(slopes) if linear else Fraction(0)
            intercept = wanted + slope * draw(st.integers(0, top)) if linear else wanted
            demand.append(Demand(Fraction(intercept), slope, Fraction(weight, sum(weights))))
        left = min(amounts) - 1
        for k, plant in enumerate(plants if contracts else ()):
            ahead = draw(st.integers(0, min(left, int(plant.capacity) - 1)))
            plants[k], left = replace(plant, sold_ahead=Fraction(ahead)), left - ahead
        return Market(plants, demand, Grid(top), ties=draw(rules), fringe=fringe)

    return markets()
