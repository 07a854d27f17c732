"""A mixed profile as each firm's moves at each level, with its exact payoffs and best replies."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, chain
from math import prod
from typing import Generic, TypeAlias, TypeVar

from finitegame.markets.curves import Curve
from finitegame.markets.deciding_levels import DecidingLevels
from finitegame.markets.mixed.bid_graph import BidGraph, most_arcs
from finitegame.markets.mixed.crowd import Crowd, Moves, move_at
from finitegame.markets.mixed.one_level import Exact, LevelPayoffs
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule, lowest_pay
from finitegame.runtime.budget import Outgrown, heeding

MAX_ARCS = 2_000_000

_Value = TypeVar("_Value")
_Supply: TypeAlias = tuple[list[int], list[int]]
"""Rising levels, of which the last is past the top, and what is bid up to each of the others."""
_Timeline: TypeAlias = tuple[list[int], list[Moves]]
"""The levels at which one firm's moves change, and its moves from each of them on."""


class _OnDemand(dict[int, _Value], Generic[_Value]):
    """A value for each firm or level, worked out when it is first needed."""

    def __init__(self, work: Callable[[int], _Value]) -> None:
        self._work = work

    def __missing__(self, key: int) -> _Value:
        self[key] = self._work(key)
        return self[key]


class Convolution:
    """What all mixed profiles of a market under one rule share."""

    def __init__(self, market: Market, rule: Rule) -> None:
        self.market, self.payoffs = market, LevelPayoffs(market, rule)
        self.deciding = DecidingLevels(market, rule)
        self._graphs: dict[int, BidGraph] = {}

    def __reduce__(self) -> tuple[type["Convolution"], tuple[Market, Rule]]:
        return Convolution, (self.market, self.payoffs.rule)

    def graph(self, firm: int, levels: Sequence[int]) -> BidGraph:
        """The firm's graph on these levels. In the next profile it often has the same."""
        if firm not in self._graphs or self._graphs[firm].levels != levels:
            self._graphs[firm] = BidGraph(self.payoffs, firm, self.deciding.ranges[firm], levels)
        return self._graphs[firm]

    @cached_property
    def fringe_timeline(self) -> _Timeline:
        return _timeline({self.payoffs.fringe_curve: 1})

    @cached_property
    def price_bound(self) -> Fraction:
        """No price or cost is larger than this in size."""
        market = self.market
        chokes = [d.intercept / d.slope for d in market.demand if d.slope]
        dearest = max(map(abs, chain(*self.payoffs.costs)))
        extremes = [lowest_pay(market, self.payoffs.rule), market.bids.min, market.bids.max]
        return max(map(abs, [*extremes, *chokes, Fraction(dearest, self.payoffs.per_price)]))

    @cached_property
    def money_bound(self) -> Fraction:
        """No payoff, no arc's worth and no sum of money at one profile is larger in size."""
        return 4 * self.price_bound * self.market.capacity


class MixedBids:
    """Each producer's curves, with positive integer weights in proportion to their probability."""

    def __init__(self, convolution: Convolution, weights: Sequence[Mapping[Curve, int]]) -> None:
        self.convolution, self.weights = convolution, weights
        self.totals = [sum(own.values()) for own in weights] + [1]
        self._everyone = [*weights, {convolution.payoffs.fringe_curve: 1}]
        self._worths: dict[int, list[Exact]] = {}
        self.moves = _OnDemand(self._crowd)
        """At each level, the moves of each producer and then of the fringe."""
        self.graphs = _OnDemand(lambda firm: convolution.graph(firm, self._own_levels[firm]))

    @cached_property
    def total(self) -> int:
        """The weight of all the pure profiles together."""
        return prod(self.totals)

    @cached_property
    def levels(self) -> Sequence[int]:
        """The deciding levels. They depend on which curves are played, not on how often."""
        return self.convolution.deciding.around(set[int]().union(*chain(*self.weights)))

    def levels_of(self, firm: int, contested: range, limits: Iterable[int] = ()) -> Sequence[int]:
        """The deciding levels that are `contested`, or are the firm's own bids or `limits`."""
        own = set(limits).union(*self._everyone[firm])
        return self.convolution.deciding.for_one(self.levels, contested, own)

    @cached_property
    def _own_levels(self) -> list[Sequence[int]]:
        """The levels of each producer's graph, unless the graphs would be too large."""
        convolution, arcs, own_levels = self.convolution, 0, []
        for firm, ranges in heeding(enumerate(convolution.deciding.ranges)):
            limits = [ranges[0][-1], *(allowed.start for allowed in ranges)]
            own_levels.append(self.levels_of(firm, self.contested_for(firm), limits))
            arcs += len(own_levels[-1]) * most_arcs(len(ranges), convolution.market.ties)
            if arcs > MAX_ARCS:
                raise Outgrown(
                    f"{len(self.levels):,} bids give the producers too many choices to check "
                    f"(limit: {MAX_ARCS:,} choices); use a larger bid step or fewer blocks"
                )
        return own_levels

    def contested(self, more: int = 0, less: int = 0) -> range:
        """The levels at which demand can run out, if supply can be so much `more` or `less`.

        Up to each lower level supply falls short of demand, and below each higher one it meets it.
        """
        payoffs = self.convolution.payoffs
        if self.convolution.deciding.every_level:
            return range(payoffs.top + 1)
        (early, most), (late, least), low, high = self._extremes
        first, last = bisect_left(most, low - more), bisect_left(least, high + less)
        return range(early[first], min(late[last], payoffs.top) + 1)

    def contested_for(self, firm: int) -> range:
        """The levels at which the rivals' bids can matter to the firm, whatever it bids itself."""
        filled, ranges = self.convolution.payoffs.filled[firm], self.convolution.deciding.ranges
        if firm == len(ranges):
            return self.contested(filled[-1], filled[-1])
        # Below the contest it can add only the blocks that it may bid there. Above it, its rivals
        # must meet demand without those that it is sure to have bid.
        start, stop = self.contested().start, self.contested(less=filled[-1]).stop
        may_bid = sum(allowed.start < start for allowed in ranges[firm])
        has_bid = min(bisect_left(curve, stop) for curve in self.weights[firm])
        return self.contested(filled[may_bid], filled[has_bid])

    @cached_property
    def _extremes(self) -> tuple[_Supply, _Supply, int, int]:
        """Supply with each block at its lowest bid and at its highest; least and most demand."""
        payoffs, supplies = self.convolution.payoffs, []
        for pick in (min, max):
            offered = defaultdict(int, {0: 0})
            for filled, own in heeding(zip(payoffs.filled, self._everyone, strict=True)):
                for k, levels in enumerate(zip(*own, strict=True)):
                    offered[pick(levels)] += filled[k + 1] - filled[k]
            rising = sorted(offered)
            supplies.append(([*rising, payoffs.top + 1], [*accumulate(offered[x] for x in rising)]))
        return supplies[0], supplies[1], min(payoffs.scenarios)[0], max(payoffs.scenarios)[0]

    def moves_of(self, firm: int, level: int) -> Moves:
        since, moves = self._timelines[firm]
        return moves[bisect_right(since, level) - 1]

    @cached_property
    def _timelines(self) -> list[_Timeline]:
        return [*map(_timeline, heeding(self.weights)), self.convolution.fringe_timeline]

    def _crowd(self, level: int) -> Crowd:
        moves = (moves[bisect_right(since, level) - 1] for since, moves in self._timelines)
        return Crowd(moves, self.convolution.payoffs.filled)

    def faced(self, level: int, contested: range) -> Crowd:
        """The moves at a level; or outside the `contested` ones, simpler moves to the same effect.

        Below them nothing need be bid yet, and above them everything may as well have been.
        """
        if level in contested:
            return self.moves[level]
        return self.moves[-1 if level < contested.start else self.convolution.payoffs.top + 1]

    def scale(self, firm: int) -> int:
        """What a payoff of 1 counts as in the worths of this firm's arcs."""
        payoffs = self.convolution.payoffs
        rivals = self.total // self.totals[firm]
        return rivals * payoffs.per_unit * payoffs.per_price * payoffs.certain

    def worths(self, firm: int) -> list[Exact]:
        """What each arc of the firm's graph earns against its rivals."""
        if firm not in self._worths:
            graph, contested = self.graphs[firm], self.contested_for(firm)
            self._worths[firm] = [
                worth
                for level in graph.levels
                for worth in graph.worths(level, self.faced(level, contested))
            ]
        return self._worths[firm]

    def earnings(self, firm: int) -> list[Exact]:
        """What each curve that the firm plays earns, in the units of `scale`."""
        return self.graphs[firm].along(self.worths(firm), list(self.weights[firm]))

    def payoff(self, firm: int) -> Fraction:
        """The firm's expected profit."""
        played = zip(self.earnings(firm), self.weights[firm].values(), strict=True)
        total = sum(value * weight for value, weight in played)
        return Fraction(total, self.scale(firm) * self.totals[firm])

    def best_payoff(self, firm: int) -> Fraction:
        """The profit of the firm's best reply."""
        graph = self.graphs[firm]
        return Fraction(graph.longest(self.worths(firm))[graph.sink], self.scale(firm))

    def best_reply(self, firm: int) -> Curve:
        return self.graphs[firm].best_curve(self.worths(firm))


def _timeline(weights: Mapping[Curve, int]) -> _Timeline:
    bids: defaultdict[int, Moves] = defaultdict(dict)
    for curve, weight in heeding(weights.items()):
        for level in set(curve):
            move = move_at(curve, level)
            bids[level][move] = bids[level].get(move, 0) + weight
    moves = {-1: (staying := {(0, 0): sum(weights.values())})}
    for level in sorted(bids):
        staying = dict(staying)
        for (before, _), weight in bids[level].items():
            if left := staying.pop((before, before)) - weight:
                staying[before, before] = left
        moves[level] = staying | bids[level]
        for (_, after), weight in bids[level].items():
            staying[after, after] = staying.get((after, after), 0) + weight
        moves[level + 1] = staying
    return list(moves), list(moves.values())
