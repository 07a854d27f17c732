"""A mixed profile as each firm's moves at each level, with its exact payoffs and best replies."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import prod

from finitegame.markets.curves import Curve
from finitegame.markets.deciding_levels import DecidingLevels
from finitegame.markets.mixed.bid_graph import BidGraph, most_arcs
from finitegame.markets.mixed.one_level import Exact, LevelPayoffs, Moves
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule, lowest_pay
from finitegame.runtime.budget import Outgrown, heeding

MAX_ARCS = 2_000_000


class Graphs(dict[int, BidGraph]):
    """Each firm's graph on the same levels, built when it is first needed."""

    def __init__(self, payoffs: LevelPayoffs, levels: Sequence[int]) -> None:
        self._payoffs, self.levels = payoffs, levels

    def __missing__(self, firm: int) -> BidGraph:
        market = self._payoffs.market
        ranges = market.levels(market.producers[firm])
        self[firm] = BidGraph(self._payoffs, firm, ranges, self.levels)
        return self[firm]


class Convolution:
    """What all mixed profiles of a market under one rule share."""

    def __init__(self, market: Market, rule: Rule) -> None:
        self.market, self.payoffs = market, LevelPayoffs(market, rule)
        self._deciding, self._arcs_a_level = DecidingLevels(market, rule), most_arcs(market)
        self._graphs: Graphs | None = None

    def __reduce__(self) -> tuple[type["Convolution"], tuple[Market, Rule]]:
        return Convolution, (self.market, self.payoffs.rule)

    def levels(self, bid: Iterable[int]) -> Sequence[int]:
        """The deciding levels when these are `bid`, unless their graphs would be too large."""
        levels = self._deciding.around(bid)
        if len(levels) * self._arcs_a_level > MAX_ARCS:
            raise Outgrown(
                f"{len(levels):,} bids with {self._arcs_a_level:,} choices at each are too many to "
                f"check (limit: {MAX_ARCS:,} choices); use a larger bid step or fewer blocks"
            )
        return levels

    def graphs(self, levels: Sequence[int]) -> Graphs:
        """The firms' graphs on these levels. The next profile often has the same levels."""
        if self._graphs is None or self._graphs.levels != levels:
            self._graphs = Graphs(self.payoffs, levels)
        return self._graphs

    @cached_property
    def price_bound(self) -> Fraction:
        """No price or cost is larger than this in size."""
        market = self.market
        chokes = [d.intercept / d.slope for d in market.demand if d.slope]
        costs = [block.cost for _, block in market.offers()]
        extremes = [lowest_pay(market, self.payoffs.rule), market.bids.min, market.bids.max]
        return max(map(abs, [*extremes, *chokes, *costs]))

    @cached_property
    def money_bound(self) -> Fraction:
        """No payoff, no arc's worth and no sum of money at one profile is larger in size."""
        return 4 * self.price_bound * self.market.capacity


class MixedBids:
    """Each producer's curves, with positive integer weights in proportion to their probability."""

    def __init__(self, convolution: Convolution, weights: Sequence[Mapping[Curve, int]]) -> None:
        self.convolution, self.weights = convolution, weights
        self.totals = [sum(own.values()) for own in weights] + [1]
        self._worths: dict[int, list[Exact]] = {}

    @cached_property
    def levels(self) -> Sequence[int]:
        """The deciding levels. They depend on which curves are played, not on how often."""
        return self.convolution.levels(set[int]().union(*chain(*self.weights)))

    @cached_property
    def graphs(self) -> Graphs:
        return self.convolution.graphs(self.levels)

    @cached_property
    def moves(self) -> dict[int, tuple[Moves, ...]]:
        """At each of the `levels`, the moves of each producer and then of the fringe."""
        everyone = [*self.weights, {self.convolution.payoffs.fringe_curve: 1}]
        moves = [_moves(own, self.levels) for own in heeding(everyone)]
        return dict(heeding(zip(self.levels, zip(*moves, strict=True), strict=True)))

    def scale(self, firm: int) -> int:
        """What a payoff of 1 counts as in the worths of this firm's arcs."""
        payoffs = self.convolution.payoffs
        rivals = prod(self.totals) // self.totals[firm]
        return rivals * payoffs.per_unit * payoffs.per_price * payoffs.certain

    def worths(self, firm: int) -> list[Exact]:
        """What each arc of the firm's graph earns against its rivals."""
        if firm not in self._worths:
            graph = self.graphs[firm]
            self._worths[firm] = [
                worth for level in graph.levels for worth in graph.worths(level, self.moves[level])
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


def _moves(weights: Mapping[Curve, int], levels: Sequence[int]) -> list[Moves]:
    """One firm's moves at each level. Levels at which it bids nothing share one mapping."""
    bids: defaultdict[int, Counter[tuple[int, int]]] = defaultdict(Counter)
    for curve, weight in heeding(weights.items()):
        for level in set(curve):
            bids[level][bisect_right(curve, level - 1), bisect_right(curve, level)] += weight
    states = Counter({0: sum(weights.values())})
    moves: list[Moves] = []

    def staying() -> Moves:
        return {(state, state): weight for state, weight in states.items() if weight}

    for level in sorted(bids):
        moves += [staying()] * (bisect_left(levels, level) - len(moves))
        for (before, _), weight in bids[level].items():
            states[before] -= weight
        moves.append(staying() | bids[level])
        for (_, after), weight in bids[level].items():
            states[after] += weight
    return moves + [staying()] * (len(levels) - len(moves))
