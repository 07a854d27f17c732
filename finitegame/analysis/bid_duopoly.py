"""All extreme equilibria of a pay-as-bid duopoly, by a sweep down the bids.

At a bid x steps above its cost, a producer earns x * (lo + spread * P(it is served first)), which
depends on the rival's mixture through two tail probabilities. The sweep decides, level by level,
who plays it, and keeps for each producer the exact set of mixtures that fit those decisions.
Three facts, proved in docs/methods.md, leave few patterns alive. They need both producers to be
sure of a positive profit; other duopolies go to the general solver.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from math import ceil
from typing import NamedTuple

from flint import fmpq

from finitegame.analysis.face import Exact, Face
from finitegame.games.budget import Budget
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.results import Solution
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import PAY_AS_BID
from finitegame.markets.ties import TIE_RULES
from finitegame.solvers.bimatrix import solution_of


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


class _State(NamedTuple):
    """All levels above `level` are decided. `faces[i]` holds i's mixture and its rival's profit."""

    level: int
    faces: tuple[Face, ...]
    last: tuple[bool, ...]
    gap: int


def _sellers(game: MarketGame) -> list[_Seller] | None:
    market = game.market
    if game.rule is not PAY_AS_BID or len(game.shape) != 2 or market.beyond_basic():
        return None
    demand, capacities = market.demand[0].intercept, [p.capacity for p in market.producers]
    hi = [min(capacity, demand) for capacity in capacities]
    if sum(hi) <= demand:
        return None
    sellers = []
    for i, ((levels,), producer) in enumerate(zip(game.ranges, market.producers, strict=True)):
        cost, lo = market.bids.level(producer.cost), demand - hi[1 - i]
        tie = (TIE_RULES[market.ties](capacities, i, demand) - lo) / (hi[i] - lo)
        numbers = (cost, lo, hi[i], tie, lo * (levels[-1] - cost))
        sellers.append(_Seller(levels, *(fmpq(*Fraction(n).as_integer_ratio()) for n in numbers)))
    for seller, rival in (sellers, sellers[::-1], sellers):
        undercut = min(seller.levels[-1], int(rival.lowest) - (seller.tie < 1))
        if undercut in seller.levels:
            seller.sure = max(seller.sure, seller.hi * (undercut - seller.cost))
    return sellers if all(seller.sure > 0 for seller in sellers) else None


def applies(game: MarketGame) -> bool:
    return game.fits and _sellers(game) is not None


def duopoly_solution(game: MarketGame, budget: Budget) -> Solution:
    """The game must be one to which this `applies`."""
    pairs: set[Profile] = set()
    with budget.guard():
        pairs.update(_Sweep(_sellers(game) or []).equilibria(budget))
    return solution_of(game, list(pairs), "sweep down the bids", budget.stopped)


class _Sweep:
    def __init__(self, sellers: list[_Seller]) -> None:
        self._sellers = sellers
        self._playable = [range(int(s.lowest), s.levels.stop) for s in sellers]
        self._shared_top = min(seller.levels[-1] for seller in sellers)

    def equilibria(self, budget: Budget) -> Iterator[Profile]:
        faces = tuple(
            Face.start(s.sure, s.hi * (s.levels[-1] - s.cost)) for s in self._sellers[::-1]
        )
        stack = [_State(max(s.levels[-1] for s in self._sellers), faces, (False, False), 0)]
        while stack:
            budget.check(f"sweeping down the bids: {len(stack):,} patterns open")
            for state in self._next(stack.pop()):
                if any(state.last):
                    yield from self._ending_here(state)
                if self._can_go_on(state):
                    stack.append(state)

    def _next(self, state: _State) -> Iterator[_State]:
        """The ways to decide who plays `state.level`."""
        level, cuts = state.level, {}
        for plays in product((False, True), repeat=2):
            if not all(self._may_play(i, state, plays[1 - i]) for i in (0, 1) if plays[i]):
                continue
            faces = []
            for i in (0, 1):
                if (i, plays[i]) not in cuts:
                    cuts[i, plays[i]] = self._cut(
                        state.faces[i], self._sellers[1 - i], level, plays[i]
                    )
                face = cuts[i, plays[i]][plays[1 - i]]
                if not any(not plays[i] or v.mass > v.above for v in face.vertices):
                    break
                faces.append(face)
            else:
                gap = 0 if any(plays) or level > self._shared_top else state.gap + 1
                yield _State(level - 1, tuple(faces), plays, gap)

    def _may_play(self, i: int, state: _State, rival_too: bool) -> bool:
        """A bid is worse than the next one up unless going up loses some sales."""
        seller = self._sellers[i]
        return state.level in self._playable[i] and (
            state.level == seller.levels[-1]
            or (rival_too and seller.tie > 0)
            or (state.last[1 - i] and seller.tie < 1)
        )

    @staticmethod
    def _cut(face: Face, rival: _Seller, level: int, played: bool) -> tuple[Face, Face]:
        """The face one level down, if the rival does not play the level and if it does."""
        face = face.play(level) if played else face.skip()
        if level not in rival.levels:
            return face, face
        margin = level - rival.cost
        spread = margin * (rival.hi - rival.lo)
        return face.cut(margin * rival.lo, spread * rival.tie, spread * (1 - rival.tie))

    def _ending_here(self, state: _State) -> Iterator[Profile]:
        """The equilibria in which nobody plays `state.level` or less."""
        faces = []
        for face, rival in zip(state.faces, self._sellers[::-1], strict=True):
            face, undercut = face.full(), min(state.level, rival.levels[-1])
            if undercut in rival.levels:
                face = face.cut(rival.hi * (undercut - rival.cost), 0, 0)[0]
            if not face.vertices:
                return
            faces.append(face)
        yield from product(
            *(
                [
                    Mixture.of(
                        {b - seller.levels.start: p for b, p in face.probabilities(v).items()}
                    )
                    for v in face.vertices
                ]
                for face, seller in zip(faces, self._sellers, strict=True)
            )
        )

    def _can_go_on(self, state: _State) -> bool:
        """Whether somebody could still play a lower level."""
        room = False
        for i, seller in enumerate(self._sellers):
            profit = min(v.profit for v in state.faces[1 - i].vertices)
            if state.level >= self._playable[i].start and profit <= seller.hi * (
                state.level - seller.cost
            ):
                room |= any(v.mass < 1 for v in state.faces[i].vertices)
            elif not any(v.mass == 1 for v in state.faces[i].vertices):
                return False
            # Below a gap in both supports, a bid can be played only close to cost or at a floor.
            if (strain := state.gap * (1 - seller.tie) - seller.tie) > 0:
                margin = max(state.gap / strain, seller.levels.start - seller.cost)
                if profit > seller.hi * margin:
                    return False
        return room
