"""What a firm sells and earns at one price level, against mixed rivals, in whole numbers.

A firm's *state* at a level is the number of its blocks that it bids at or below that level. Its
*move* there is the pair of its states at the level below and at this one. The fringe counts as
the last firm. Every result is linear in the weights of each rival's moves.

Revenue is the bid for each unit sold, plus a *premium* for each step by which the payment lies
above it. Under pay-as-clear the premium for the step above a level is the firm's supply there,
if total supply falls short of demand. Under vcg it is the demand that would go unmet without it.
The formulas are ours, and `markets/clearing` is their reference.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import accumulate
from math import lcm
from typing import TypeAlias

from finitegame.markets.mixed.distributions import (
    Distribution,
    Unmet,
    convolve,
    distribution,
    make_room,
)
from finitegame.markets.model import Market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, VCG, Rule
from finitegame.runtime.budget import heed, heeding

Move: TypeAlias = tuple[int, int]
Moves: TypeAlias = dict[Move, int]
Exact: TypeAlias = int | Fraction
Sales: TypeAlias = list[tuple[Exact, ...]]
"""For each of several moves, the sales of each block that it bids."""


def why_not_convolved(market: Market, rule: Rule) -> str | None:
    """Why payoffs of this market cannot be had by convolution, or None if they can."""
    if rule not in (PAY_AS_CLEAR, PAY_AS_BID, VCG):
        return f"payoffs under {rule.name} are known only profile by profile"
    if market.ties not in ("priority", "pro-rata", "random"):
        return f"payoffs with {market.ties} ties are known only profile by profile"
    return None


class LevelPayoffs:
    """A market in whole units.

    A quantity of 1 is `per_unit`, a price of 1 is `per_price`, and the scenarios' weights sum to
    `certain`. Sales count in the first and the last of these, and earnings in all three.
    """

    def __init__(self, market: Market, rule: Rule) -> None:
        grid = market.bids
        self.market, self.rule, self.top = market, rule, grid.top
        fringe = sorted(market.fringe, key=lambda block: grid.level_covering(block.cost))
        self.fringe_curve = tuple(grid.level_covering(block.cost) for block in fringe)
        firms = [*(producer.blocks for producer in market.producers), fringe]
        lines = [(d.intercept - d.slope * grid.min, d.slope * grid.step) for d in market.demand]
        blocks = [block for firm in firms for block in firm]
        amounts = [*(block.capacity for block in blocks), *(x for line in lines for x in line)]
        self.per_unit = lcm(*(amount.denominator for amount in amounts))
        prices = [grid.min, grid.step, *(block.cost for block in blocks)]
        self.per_price = lcm(*(price.denominator for price in prices))
        self.certain = lcm(*(d.probability.denominator for d in market.demand))
        self.filled = [
            [0, *accumulate(int(block.capacity * self.per_unit) for block in firm)]
            for firm in firms
        ]
        self.costs = [[int(block.cost * self.per_price) for block in firm] for firm in firms]
        self.lowest, self.step = int(grid.min * self.per_price), int(grid.step * self.per_price)
        self.scenarios = [
            (int(intercept * self.per_unit), int(slope * self.per_unit), int(weight))
            for (intercept, slope), weight in zip(
                lines, (d.probability * self.certain for d in market.demand), strict=True
            )
        ]
        self.sloped = any(slope for _, slope, _ in self.scenarios)
        self._slopes = lcm(*(slope for _, slope, _ in self.scenarios if slope))
        self._unmet = lru_cache(maxsize=16)(self._unmet_at)
        self._lift = lru_cache(maxsize=16)(self._lift_at)

    def bid(self, level: int) -> int:
        return self.lowest + self.step * level

    def _unmet_at(self, level: int) -> Unmet:
        return Unmet(distribution((d - slope * level, w) for d, slope, w in self.scenarios))

    def _lift_at(self, level: int) -> Unmet:
        """As a function of supply: how much of the step above `level` the price rises through.

        That is 1 or 0 under fixed demand and a ramp under linear demand, so in both cases a
        difference of two kinks. Only linear demand lifts the price above the highest bid.
        """
        kinks = []
        for demand, slope, weight in self.scenarios:
            here, width = demand - slope * level, slope or 1
            if slope or level < self.top:
                kinks.append((here, weight * self._slopes // width))
            if level < self.top:
                kinks.append((here - width, -weight * self._slopes // width))
        return Unmet(distribution(kinks))

    def alike(self, level: int) -> int:
        """The lowest level at which the same moves give the same sales and premiums."""
        return level if self.sloped or level == self.top else 0

    def supply(self, firm: int, moves: Moves, side: int = 1) -> Distribution:
        """What a firm has bid below the level (`side` 0), or at or below it (1)."""
        filled = self.filled[firm]
        return distribution((filled[move[side]], weight) for move, weight in moves.items())

    def premiums(self, firm: int, level: int, everyone: Sequence[Moves]) -> list[Exact]:
        """The premium for the step above `level`, in each of the firm's states."""
        filled = self.filled[firm]
        if self.rule is PAY_AS_BID or (self.rule is VCG and level == self.top):
            return [0] * len(filled)
        parts = [self.supply(j, moves) for j, moves in enumerate(everyone) if j != firm]
        if self.rule is VCG:
            unmet = self._unmet(0).expected(parts, filled)
            return [self.step * (unmet[0] - left) for left in unmet]
        lifts = self._lift(self.alike(level)).expected(parts, filled[1:])
        paid = [self.step * own * lift for own, lift in zip(filled[1:], lifts, strict=True)]
        return [0, *(paid if self._slopes == 1 else (Fraction(x, self._slopes) for x in paid))]

    def sales(self, firm: int, level: int, everyone: Sequence[Moves], own: Sequence[Move]) -> Sales:
        """The expected sales in each of the firm's `own` moves. Its entry of `everyone` is idle."""
        if all(before == after for before, after in own):
            return [()] * len(own)
        rivals = [(j, moves) for j, moves in enumerate(everyone) if j != firm]
        share: Callable[[int, list[tuple[int, Moves]], Sequence[Move], Unmet], Sales] = {
            "priority": self._by_priority,
            "pro-rata": self._pro_rata,
            "random": self._at_random,
        }[self.market.ties]
        unmet = self._unmet(self.alike(level))
        if self.market.ties != "priority" and not self._ties_matter(firm, rivals, own, unmet):
            share = self._by_priority
        return share(firm, rivals, own, unmet)

    def _ties_matter(
        self, firm: int, rivals: list[tuple[int, Moves]], own: Sequence[Move], unmet: Unmet
    ) -> bool:
        """Whether demand can run out among the bids at this level."""
        everyone = [(firm, own), *rivals]
        least = sum(self.filled[j][min(moves)[0]] for j, moves in everyone)
        most = sum(self.filled[j][max(after for _, after in moves)] for j, moves in everyone)
        return least < unmet.amounts[-1] and most > unmet.amounts[0]

    def _by_priority(
        self, firm: int, rivals: list[tuple[int, Moves]], own: Sequence[Move], unmet: Unmet
    ) -> Sales:
        ahead = [self.supply(j, moves, side=int(j < firm)) for j, moves in rivals]
        first, last = min(own)[0], max(after for _, after in own)
        left = unmet.expected(ahead, self.filled[firm][first : last + 1])
        return [
            tuple(left[k - first] - left[k + 1 - first] for k in range(before, after))
            for before, after in own
        ]

    def _pro_rata(
        self, firm: int, rivals: list[tuple[int, Moves]], own: Sequence[Move], unmet: Unmet
    ) -> Sales:
        # One number holds two amounts: capacity bid below, times `wide`, plus capacity tied.
        wide, joint = sum(filled[-1] for filled in self.filled) + 1, {0: 1}
        for j, moves in sorted(rivals, key=lambda rival: len(rival[1])):
            filled = self.filled[j]
            pairs = ((filled[a] * (wide - 1) + filled[b], w) for (a, b), w in moves.items())
            joint = convolve(joint, distribution(pairs))
        outcomes = [(*divmod(key, wide), weight) for key, weight in joint.items()]
        outcomes = [outcome for outcome in outcomes if outcome[0] < unmet.amounts[-1]]
        filled = self.filled[firm]
        sales: Sales = []
        for before, after in own:
            size = filled[after] - filled[before]
            # Entry k is the firm's share of the demand that is left once its first k tied blocks
            # are sold out. The share's denominator, the capacity tied, is divided out last.
            left: list[dict[int, int]] = [{} for _ in range(before, after + 1)] if size else []
            for k, sums in enumerate(left, before):
                heed()
                for below, tied, weight in outcomes:
                    used = (below + filled[before]) * size
                    used += (filled[k] - filled[before]) * (size + tied)
                    if value := unmet.scaled(used, size):
                        sums[size + tied] = sums.get(size + tied, 0) + weight * value
            shares = [_sum_of_fractions(sums) for sums in left]
            sales.append(tuple(shares[k] - shares[k + 1] for k in range(after - before)))
        return sales

    def _at_random(
        self, firm: int, rivals: list[tuple[int, Moves]], own: Sequence[Move], unmet: Unmet
    ) -> Sales:
        # Give the block a uniform rank u, so that each other tied block is ahead with chance u.
        # Its sales are a polynomial in u, which a Newton-Cotes rule integrates exactly.
        most = {j: max(b - a for a, b in moves) for j, moves in [(firm, own), *rivals]}
        others = sum(most.values()) - 1
        parts, filled = max(1, others), self.filled[firm]
        sums = {(move, k): 0 for move in own for k in range(*move)}
        factors, denominator = _newton_cotes(parts)
        untied = [self.supply(j, moves) for j, moves in rivals if not most[j]]
        for rank, factor in enumerate(factors):
            heed()
            ahead = [
                distribution(
                    (amount, weight * chance)
                    for move, weight in moves.items()
                    for amount, chance in self._ahead(j, move, None, rank, parts, most[j]).items()
                )
                for j, moves in rivals
                if most[j]
            ]
            mine, points = {}, 0
            for key in sums:
                mine[key] = self._ahead(firm, *key, rank, parts, most[firm] - 1)
                make_room(points := points + len(mine[key]))
            sizes = {key: filled[key[1] + 1] - filled[key[1]] for key in sums}
            offsets = list({x + end for key in sums for x in mine[key] for end in (0, sizes[key])})
            left = dict(zip(offsets, unmet.expected(untied + ahead, offsets), strict=True))
            for key, size in heeding(sizes.items()):
                sums[key] += factor * sum(
                    w * (left[x] - left[x + size]) for x, w in mine[key].items()
                )
        denominator *= parts**others
        return [tuple(Fraction(sums[move, k], denominator) for k in range(*move)) for move in own]

    def _ahead(
        self, firm: int, move: Move, but: int | None, rank: int, parts: int, most: int
    ) -> Distribution:
        """A firm's capacity that goes before a block of rank `rank / parts`, leaving one out.

        The weights sum to `parts ** most`.
        """
        filled, tied = self.filled[firm], [k for k in range(*move) if k != but]
        ahead = {filled[move[0]]: parts ** (most - len(tied))}
        for k in tied:
            toss = distribution([(0, parts - rank), (filled[k + 1] - filled[k], rank)])
            ahead = convolve(ahead, toss)
        return ahead


def _sum_of_fractions(numerators: dict[int, int]) -> Fraction:
    """The sum of numerator / denominator over a mapping from denominators to numerators."""
    common = reduce(lcm, heeding(numerators), 1)
    tops = (top * (common // bottom) for bottom, top in heeding(numerators.items()))
    return Fraction(sum(tops), common)


@cache
def _newton_cotes(parts: int) -> tuple[list[int], int]:
    """Weights of the points 0, 1 / parts, ..., 1, and their common denominator.

    They integrate every polynomial of degree at most `parts` over [0, 1] exactly.
    """
    weights = []
    for point in range(parts + 1):
        heed()
        lagrange, value = [1], 1
        for other in range(parts + 1):
            if other != point:
                shifted = zip([0, *lagrange], [*lagrange, 0], strict=True)
                lagrange, value = [a - other * b for a, b in shifted], value * (point - other)
        area = sum(Fraction(c * parts**power, power + 1) for power, c in enumerate(lagrange))
        weights.append(Fraction(area, value))
    common = lcm(*(weight.denominator for weight in weights))
    return [int(weight * common) for weight in weights], common
