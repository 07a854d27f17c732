"""Expected feedback: what each arc earns against the rivals' mixtures, by convolution."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.rationals import Array
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.barrier.sums import SumDiagram, Sums, TooWide
from finitegame.methods.learning.feedback import AllArcs, Amounts, Feedback

_QUICK = 1e6  # numbers handled in a round
_WORK = (4e6, 2e7, 1e8)  # The first is worth rounding capacities for; the last is the limit.
_LATTICES = tuple(2.0**-k for k in range(13, 6, -1))  # as shares of all capacity

Built = TypeVar("Built")


class ExpectedFeedback(Feedback):
    """Capacities are rounded if they have too many different sums, unless `only_if_quick`."""

    kind = "expected"

    def __init__(
        self, market: Market, rule: Rule, arcs: AllArcs, only_if_quick: bool = False
    ) -> None:
        attempts = [(_QUICK, 0.0)] if only_if_quick else _attempts(market)
        worths, for_worths = _first(
            attempts, lambda work, lattice: Amounts(market, rule, market.bids, arcs, work, lattice)
        )
        super().__init__(market, rule, arcs, worths)
        supply, for_price = _first(attempts, self._supply_diagram)
        self.lattice = max(for_worths, for_price)
        self._supply = Sums([supply])
        self._table = self._sales_and_payments(supply.totals[:, None] + worths.fringe_here)

    def __call__(self, flows: Array) -> tuple[Array, float]:
        states = [own[None] for own in self._states(flows)]
        (by_level,) = self._supply.expected(states, self._table[None])
        return self.worths(flows)[0], self._price(by_level)

    def _supply_diagram(self, work: float, lattice: float) -> SumDiagram:
        unit, options = lattice * self._capacity, self.worths.filled
        if unit:
            options = [np.round(filled / unit) * unit for filled in options]
        return SumDiagram(options, -1, self._most_demand + 1, work / len(self._arcs.levels))


def _attempts(market: Market) -> list[tuple[float, float]]:
    """Pairs of the work allowed and a lattice: the finest that is quick comes first."""
    # A unit above an eighth of the mean producer would round the small ones away.
    mean = sum(one.capacity for one in market.producers) / len(market.producers) / market.capacity
    lattices = [0.0, *(lattice for lattice in _LATTICES if 8 * lattice <= mean)]
    return [(work, lattice) for work in _WORK for lattice in lattices]


def _first(
    attempts: list[tuple[float, float]], build: Callable[[float, float], Built]
) -> tuple[Built, float]:
    """What `build(work, lattice)` gives at the first attempt that succeeds, and its lattice."""
    for work, lattice in attempts:
        with suppress(TooWide):
            return build(work, lattice), lattice
    raise TooLargeError(
        "this market's capacities have too many different sums for expected feedback "
        f'(limit: {attempts[-1][0]:,.0f} operations a round); use `feedback="sampled"`'
    )
