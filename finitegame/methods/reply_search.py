"""The dynamic programme behind `best_reply`, in whole numbers and fractions. It is ours.

A rising bid curve is a path: at each price level, the number of blocks bid at or below it. What
the blocks bid at one level sell depends only on that number there and one level lower, so profit
under pay-as-bid is a sum along the path. A rule with a `Form` adds an uplift for each step, which
depends only on that number too.

The path is that of `markets/mixed/bid_graph`, which serves against mixed rivals. Against pure ones
this search is quicker: it stores no arc, and takes all scenarios in one array.

Under fixed demand the path need visit only the `deciding_levels`, whatever the size of the grid.
None of this depends on the tie rule. Priority and pro-rata ties have formulas of their own; under
any other rule the sales at a level come from the rule's definition.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from math import gcd, prod
from operator import mul, sub
from typing import Any, TypeAlias

import numpy as np
from flint import fmpq

from finitegame.errors import TooLargeError
from finitegame.games.rationals import Array, integers
from finitegame.markets.by_level import ByLevel, LevelScope, fringe_levels
from finitegame.markets.clearing import clear
from finitegame.markets.deciding_levels import DecidingLevels, with_steps
from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Feature,
)
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.markets.ties import TIE_RULES
from finitegame.runtime.budget import heeding

SCOPE = LevelScope(
    ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, Feature.OTHER_TIES, SIX_RULES, Feature.OTHER_RULE
)
MAX_TIE_STEPS = 5_000_000
_STEPS_A_SHARE = 40

Bids: TypeAlias = tuple[Fraction, ...]
"""The price at which each of a producer's blocks is bid. A `Curve` has their levels."""
_Margins: TypeAlias = Callable[[int], list[Any]]
"""From `j`, for each `i < j`, the profit before uplift of bidding blocks `i..j-1` at a level."""


class ReplySearch:
    """One producer against fixed bids. Quantities, prices and chances are scaled to integers."""

    def __init__(self, market: Market, rule: Rule, owner: int, profile: Sequence[Bids]) -> None:
        self._market, self._rule, self._owner, self._profile = market, rule, owner, profile
        self._by_level = whole = ByLevel(market, SCOPE.form(market, rule, "find a best reply"))
        self._supply, self._costs = whole.filled[owner], whole.costs[owner]
        self._sizes = [after - before for before, after in pairwise(self._supply)]
        starts, falls, chances = zip(*whole.scenarios, strict=True)
        capacity = sum(filled[-1] for filled in whole.filled)
        largest = max(map(abs, starts)) + max(falls) * (whole.top + 1) + capacity
        self._bound = bound = (largest + 1) * whole.certain * whole.per_rise
        self._starts, self._falls = integers(starts, bound), integers(falls, bound)
        self._chances = integers(chances, bound)
        self._ramps = cache(self._ramps_at)

        levels = [int(market.bids.level(bid)) for curve in profile for bid in curve]
        levels += fringe_levels(market)
        self._rivals: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for (other, block), level in zip(market.offers(), levels, strict=True):
            if other != owner:
                self._rivals[level].append((other, int(block.capacity * whole.per_unit)))
        self.levels = DecidingLevels(market, rule).around(self._rivals)
        self._shares: dict[tuple[tuple[int, ...], int, int], Any] = {}
        self._tie_steps = 0

    def cleared(self, curve: Bids) -> Fraction:
        """The producer's profit with this curve, by the reference clearing."""
        market = self._market
        if market.ties == "random":
            ties = defaultdict(list, {k: [s for _, s in v] for k, v in self._rivals.items()})
            for bid, size in zip(curve, self._sizes, strict=True):
                ties[int(market.bids.level(bid))].append(size)
            below = 0
            for level, tied in sorted(ties.items()):
                left = self._starts - self._falls * level - below
                contested = int(np.count_nonzero((left > 0) & (left < sum(tied))))
                self._charge(tied, len(set(tied)) * contested)
                below += sum(tied)
        profile = [curve if k == self._owner else one for k, one in enumerate(self._profile)]
        outcome = clear(market, self._rule, profile)
        return outcome.payoffs[self._owner]

    def best(self) -> tuple[Bids, Fraction]:
        """A most profitable curve and its profit."""
        grid, whole = self._market.bids, self._by_level
        allowed = self._market.levels(self._market.producers[self._owner])
        openings, last = [levels[0] for levels in allowed], allowed[0][-1]
        values: list[Any] = [fmpq(0)]  # the best profit so far, by the number of blocks bid
        origins, below = [], 0
        for level, steps in heeding(with_steps(self.levels)):
            residual = self._starts - self._falls * level - below
            tied = self._rivals.get(level, [])
            rivals = sum(size for _, size in tied)
            below += rivals
            if openings[0] <= level <= last:
                count = bisect_right(openings, level)
                values, origin = _advance(values, count, self._margins(level, residual, tied))
                origins.append((level, origin))
            if whole.form.has_uplift:
                uplifts = self._uplifts(residual - rivals, level)
                values = [value + steps * up for value, up in zip(values, uplifts, strict=False)]
        curve: list[Fraction] = []
        count = len(self._sizes)
        for level, origin in reversed(origins):
            curve += [grid.bid(level)] * (count - origin[count])
            count = origin[count]
        scale = whole.per_unit * whole.per_price * whole.certain
        return tuple(reversed(curve)), Fraction(int(values[-1].p), int(values[-1].q) * scale)

    def _unmet(self, residual: Array) -> Array:
        """Demand left in each scenario (column) by each number of own blocks (row)."""
        left = residual[None, :] - integers(self._supply, self._bound)[:, None]
        return np.asarray(np.maximum(left, 0))

    def _expected_unmet(self, residual: Array) -> list[int]:
        return list((self._unmet(residual) @ self._chances).tolist())

    def _ramps_at(self, level: int, exempt: bool) -> tuple[Array, Array]:
        widths, weights = zip(*self._by_level.ramps(level, exempt), strict=True)
        return integers([min(x, self._bound) for x in widths], self._bound), integers(
            weights, self._bound
        )

    def _uplifts(self, residual: Array, level: int) -> list[Any]:
        """What the rule pays beyond the bids for the bid step above a level, by blocks bid."""
        whole = self._by_level
        if whole.form.vickrey:
            unmet = self._expected_unmet(residual)
            return [0 if level == whole.top else whole.step * (unmet[0] - left) for left in unmet]
        paid, free, left = [0] * len(self._supply), whole.exempt[self._owner], self._unmet(residual)
        for exempt, owns in enumerate([list(map(sub, self._supply, free)), free]):
            if any(owns):
                widths, weights = self._ramps(whole.stage(level), bool(exempt))
                rises = (np.minimum(left, widths) @ weights).tolist()
                paid = [was + own * rise for was, own, rise in zip(paid, owns, rises, strict=True)]
        return [fmpq(whole.step * amount, whole.per_rise) for amount in paid]

    def _margins(self, level: int, residual: Array, tied: list[tuple[int, int]]) -> _Margins:
        supply = self._supply
        rates = list(map(sub, self._by_level.bases(self._owner, level), self._costs))
        if self._market.ties == "priority" or (self._market.ties == "pro-rata" and not tied):
            ahead = sum(size for other, size in tied if other < self._owner)
            unmet = self._expected_unmet(residual - ahead)
            each = (rate * (unmet[k] - unmet[k + 1]) for k, rate in enumerate(rates))
            sums = [0, *accumulate(each)]
            return lambda j: [sums[j] - before for before in sums[:j]]
        rivals = sum(size for _, size in tied)
        full = [0, *accumulate(map(mul, self._sizes, rates))]  # if so many blocks sell out
        if self._market.ties == "pro-rata":
            return self._pro_rata_margins(rates, full, residual, rivals)
        scenarios = list(zip(residual.tolist(), self._chances.tolist(), strict=True))

        def margin(i: int, j: int) -> Any:
            self._spend(len(scenarios))
            total = fmpq(0)
            for wanted, chance in scenarios:
                if wanted >= supply[j] + rivals:
                    total += chance * (full[j] - full[i])
                elif wanted > supply[i]:
                    self._spend(j - i)
                    sales = self._tied_sales(tied, i, j, wanted - supply[i])
                    for sold, rate in zip(sales, rates[i:j], strict=True):
                        total += chance * rate * sold
            return total

        return lambda j: [margin(i, j) for i in range(j)]

    def _pro_rata_margins(
        self, per_unit: list[int], sold_out: list[int], residual: Array, rivals: int
    ) -> _Margins:
        """Pro-rata shares, made by the blocks in order. Amounts are times the tied capacity."""
        most = self._supply[-1] + rivals
        dearest = max(map(abs, per_unit))
        bound = max(self._bound, 8 * most**2 * (dearest + 1) * int(self._chances.sum()))
        supply, full = integers(self._supply, bound), integers(sold_out, bound)
        rates = integers([*per_unit, 0], bound)
        # Making an amount that ends in block k earns `bases[k] + rates[k] * amount`.
        bases = full - rates * supply
        residual, chances = integers(residual, bound), integers(self._chances, bound)
        residual, chances = residual[residual > 0], chances[residual > 0]

        def margins(j: int) -> list[Any]:
            before = supply[:j, None]
            own = supply[j] - before
            tied = own + rivals
            made = before * tied + own * np.minimum(np.maximum(residual - before, 0), tied)
            last = np.searchsorted(supply, made // tied, side="right") - 1
            earned = (bases[last] - full[:j, None]) * tied + rates[last] * made
            return list(map(fmpq, (earned @ chances).tolist(), tied[:, 0].tolist()))

        return margins

    def _tied_sales(self, rivals: list[tuple[int, int]], i: int, j: int, left: int) -> list[Any]:
        """What each of the blocks `i..j-1` sells, if they and the rivals share what is `left`."""
        own = self._sizes[i:j]
        if self._market.ties == "random":
            group = tuple(sorted([size for _, size in rivals] + own))
            return [self._random_share(group, size, left) for size in own]
        first = sum(other < self._owner for other, _ in rivals)
        offers = rivals[:first] + [(self._owner, size) for size in own] + rivals[first:]
        self._spend(len(own) * len(offers))
        unit = self._by_level.per_unit
        capacities = [Fraction(size, unit) for _, size in offers]
        owners, rule = [owner for owner, _ in offers], TIE_RULES[self._market.ties]
        shares = (
            rule(capacities, owners, position, Fraction(left, unit)) * unit
            for position in range(first, first + len(own))
        )
        return [fmpq(share.numerator, share.denominator) for share in shares]

    def _random_share(self, tied: tuple[int, ...], size: int, left: int) -> Any:
        """What a block of `size` sells in a tie that is broken at random."""
        if (tied, size, left) not in self._shares:
            self._charge(tied, 1)
            share = TIE_RULES["random"](tied, range(len(tied)), tied.index(size), left)
            self._shares[tied, size, left] = fmpq(share.numerator, share.denominator)
        return self._shares[tied, size, left]

    def _charge(self, tied: Sequence[int], shares: int) -> None:
        """Count the work of so many random shares before it is done: it can be exponential."""
        # A share lists the subsets of each half of the tie, or their sums if those are fewer.
        subsets = prod(count + 1 for count in Counter(sorted(tied)[::2]).values())
        sums = len(tied) * sum(tied) // gcd(*tied)
        self._spend(shares * (_STEPS_A_SHARE + len(tied) * min(subsets, sums)))

    def _spend(self, steps: int) -> None:
        self._tie_steps += steps
        if self._tie_steps > MAX_TIE_STEPS:
            raise TooLargeError(
                f"{self._market.ties} ties among so many blocks of unequal size are too large for "
                f"a best reply (limit: {MAX_TIE_STEPS:,} steps); use pro-rata or priority ties, "
                "or fewer blocks"
            )


def _advance(values: list[Any], count: int, margins: _Margins) -> tuple[list[Any], list[int]]:
    """One level on, for up to `count` blocks bid: the best profit, and how many were bid before."""
    best, origins = [], []
    for j in heeding(range(count + 1)):
        options = [value + margin for value, margin in zip(values, margins(j), strict=False)]
        options += values[j : j + 1]
        best.append(max(options))
        origins.append(options.index(best[-1]))
    return best, origins
