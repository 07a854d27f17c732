"""A Hypothesis strategy for markets with caps and floors."""

from collections.abc import Collection
from fractions import Fraction
from math import ceil, floor
from typing import TYPE_CHECKING

from finitegame.markets.model import Demand, Grid, Market, Producer
from finitegame.theory.generators import tie_rules, whole_numbers

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

_KINDS = ("selective cap", "general floor", "general cap", "selective floor", "any", "none")


def regulated_markets(
    *,
    producers: tuple[int, int] = (3, 4),
    bids: tuple[int, int] = (3, 21),
    ties: str | None = None,
    drop: Collection[str] = (),
) -> "SearchStrategy[Market]":
    """A Hypothesis strategy that draws small markets in the model of the theorems G1 to G10.

    Capacities run from 1 to 12 and the grid is 0, 1, 2, ... A market has no limits, a general or a
    selective cap or floor, or any limits at all.

    Parameters
    ----------
    producers, bids : pair of int
        The least and the greatest number of producers, and of bids on the grid.
    ties : str, optional
        The rule for ties. The default is "pro-rata", or any rule if that precondition is dropped.
    drop : collection of str, optional
        The preconditions that the markets need not meet: "zero-cost", "pro-rata" or both.

    Returns
    -------
    hypothesis.strategies.SearchStrategy of Market

    Raises
    ------
    InputError
        If a range is empty or allows fewer than three producers or two bids.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from finitegame.theory import boom
    >>> @settings(max_examples=5, database=None, deadline=None, derandomize=True)
    ... @given(boom.regulated_markets(producers=(3, 3), bids=(3, 6)))
    ... def has_a_pure_equilibrium(market):
    ...     assert boom.prices(market).grid
    >>> has_a_pure_equilibrium()
    """
    from hypothesis import strategies as st

    counts = whole_numbers("producers", producers, 3)
    sizes = whole_numbers("bids", bids, 2)
    rules = tie_rules(ties, "pro-rata", drop)

    @st.composite
    def markets(draw: st.DrawFn) -> Market:
        def pick(least: int, most: int) -> int:
            return draw(st.sampled_from(range(least, max(least, most) + 1)))

        kind, count = draw(st.sampled_from(_KINDS)), draw(counts)
        # Setters need room between the lowest price and their best one, so favour fine grids.
        top = max(draw(sizes), draw(sizes), draw(sizes)) - 1
        own = sorted((pick(1, 12) for _ in range(count)), reverse=True)
        # The regimes change where the demand left over, a, passes the largest capacity or minus it.
        wide, close = (-own[0] - 3, own[0] + 2), (-own[1] // 3, own[1] // 3)
        least, most = draw(st.sampled_from([close, wide, (-own[0], 0), close, wide]))
        a = pick(max(least, 1 - sum(own)), most)
        alpha = sum(own) + a
        choke = Fraction(4 * top - min(pick(0, 3 * top), pick(0, 3 * top)), 2)
        beta = alpha / choke
        best = [(a + capacity) / (2 * beta) for capacity in own]
        above = max(0, floor(a / beta)) + 1

        def limit(least: int, most: int) -> int:
            """Mostly in the range where it binds."""
            return min(top, pick(least, most) if pick(0, 3) < 3 else pick(0, top))

        caps: list[int | None] = [None] * count
        floors = caps.copy()
        if kind == "general cap":
            caps = [limit(max(1, above - 1), floor(best[0]))] * count
        elif kind == "selective cap":
            splits = [k for k in range(1, count) if own[k - 1] > own[k]] or [count]
            k = draw(st.sampled_from(splits))
            caps[:k] = [limit(above, floor(best[k % count]))] * k
        elif kind == "general floor":
            floors = [limit(max(1, above - 1), floor(best[0]) - 1)] * count
        elif kind == "selective floor":
            k = pick(1, count - 1)
            floors[k:] = [limit(max(2, above), ceil(choke) - 1)] * (count - k)
        elif kind == "any":
            common = draw(st.booleans())
            lows = [limit(0, 2)] * count if common else [limit(0, top) for _ in own]
            floors, caps = [*lows], [top - pick(0, top - low) for low in lows]
        costs = [pick(0, top) if "zero-cost" in drop else 0 for _ in own]
        plants = [
            Producer(f"P{place}", own[j], costs[j], cap=caps[j], floor=floors[j])
            for place, j in enumerate(draw(st.permutations(range(count))), 1)
        ]
        rule = draw(rules)
        return Market(plants, Demand.linear(alpha, beta), Grid(top), ties=rule)

    return markets()
