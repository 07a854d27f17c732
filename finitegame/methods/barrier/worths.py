"""What each arc of each firm earns against the rivals' flows, in floats, with its derivatives.

This is the search's own account of the payoffs, which only proposes. The exact one, by which a
proposal is judged, is in `markets/mixed`. An arc's worth is a sum of terms, each the expectation
of a table over the sum of one amount for each rival.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm

import numpy as np

from finitegame.games.rationals import Array
from finitegame.markets.by_level import ceiling_level, demand_line, fringe_levels
from finitegame.markets.model import Grid, Market
from finitegame.markets.rules import Rule
from finitegame.methods.barrier import SCOPE
from finitegame.methods.barrier.flows import FirmArcs, Flows
from finitegame.methods.barrier.sums import SumDiagram, TooWide
from finitegame.methods.barrier.terms import Term, batched
from finitegame.runtime.budget import heed

_MOST_RANKS = 5
_MOST_SUBSETS = 1024
_LEAST_LEVELS = 16  # an edge of a diagram takes the memory of so many levels' work


class Worths:
    """Worths are in units of `money`. `work` bounds the numbers that one evaluation handles.

    With a `lattice`, each firm sees its rivals' capacities rounded to multiples of it. Raises
    `TooWide` if the work would be greater than allowed. `lumps` and `places` are those of a `Cut`:
    a firm's states are then its numbers of lumps bid, and the fringe can win a tie.
    """

    def __init__(
        self,
        market: Market,
        rule: Rule,
        grid: Grid,
        flows: Flows,
        work: float,
        lattice: float = 0,
        lumps: Sequence[Sequence[int]] | None = None,
        places: Sequence[int] | None = None,
    ) -> None:
        self._market, self._flows, self._work = market, flows, work
        self.form = SCOPE.form(market, rule, "work out payoffs by level")
        # Whole numbers keep the comparison of supply with demand exact, where they fit a float.
        amounts = [b.capacity for _, b in market.offers()] + [d.intercept for d in market.demand]
        whole = Fraction(lcm(*(amount.denominator for amount in amounts)))
        unit = min(whole, 10**9 / market.capacity)
        self._blocks = [
            np.array([0, *accumulate(b.capacity * unit for b in one.blocks)], dtype=float)
            for one in market.producers
        ]
        self._lumps = [np.array(own) for own in lumps or (range(len(x)) for x in self._blocks)]
        self.filled: list[Array] = list(map(np.take, self._blocks, self._lumps))
        self.costs = [
            np.array([float(grid.level(b.cost)) for b in p.blocks]) for p in market.producers
        ]
        self._exempts = [
            np.array([self.form.exempts(b.cost) for b in p.blocks]) for p in market.producers
        ]
        self.exempt: list[Array] = [
            np.append(0, np.cumsum(np.diff(own) * exempts))[ends]
            for own, exempts, ends in zip(self._blocks, self._exempts, self._lumps, strict=True)
        ]
        """The part of each entry of `filled` that a revenue cap exempts."""
        self.levels = np.array(flows.levels)
        sizes = [float(block.capacity * unit) for block in market.fringe]
        self.fringe = np.array([fringe_levels(market, grid), sizes]).T
        self.fringe_below, self.fringe_here = (
            (self.fringe[:, 0] <= at[:, None]) @ self.fringe[:, 1]
            for at in (self.levels - 1, self.levels)
        )
        self._places = np.array(places or [len(market.producers)] * len(sizes))
        lines = [[x * unit for x in demand_line(one, grid)] for one in market.demand]
        self._intercepts, self._slopes = np.array(lines, dtype=float).T
        self._chances = np.array([one.probability for one in market.demand], dtype=float)
        ceiling, beyond = ceiling_level(self.form, grid), Fraction(grid.top + 1)
        ceiling_at = float(beyond if ceiling is None else min(ceiling, beyond))
        self._reach = np.clip(ceiling_at - self.levels, 0, 1)
        """How much of the step above each level lies below the rule's ceiling."""
        cap = None if self.form.cost_limit is None else self.form.ceiling
        cap_at = float(beyond if cap is None else min(grid.level(cap), beyond))
        self.bases = np.minimum(self.levels, cap_at)
        """What a unit that is not exempt is paid for a bid at each level, before any uplift."""
        capacity = float(sum(own[-1] for own in self.filled))
        self.money = capacity * max(1, len(self.levels) - 1)
        self.money_value = Fraction(self.money) * grid.step / unit
        """What one unit of worth is in the market's own money."""
        self._rounding = lattice * capacity
        self.work = 0.0
        terms = zip(*map(self._terms_of, range(len(flows.firms))), strict=True)
        self._batches = [batch for kind in terms for batch in batched(kind, flows.columns)]

    def __call__(self, flows: Array, slopes: bool = False) -> tuple[Array, Array]:
        """The worth of each arc and, if asked for, its derivative in each flow of its level."""
        worths, jacobian = np.zeros(flows.shape), np.zeros((*flows.shape, flows.shape[1] * slopes))
        for batch in self._batches:
            batch.add(flows, worths, jacobian if slopes else None)
        return worths, jacobian

    def demand_range(self) -> tuple[Array, Array]:
        """At each level, the least demand of any scenario a step higher, and the most there."""
        at = self.levels if self._slopes.any() else self.levels[:1]
        least = [(self._intercepts - self._slopes * (level + 1)).min() for level in at]
        return np.array(least), np.array([(self._intercepts - self._slopes * x).max() for x in at])

    def unmet(self, supply: Array, shift: int | Array = 0, weights: Array | None = None) -> Array:
        """The expected demand that `supply[..., level]` leaves, at that level plus `shift`."""
        weights = self._chances if weights is None else weights
        if not self._slopes.any():
            return _unmet(self._intercepts, weights, supply)
        supply = np.broadcast_to(supply, (*supply.shape[:-1], len(self.levels)))
        rows = (
            _unmet(self._intercepts - self._slopes * level, weights, supply[..., row])
            for row, level in enumerate(self.levels + shift)
        )
        return np.stack(list(rows), axis=-1)

    def premium(self, others: Array, own: Array, exempt: Array | None = None) -> Array:
        """What the payment rule adds for the step above each level, at this supply.

        `exempt` is the part of `own` that a revenue cap exempts.
        """
        if self.form.vickrey:
            return np.asarray(self.unmet(others) - self.unmet(others + own))
        lift = self._lift(others + own, self._reach)
        if exempt is None or not exempt.any():
            return np.asarray(float(self.form.share) * own * lift)
        whole = self._lift(others + own, np.ones(len(self.levels)))
        return np.asarray((own - exempt) * lift + exempt * whole)

    def _lift(self, supply: Array, reach: Array) -> Array:
        """How far the price is expected to rise from each level, up to `reach` of a step."""
        fixed = self._slopes == 0
        order = np.argsort(self._intercepts)
        beyond = np.append(np.cumsum((self._chances * fixed)[order][::-1])[::-1], 0)
        lift = beyond[np.searchsorted(self._intercepts[order], supply + 1e-7)] * reach
        if not fixed.all():
            weights = np.where(fixed, 0, self._chances / np.where(fixed, 1, self._slopes))
            lift = lift + self.unmet(supply, 0, weights) - self.unmet(supply, reach, weights)
        return np.asarray(lift)

    def _terms_of(self, firm: int) -> list[Term]:
        ties = "priority" if self._flows.firms[firm].one_by_one else self._market.ties
        sales = {
            "priority": self._by_priority,
            "pro-rata": self._pro_rata,
            "random": self._at_random,
        }
        return [sales[ties](firm)] + ([self._premiums(firm)] if self.form.has_uplift else [])

    def _rivals(self, firm: int) -> list[tuple[int, FirmArcs, Array]]:
        """Each rival's number, arcs and capacity in each state."""
        unit = self._rounding
        return [
            (j, arcs, np.round(self.filled[j] / unit) * unit if unit else self.filled[j])
            for j, arcs in enumerate(self._flows.firms)
            if j != firm
        ]

    def _diagram(self, firm: int, options: Sequence[Array], per_edge: int) -> SumDiagram:
        least = (self._intercepts - self._slopes * (self.levels[-1] + 1)).min()
        low = least - self.fringe_here[-1] - self.filled[firm][-1] - 1
        high = (self._intercepts - self._slopes * self.levels[0]).max() - self.fringe_below[0]
        per_edge *= max(len(self.levels), _LEAST_LEVELS)
        diagram = SumDiagram(options, min(low, high), high, (self._work - self.work) / per_edge)
        self.work += max(1, diagram.edges) * per_edge
        return diagram

    def margins(self, firm: int) -> Array:
        """The base less the cost, for each of the firm's blocks (row) at each level."""
        bases = np.where(self._exempts[firm][:, None], self.levels, self.bases)
        return np.asarray((bases - self.costs[firm][:, None]) / self.money)

    def _premiums(self, firm: int) -> Term:
        rivals, own = self._rivals(firm), self.filled[firm][1:, None]
        diagram = self._diagram(firm, [filled for _, _, filled in rivals], len(own))
        others = diagram.totals[:, None, None] + self.fringe_here
        table = self.premium(others, own, self.exempt[firm][1:, None]) / self.money
        maps = [arcs.state_here[None] for _, arcs, _ in rivals]
        return Term(firm, diagram, maps, table[..., None], self._flows.firms[firm].state_here[1:])

    def _by_priority(self, firm: int) -> Term:
        rivals, own = self._rivals(firm), self._flows.firms[firm]
        diagram = self._diagram(firm, [filled for _, _, filled in rivals], own.blocks)
        levels, sizes = self.fringe[self._places <= firm].T
        fringe = self.fringe_below + (levels == self.levels[:, None]) @ sizes
        ahead = diagram.totals[:, None, None] + self._blocks[firm][:, None] + fringe
        table = -np.diff(self.unmet(ahead), axis=1) * self.margins(firm)
        table = np.add.reduceat(table, self._lumps[firm][:-1], axis=1)
        maps = [(arcs.state_here if j < firm else arcs.state_below)[None] for j, arcs, _ in rivals]
        return Term(firm, diagram, maps, table[..., None], np.eye(own.blocks, len(own.moves)))

    def _bidding(self, firm: int) -> tuple[list[tuple[int, int]], Array]:
        """The firm's moves that bid something, and the arc of each."""
        arcs = self._flows.firms[firm]
        moves = [(a, b) for a, b in arcs.moves if a < b]
        return moves, np.eye(len(arcs.moves))[[arcs.column[move] for move in moves]]

    def _pro_rata(self, firm: int) -> Term:
        rivals, (moves, arcs) = self._rivals(firm), self._bidding(firm)
        options = [
            np.array([filled[a] + 1j * (filled[b] - filled[a]) for a, b in other.moves])
            for _, other, filled in rivals
        ]
        diagram, filled = self._diagram(firm, options, len(moves)), self._blocks[firm]
        below = diagram.totals.real[:, None] + self.fringe_below
        tied = diagram.totals.imag[:, None] + self.fringe_here - self.fringe_below
        table, margins = np.zeros((len(below), len(moves), len(self.levels))), self.margins(firm)
        for figure, (a, b) in enumerate(self._lumps[firm][moves]):
            heed()
            share = (filled[b] - filled[a]) / (filled[b] - filled[a] + tied)
            used = (
                below + filled[a] + (amount - filled[a]) / share for amount in filled[a : b + 1]
            )
            for k, (first, second) in enumerate(pairwise(map(self.unmet, used)), a):
                table[:, figure] += margins[k] * share * (first - second)
        maps = [np.eye(len(other.moves))[None] for _, other, _ in rivals]
        return Term(firm, diagram, maps, table[..., None], arcs)

    def _at_random(self, firm: int) -> Term:
        # Each other tied block is ahead of a block of rank u with chance u. Gauss's rule averages
        # over u, exactly unless more than ten blocks tie.
        blocks = sum(arcs.blocks for arcs in self._flows.firms) + len(self.fringe)
        points, weights = np.polynomial.legendre.leggauss(min(_MOST_RANKS, (blocks + 1) // 2))
        ranks, options, maps = (points + 1) / 2, [], []
        for _, other, filled in self._rivals(firm):
            ahead = [_subsets(filled[a], np.diff(filled[a : b + 1]), ranks) for a, b in other.moves]
            options.append(np.unique(np.concatenate([amounts for amounts, _ in ahead])))
            maps.append(np.zeros((len(ranks), len(options[-1]), len(ahead))))
            for arc, (amounts, chances) in enumerate(ahead):
                maps[-1][:, np.searchsorted(options[-1], amounts), arc] = chances.T
        (moves, arcs), filled, margins = self._bidding(firm), self.filled[firm], self.margins(firm)
        diagram = self._diagram(firm, options, len(moves) * len(ranks))
        table = np.zeros((len(diagram.totals), len(moves), len(self.levels), len(ranks)))
        crowded = np.isin(self.levels, self.fringe[:, 0])
        for rows in [~crowded, *(self.levels == level for level in self.levels[crowded])]:
            fringe = self.fringe[np.isin(self.fringe[:, 0], self.levels[rows]), 1]
            for figure, (a, b) in enumerate(moves):
                for k in range(a, b):
                    heed()
                    others = np.append(np.delete(np.diff(filled[a : b + 1]), k - a), fringe)
                    for amount, chances in zip(*_subsets(filled[a], others, ranks), strict=True):
                        first = diagram.totals[:, None] + amount + self.fringe_below
                        sold = self.unmet(first) - self.unmet(first + filled[k + 1] - filled[k])
                        earned = (sold * margins[k])[:, rows, None]
                        table[:, figure, rows] += earned * chances * weights / 2
        return Term(firm, diagram, maps, table, arcs)


def _unmet(demands: Array, weights: Array, supply: Array) -> Array:
    order = np.argsort(demands)
    tails = [np.append(np.cumsum(x[order][::-1])[::-1], 0) for x in (demands * weights, weights)]
    above = np.searchsorted(demands[order], supply)
    return np.asarray(tails[0][above] - tails[1][above] * supply)


def _subsets(start: float, sizes: Array, ranks: Array) -> tuple[Array, Array]:
    """The sums of `start` and a subset of the sizes, and the chance of each at each rank."""
    amounts, chances = np.array([start]), np.ones((1, len(ranks)))
    for size in sizes:
        both = np.vstack([chances * (1 - ranks), chances * ranks])
        amounts, which = np.unique(
            np.round(np.append(amounts, amounts + size), 6), return_inverse=True
        )
        if len(amounts) > _MOST_SUBSETS:
            raise TooWide
        chances = np.zeros((len(amounts), len(ranks)))
        np.add.at(chances, which, both)
    return amounts, chances
