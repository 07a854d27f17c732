"""What a firm sells and earns at one price level, against mixed rivals, in whole numbers.

A firm's *state* at a level is the number of its blocks that it bids at or below that level. Its
*move* there is the pair of its states at the level below and at this one. The fringe counts as
the last firm. Every result is linear in the weights of each rival's moves.

Revenue is a base for each unit sold, plus a *premium* for each step by which the payment lies
above it. The rule's `Form` says which: a share of the price's rise through the step, on all the
firm's supply at the level, or under vcg the step on the demand that would go unmet without it.
The base is the bid, unless a revenue cap cuts it.
The formulas are ours, and `markets/clearing` is their reference.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache, reduce
from math import lcm
from typing import TypeAlias

from finitegame.markets.by_level import ByLevel, LevelScope
from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Feature,
)
from finitegame.markets.mixed.crowd import Crowd, Move, Moves
from finitegame.markets.mixed.distributions import (
    Distribution,
    Unmet,
    convolve,
    distribution,
    make_room,
)
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.runtime.budget import heed, heeding

Exact: TypeAlias = int | Fraction
Sales: TypeAlias = list[tuple[Exact, ...]]
"""For each of several moves, the sales of each block that it bids."""

SCOPE = LevelScope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, SIX_RULES, Feature.OTHER_RULE)


def why_not_convolved(market: Market, rule: Rule) -> str | None:
    """Why payoffs of this market cannot be had by convolution, or None if they can."""
    return SCOPE.why_not(market, rule)


class LevelPayoffs(ByLevel):
    """Sales count in units of `per_unit * certain`, and earnings in that times `per_price`."""

    def __init__(self, market: Market, rule: Rule) -> None:
        super().__init__(market, SCOPE.form(market, rule, "convolve payoffs"))
        self.rule = rule
        self._unmet = lru_cache(maxsize=16)(self._unmet_at)
        self._lift = lru_cache(maxsize=16)(self._lift_at)
        self._ramps = cache(self.ramps)
        self._wide = sum(filled[-1] for filled in self.filled) + 1

    def _unmet_at(self, level: int) -> Unmet:
        return Unmet(distribution((d - slope * level, w) for d, slope, w in self.scenarios))

    def _lift_at(self, level: int, exempt: bool) -> Unmet:
        """The uplift for the step above `level` as a function of supply. A ramp is two kinks."""
        kinks = []
        ramps = self._ramps(self.stage(level), exempt)
        for (demand, slope, _), (width, weight) in zip(self.scenarios, ramps, strict=True):
            here = demand - slope * level
            kinks += [(here, weight), (here - width, -weight)]
        return Unmet(distribution(kinks))

    def alike(self, level: int) -> int:
        """The lowest level at which the same moves give the same sales and premiums."""
        return level if self.sloped else self.stage(level)

    def crowd(self, everyone: Sequence[Moves]) -> Crowd:
        """The moves of each producer and then of the fringe, ready to be faced by any of them."""
        return everyone if isinstance(everyone, Crowd) else Crowd(everyone, self.filled)

    def premiums(self, firm: int, level: int, crowd: Crowd, states: Sequence[int]) -> list[Exact]:
        """The premium for the step above `level`, in each of these states of the firm."""
        paid = [0] * len(states)
        if not self.form.has_uplift or (self.form.vickrey and level == self.top):
            return [*paid]
        parts, filled = crowd.rivals(firm), [self.filled[firm][state] for state in states]
        if self.form.vickrey:
            without, *unmet = self._unmet(0).expected(parts, [0, *filled])
            return [self.step * (without - left) for left in unmet]
        free = [self.exempt[firm][state] for state in states]
        capped = [own - exempt for own, exempt in zip(filled, free, strict=True)]
        for exempt, owns in ((False, capped), (True, free)):
            if any(owns):
                lifts = self._lift(self.alike(level), exempt).expected(parts, filled)
                triples = zip(paid, owns, lifts, strict=True)
                paid = [was + self.step * own * lift for was, own, lift in triples]
        return [*(paid if self.per_rise == 1 else (Fraction(x, self.per_rise) for x in paid))]

    def sales(self, firm: int, level: int, crowd: Crowd, own: Sequence[Move]) -> Sales:
        """The expected sales in each of the firm's `own` moves. Its entry of `crowd` is idle."""
        if all(before == after for before, after in own):
            return [()] * len(own)
        share: Callable[[int, Crowd, Sequence[Move], Unmet], Sales] = {
            "priority": self._by_priority,
            "pro-rata": self._pro_rata,
            "random": self._at_random,
        }[self.market.ties]
        unmet = self._unmet(self.alike(level))
        if self.market.ties != "priority" and not self._ties_matter(firm, crowd, own, unmet):
            share = self._by_priority
        return share(firm, crowd, own, unmet)

    def _ties_matter(self, firm: int, crowd: Crowd, own: Sequence[Move], unmet: Unmet) -> bool:
        """Whether demand can run out among the bids at this level."""
        least, most, _ = crowd.sure(firm)
        for j, moves in [(firm, own), *((j, crowd[j]) for j in crowd.mixing if j != firm)]:
            least += self.filled[j][min(moves)[0]]
            most += self.filled[j][max(after for _, after in moves)]
        return least < unmet.amounts[-1] and most > unmet.amounts[0]

    def _by_priority(self, firm: int, crowd: Crowd, own: Sequence[Move], unmet: Unmet) -> Sales:
        first, last = min(own)[0], max(after for _, after in own)
        left = unmet.expected(crowd.ahead(firm), self.filled[firm][first : last + 1])
        return [
            tuple(left[k - first] - left[k + 1 - first] for k in range(before, after))
            for before, after in own
        ]

    def _pro_rata(self, firm: int, crowd: Crowd, own: Sequence[Move], unmet: Unmet) -> Sales:
        # One number holds two amounts: capacity bid below, times `wide`, plus capacity tied.
        wide, (below, up_to, weight) = self._wide, crowd.sure(firm)
        joint = {below * (wide - 1) + up_to: weight}
        for j in sorted(set(crowd.mixing) - {firm}, key=lambda rival: len(crowd[rival])):
            filled = self.filled[j]
            pairs = ((filled[a] * (wide - 1) + filled[b], w) for (a, b), w in crowd[j].items())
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

    def _at_random(self, firm: int, crowd: Crowd, own: Sequence[Move], unmet: Unmet) -> Sales:
        # Give the block a uniform rank u, so that each other tied block is ahead with chance u.
        # Its sales are a polynomial in u, which a Newton-Cotes rule integrates exactly.
        rivals = [(j, moves) for j, moves in enumerate(crowd) if j != firm]
        most = {j: max(b - a for a, b in moves) for j, moves in [(firm, own), *rivals]}
        others = sum(most.values()) - 1
        parts, filled = max(1, others), self.filled[firm]
        sums = {(move, k): 0 for move in own for k in range(*move)}
        factors, denominator = _newton_cotes(parts)
        untied = [crowd.supply(j) for j, _ in rivals if not most[j]]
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
