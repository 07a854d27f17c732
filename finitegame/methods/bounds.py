"""The price bounds L, H and H+, and the markets for which each theorem on them is proven.

docs/theorems.md defines the bounds and docs/proofs.md proves the theorems. Both are ours.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil

import numpy as np

from finitegame.errors import InputError
from finitegame.games.display import Displayed, Framed, Typeset
from finitegame.games.numbers import written
from finitegame.games.rationals import Array, Rationals
from finitegame.markets.auction import plain_auction
from finitegame.markets.batch import Units
from finitegame.markets.features import ANY_LIMITS, THREE_TIE_RULES, Feature, Scope
from finitegame.markets.game import require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR
from finitegame.runtime.budget import heeding

# An own cap or floor is harmless only at an end of the grid, which `why_undefined` sees to.
_DEFINED = Scope(ANY_LIMITS, Feature.FRINGE, THREE_TIE_RULES, Feature.OTHER_TIES)
THEOREM_SCOPE = Scope(ANY_LIMITS, Feature.FRINGE, THREE_TIE_RULES)
"""Where the theorems on the bounds can be checked. Each has `OBJECTIONS` of its own besides."""


@dataclass(frozen=True)
class ProducerBounds:
    """How far one producer can raise the price on its own. `Bounds.producers` holds these.

    Attributes
    ----------
    name : str
        The producer's name.
    sells : bool
        Whether it sells anything when all bid their cost. Only such producers count for L and H.
    secure : Fraction
        Its l: the price at which selling all that it can earns as much as its best bid does
        against rivals that bid their cost.
    low : Fraction
        Its b^L, which is `secure` rounded up to the grid.
    high : Fraction
        Its b^H: the highest price that it is willing to set when every rival bids just above cost,
        and never less than `low`.

    Examples
    --------
    >>> import finitegame as fg
    >>> producers = [fg.Producer("Hydro", 3, 0), fg.Producer("Gas", 3, 1)]
    >>> gas = fg.bounds(fg.Market(producers, 4, fg.Grid(6))).producers[1]
    >>> print(gas.name, gas.sells, gas.secure, gas.low, gas.high)
    Gas True 8/3 3 6
    """

    name: str
    sells: bool
    secure: Fraction
    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Bounds(Displayed, Framed, Typeset):
    """The bounds on a market's equilibrium prices, as `bounds` returns them.

    `to_frame()` gives the producers' figures as a pandas data frame.

    Attributes
    ----------
    low : Fraction
        L, which is `secure` rounded up to the grid.
    high : Fraction
        H: the highest price that a producer is willing to set when every rival bids just above
        cost. Under priority ties no pay-as-bid equilibrium accepts a higher bid.
    secure : Fraction
        l: the price that some producer can secure for itself although its rivals bid their cost.
        Under priority ties no pay-as-clear equilibrium without bids below cost is cheaper.
    producers : tuple of ProducerBounds
        Each producer's own figures, in the market's order.
    high_any_ties : Fraction
        H+, which takes the place of H under pro-rata and random ties: whatever the tie rule, no
        pay-as-bid equilibrium accepts a higher bid.

    Examples
    --------
    >>> import finitegame as fg
    >>> producers = [fg.Producer(name, 1, 0) for name in "ABCD"]
    >>> limits = fg.bounds(fg.Market(producers, 3, fg.Grid(10)))
    >>> print(limits.low, limits.high, limits.high_any_ties)
    0 1 4
    """

    low: Fraction
    high: Fraction
    secure: Fraction
    producers: tuple[ProducerBounds, ...]
    high_any_ties: Fraction


def bounds(market: Market) -> Bounds:
    """The price bounds L, H and H+ of a market, exactly, from its merit order alone.

    The time grows with the number of producers times the number of distinct costs near the
    margin, whatever the size of the grid. The tie rule and `below_cost` play no part. They are
    net of what is sold ahead. A fringe that anticipates bids differently under the two rules, and
    H is then the higher of the two that this gives.

    Parameters
    ----------
    market : Market
        It needs one fixed demand that capacity can meet, and producers with one block each and no
        cap or floor. It may have a fringe, and costs may lie anywhere.

    Returns
    -------
    Bounds
        The market's bounds and each producer's. `verify` checks the theorems about them.

    Raises
    ------
    InputError
        If the bounds are undefined for this market. The message says why.

    Examples
    --------
    >>> import finitegame as fg
    >>> producers = [fg.Producer("Hydro", 3, 0), fg.Producer("Gas", 3, 1)]
    >>> limits = fg.bounds(fg.Market(producers, 4, fg.Grid(6)))
    >>> print(limits.low, limits.high)
    3 6
    """
    require_market(market)
    if reason := why_undefined(market):
        raise InputError(f"the bounds are undefined: {reason}")
    at_cost, as_bid = (plain_auction(market, rule) for rule in (PAY_AS_CLEAR, PAY_AS_BID))
    limits = _of_plain_auction(at_cost.market)
    if not as_bid.margins:
        return limits
    raised = _of_plain_auction(as_bid.market)
    pairs = zip(limits.producers, raised.producers, strict=True)
    return replace(
        limits,
        high=max(limits.high, raised.high),
        high_any_ties=raised.high_any_ties,
        producers=tuple(replace(one, high=max(one.high, other.high)) for one, other in pairs),
    )


def _of_plain_auction(market: Market) -> Bounds:
    grid, count = market.bids, len(market.producers)
    at_cost, above_cost = lowest_bids(market)
    units = Units(market, market.demand[0])
    levels = _levels_to_try(market, units, at_cost, above_cost)
    truthful, raised = _Supply(units, at_cost, levels), _Supply(units, above_cost, levels)
    far_raised = _Supply(units, above_cost + count, levels)

    rows, any_ties = [], min(raised.price + count - 1, grid.top)
    all_sales = zip(market.producers, truthful.sales(), raised.sales(), strict=False)
    for i, (producer, against_truthful, against_raised) in enumerate(heeding(all_sales)):
        cost, most = grid.level(producer.cost), min(units.capacities[i], units.intercept)
        # Under pay-as-clear, a bid below the truthful price is paid that price.
        profits = (Rationals(np.maximum(levels, truthful.price)) - cost) * against_truthful
        sure = best_profit(profits[levels >= at_cost[i]])
        secure = min(max(cost + sure / most, Fraction(0)), Fraction(grid.top))
        margins = Rationals(levels) - cost
        as_setter = margins * against_raised
        high = _highest(levels, as_setter, min(sure, best_profit(as_setter)), ceil(secure))
        sells = bool(against_truthful.values[np.searchsorted(levels, at_cost[i])])
        prices = grid.bid(secure), grid.bid(ceil(secure)), grid.bid(high)
        rows.append(ProducerBounds(producer.name, sells, *prices))

        needed = best_profit(margins * truthful.sales_losing_ties(i)) - (count - 1) * most
        far = levels >= above_cost[i] + count
        favoured = margins * far_raised.sales_losing_ties(i)
        any_ties = max(any_ties, _highest(levels[far], favoured[far], needed, 0))

    sellers = [row for row in rows if row.sells]
    least, least_high = grid.bid(truthful.price), grid.bid(min(raised.price, grid.top))
    return Bounds(
        low=max([least, *(row.low for row in sellers)]),
        high=max([least_high, *(row.high for row in sellers)]),
        secure=max([least, *(row.secure for row in sellers)]),
        producers=tuple(rows),
        high_any_ties=grid.bid(any_ties),
    )


def bounds_or_reason(market: Market) -> tuple[Bounds | None, str | None]:
    """The bounds and None, or None and why they are undefined."""
    reason = why_undefined(market)
    return None if reason else bounds(market), reason


def lowest_bids(market: Market) -> tuple[Array, Array]:
    """The level of each offer's lowest bid that makes no loss, and of its lowest with a profit.

    The first is at most the top level, and the second at most one more. The fringe does not play,
    so it has its one bid in both.
    """
    grid, players = market.bids, len(market.producers)
    at_cost, above_cost = [], []
    for owner, block in market.offers():
        at_cost.append(grid.level_covering(block.cost))
        with_profit = min(max(grid.level_below(block.cost) + 1, 0), grid.top + 1)
        above_cost.append(with_profit if owner < players else at_cost[-1])
    return np.array(at_cost), np.array(above_cost)


def _levels_to_try(market: Market, units: Units, at_cost: Array, above_cost: Array) -> Array:
    """The levels at which a producer's profit can peak.

    What rivals leave to a producer changes only where it passes one of their bids, and between two
    such levels its profit rises with its bid. It sells everything until it nears the offer that
    meets demand, and nothing beyond the one with which even the largest producer is not needed.
    """
    top, count = market.bids.top, len(market.producers)
    order = np.argsort(at_cost)
    supply = np.cumsum(units.capacity_array[order])[:-1]
    meets_demand = at_cost[order[np.count_nonzero(supply < units.intercept)]]
    spare = supply - max(units.capacities[:count])
    displaces_any = at_cost[order[np.count_nonzero(spare < units.intercept)]]
    near = (meets_demand - 1 <= at_cost) & (at_cost <= displaces_any + 1)
    at, above = at_cost[near], above_cost[near]
    return np.unique(np.clip(np.concatenate([at - 1, at, above, above + count - 1, [top]]), 0, top))


class _Supply:
    """What a producer would sell at each of `levels`, if the other offers stood at `bids`."""

    def __init__(self, units: Units, bids: Array, levels: Array) -> None:
        self._units, self._bids, self._levels = units, bids, levels
        order = np.argsort(bids, kind="stable")
        supply = np.concatenate([[0], np.cumsum(units.capacity_array[order])])
        self._below = supply[np.searchsorted(bids[order], levels, side="left")]
        self._up_to = supply[np.searchsorted(bids[order], levels, side="right")]
        self.price = int(bids[order][np.count_nonzero(supply < units.intercept) - 1])

    def sales(self) -> Iterator[Rationals]:
        """The sales of each producer in turn under priority ties."""
        ahead = self._below.copy()
        for player, bid in enumerate(self._bids):
            yield self._sold(player, ahead, self._levels > bid)
            ahead[self._levels == bid] += self._units.capacities[player]

    def sales_losing_ties(self, player: int) -> Rationals:
        return self._sold(player, self._up_to, self._levels >= self._bids[player])

    def _sold(self, player: int, ahead: Array, counts_own: Array) -> Rationals:
        capacity, left = self._units.capacities[player], self._units.intercept - ahead
        left[counts_own] += capacity
        return Rationals(np.minimum(np.maximum(left, 0), capacity), 1, capacity)


def best_profit(profits: Rationals) -> Fraction:
    """The greatest profit, or zero if all are losses."""
    return profits.fraction(profits.values.max(initial=0))


def _highest(levels: Array, profits: Rationals, needed: Fraction, at_least: int) -> int:
    """The highest level whose profit is positive and reaches `needed`, or else `at_least`."""
    enough = profits.values >= max(1, ceil(needed * profits.denominator))
    return int(levels[enough].max(initial=at_least))


def why_undefined(market: Market) -> str | None:
    """Why the bounds are not defined for this market, or None if they are."""
    market = _as_cleared(market)
    if reason := _DEFINED.why_not(market):
        return reason
    grid = market.bids
    for p in market.producers:
        if (p.cap is not None and p.cap < grid.max) or (p.floor is not None and p.floor > grid.min):
            return f"{p.name!r} has a cap or a floor"
    return None


def _as_cleared(market: Market) -> Market:
    """The auction under pay-as-clear. That under pay-as-bid differs only in the fringe's bids."""
    return plain_auction(market, PAY_AS_CLEAR).market


def other_ties(market: Market) -> str | None:
    return None if market.ties == "priority" else f"ties are {market.ties}, not priority"


def has_fringe(market: Market) -> str | None:
    return "the market has a fringe" if market.fringe else None


def cost_at_max(market: Market) -> str | None:
    top = market.bids.max
    return _odd_cost(market, lambda cost: cost >= top, f"not below the highest bid {written(top)}")


def cost_above_max(market: Market) -> str | None:
    top = market.bids.max
    return _odd_cost(market, lambda cost: cost > top, f"above the highest bid {written(top)}")


def cost_below_min(market: Market) -> str | None:
    least = market.bids.min
    return _odd_cost(market, lambda cost: cost < least, f"below the lowest bid {written(least)}")


def _odd_cost(market: Market, odd: Callable[[Fraction], bool], how: str) -> str | None:
    for producer in market.producers:
        if odd(producer.cost):
            return f"the cost {written(producer.cost)} of {producer.name!r} is {how}"
    return None


_OF_THE_DEAREST_EQUILIBRIUM = (other_ties, has_fringe, cost_at_max, cost_below_min)
OBJECTIONS: dict[str, tuple[Callable[[Market], str | None], ...]] = {
    "bid-upper": (other_ties,),
    "bid-upper-any-ties": (),
    "bid-lower": (other_ties, has_fringe, cost_above_max),
    "clear-lower": (other_ties, cost_above_max),
    "clear-upper": (other_ties, cost_above_max),
    "clear-reaches": _OF_THE_DEAREST_EQUILIBRIUM,
    "dominance": _OF_THE_DEAREST_EQUILIBRIUM,
    "strict-dominance": _OF_THE_DEAREST_EQUILIBRIUM,
}
"""For each theorem, what its proof rules out in a market whose bounds are defined."""


def why_theorems_do_not_apply(market: Market, theorem: str | None = None) -> str | None:
    """Why this theorem on the bounds is not proven for the market, or None if it is.

    Without a `theorem`, None means that all of them are.
    """
    objections = OBJECTIONS[theorem] if theorem else _OF_THE_DEAREST_EQUILIBRIUM
    checks = why_undefined, *objections, THEOREM_SCOPE.why_not
    market = _as_cleared(market)
    return next(filter(None, (why(market) for why in checks)), None)
