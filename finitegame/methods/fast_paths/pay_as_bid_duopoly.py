"""All extreme equilibria of a pay-as-bid duopoly, by a sweep up the bids.

At a bid x steps above its cost, a producer earns x * (hi - (hi - lo) * P(it is served second)),
which depends on the rival's mixture through two cumulative probabilities. The sweep tries, level
by level, every choice of who plays it, and keeps for each producer the exact set of mixtures
that fit the choices so far. Few choices leave both sets non-empty, provided that both producers
are sure of a positive profit; other duopolies go to the general solver. The method is ours, and
docs/methods.md proves the two bounds on profits that it starts from.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import accumulate, product
from math import ceil
from operator import le
from typing import NamedTuple

from flint import fmpq, fmpz

from finitegame.games.mixture import Mixture, Profile
from finitegame.games.results import Solution
from finitegame.markets.features import ANY_LIMITS, THREE_TIE_RULES, Feature, Scope
from finitegame.markets.game import MarketGame
from finitegame.markets.ties import TIE_RULES
from finitegame.methods.fast_paths.duopoly_polytope import MAX_TRACE_BYTES, Exact, Face
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers.memory import SCRATCH
from finitegame.solvers.vertex_enumeration import solution_of


@dataclass
class _Seller:
    """Prices are in levels. It sells `hi` if served first and `lo` if second."""

    levels: range
    cost: Exact
    lo: Exact
    hi: Exact
    tie: Exact
    """Where between `lo` (0) and `hi` (1) its sales lie in a tie."""
    sure: Exact
    """A profit that it has in every equilibrium."""

    @property
    def lowest(self) -> int:
        """No lower bid could earn the sure profit."""
        return (
            max(self.levels.start, ceil(self.cost + self.sure / self.hi))
            if self.sure > 0
            else self.levels.start
        )

    def revenue(self, own: Mixture, rival: "_Seller", other: Mixture) -> Exact:
        """What it expects to be paid if it plays `own` and the rival plays `other`."""
        levels = [rival.levels[strategy] for strategy in other.support]
        cumulative = [0, *accumulate(other.low)]
        # Each bid times its weight, and times the rival's weight below it and up to it.
        bids = below = up_to = fmpz(0)
        for strategy, weight in heeding(zip(own.support, own.low, strict=True)):
            level = self.levels[strategy]
            bid = fmpz(weight) * level
            bids += bid
            below += bid * cumulative[bisect_left(levels, level)]
            up_to += bid * cumulative[bisect_right(levels, level)]
        second = (self.tie * below + (1 - self.tie) * up_to) / other.total
        return (self.hi * bids - (self.hi - self.lo) * second) / own.total

    def ceiling(self) -> Exact:
        """The most that it can earn if it shares the highest bid played with its rival."""
        margin = self.levels[-1] - self.cost
        if self.tie == 1:
            return self.hi * margin
        # Unless that bid is close to cost or is its floor, undercutting must not pay.
        close = min(margin, 2 / (1 - self.tie))
        far = margin * self.lo * (1 + self.tie / max(1, margin * (1 - self.tie) - 1))
        return max(far, self.hi * close, self.hi * (self.levels.start - self.cost))


class _State(NamedTuple):
    """All levels below `level` are decided. `faces[i]` holds i's mixture and its rival's profit."""

    level: int
    faces: tuple[Face, ...]


# The sweep calls the tie rule, and assumes nothing more of it than `ties.TieRule` promises.
SCOPE = Scope(ANY_LIMITS, THREE_TIE_RULES, Feature.OTHER_TIES, Feature.PAY_AS_BID)


def _sellers(game: MarketGame) -> list[_Seller] | None:
    market = game.market
    if len(game.shape) != 2 or not SCOPE.covers(market, game.rule):
        return None
    demand, capacities = market.demand[0].intercept, [p.capacity for p in market.producers]
    hi = [min(capacity, demand) for capacity in capacities]
    if sum(hi) <= demand:
        return None
    sellers = []
    for i, ((levels,), producer) in enumerate(zip(game.ranges, market.producers, strict=True)):
        cost, lo = market.bids.level(producer.cost), demand - hi[1 - i]
        tie = (TIE_RULES[market.ties](capacities, (0, 1), i, demand) - lo) / (hi[i] - lo)
        numbers = (cost, lo, hi[i], tie, lo * (levels[-1] - cost))
        sellers.append(_Seller(levels, *(fmpq(*Fraction(n).as_integer_ratio()) for n in numbers)))
    for seller, rival in (sellers, sellers[::-1], sellers):
        undercut = min(seller.levels[-1], int(rival.lowest) - (seller.tie < 1))
        if undercut in seller.levels:
            seller.sure = max(seller.sure, seller.hi * (undercut - seller.cost))
    return sellers if all(seller.sure > 0 for seller in sellers) else None


def applies(game: MarketGame) -> bool:
    return _sellers(game) is not None


def memory_needed(game: MarketGame) -> int:
    """An upper estimate of the bytes that `duopoly_solution` takes. It builds no tensor."""
    # Each level has some traces, whose numbers grow with the level. The open patterns and the
    # equilibria take up to three times as much again.
    return SCRATCH + 4 * min(MAX_TRACE_BYTES, 1000 * max(game.shape) ** 2)


def duopoly_solution(game: MarketGame, budget: Budget) -> Solution:
    """All extreme equilibria of a game to which this `applies`, cheapest first.

    The prices in the solution's `groups` come from the mixtures alone, with no tensor.
    """
    sellers = _sellers(game) or []
    pairs: set[Profile] = set()
    with budget.guard():
        pairs.update(_Sweep(sellers).equilibria(budget))
    prices = partial(_prices, game, sellers)
    return solution_of(game, list(pairs), "sweep up the bids", budget, prices)


def _prices(game: MarketGame, sellers: list[_Seller], pairs: list[Profile]) -> list[Fraction]:
    """The expected price of each pair, in time linear in the bids played."""
    first, second = sellers
    demand = first.hi + second.lo
    prices = []
    for x, y in heeding(pairs):
        paid = first.revenue(x, second, y) + second.revenue(y, first, x)
        level = paid / demand
        grid = game.market.bids
        prices.append(grid.min + grid.step * Fraction(int(level.p), int(level.q)))
    return prices


class _Sweep:
    def __init__(self, sellers: list[_Seller]) -> None:
        self._sellers = sellers
        self._playable = [range(int(s.lowest), s.levels.stop) for s in sellers]
        self._residual = [s.lo * (s.levels[-1] - s.cost) for s in sellers]
        self._ceiling = [s.ceiling() for s in sellers]

    def equilibria(self, budget: Budget) -> Iterator[Profile]:
        start, faces = min(own.start for own in self._playable), []
        for rival in self._sellers[::-1]:
            face = Face.start(rival.sure, rival.hi * (rival.levels[-1] - rival.cost))
            faces.append(self._cut(face, rival, min(start - 1, rival.levels[-1]), False)[0])
        stack = [_State(start, tuple(faces))]
        while stack:
            budget.check(f"sweeping up the bids: {len(stack):,} patterns open")
            for state, played in self._next(stack.pop()):
                # `sure` is at least what any bid above all of the rival's can earn.
                ends = [face.full() for face in state.faces]
                if played and all(face.vertices for face in ends):
                    yield from product(*map(self._mixtures, ends, self._sellers))
                if self._can_go_on(state):
                    stack.append(state)

    def _next(self, state: _State) -> Iterator[tuple[_State, bool]]:
        """The ways to decide who plays `state.level`, and whether anybody does."""
        level = state.level
        cuts = [
            {
                plays: self._cut(face, rival, level, plays)
                for plays in (False, True)[: 1 + (level in playable)]
            }
            for face, rival, playable in zip(
                state.faces, self._sellers[::-1], self._playable, strict=True
            )
        ]
        for plays in product(*cuts):
            faces = tuple(cuts[i][plays[i]][plays[1 - i]] for i in (0, 1))
            if all(
                any(not plays[i] or v.mass > v.below for v in faces[i].vertices) for i in (0, 1)
            ):
                yield _State(level + 1, faces), any(plays)

    @staticmethod
    def _cut(face: Face, rival: _Seller, level: int, played: bool) -> tuple[Face, Face]:
        """The face with one more level, if the rival does not play that level and if it does."""
        face = face.play(level) if played else face.skip()
        if level not in rival.levels:
            return face, face
        margin = level - rival.cost
        loss = margin * (rival.lo - rival.hi)
        return face.cut(margin * rival.hi, loss * (1 - rival.tie), loss * rival.tie)

    @staticmethod
    def _mixtures(face: Face, seller: _Seller) -> list[Mixture]:
        return [
            Mixture.of({b - seller.levels.start: p for b, p in face.probabilities(vertex).items()})
            for vertex in face.vertices
        ]

    def _can_go_on(self, state: _State) -> bool:
        """Whether an equilibrium could still play a higher level."""
        room = False
        for face, playable in zip(state.faces, self._playable, strict=True):
            if state.level < playable.stop:
                room |= any(v.mass < 1 for v in face.vertices)
            elif not face.full().vertices:
                return False
        # Either one of them plays the highest bid alone, and is always second, or both play it.
        profits = [min(v.profit for v in face.vertices) for face in state.faces[::-1]]
        return room and (
            any(map(le, profits, self._residual)) or all(map(le, profits, self._ceiling))
        )
