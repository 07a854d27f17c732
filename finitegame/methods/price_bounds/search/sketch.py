"""The market in floats, in which deviations are proposed. Nothing here decides a bound."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from finitegame.games.rationals import Array
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.search.auction import Auction, Supply

_LEVELS = 512
_STEPS = 2_048
_SCENARIOS = 32
_HUGE = 10**15


def floats(numbers: Iterable[Fraction | int], unit: int = 1) -> Array:
    """The numbers over `unit`, with those too large to matter cut down so that none overflows."""
    limit = _HUGE * unit
    return np.array([float(max(-limit, min(limit, number)) / unit) for number in numbers])


class Sketch:
    """Quantities are shares of all capacity. Many scenarios are stood in for by a sample."""

    def __init__(self, auction: Auction) -> None:
        self.auction, whole = auction, auction.capacity
        self.sizes = [floats(firm.sizes, whole) for firm in auction.firms]
        self.before = [floats(firm.before, whole) for firm in auction.firms]
        self.costs = [floats(firm.costs) for firm in auction.firms]
        payment = auction.payment
        self.share = float(payment.share)
        self.ceiling = np.inf if payment.ceiling is None else floats([payment.ceiling])[0]
        scenarios = sorted(auction.scenarios, key=lambda scenario: scenario.intercept)
        self.chances = floats((s.weight for s in scenarios), auction.weight)
        self.intercepts = floats((s.intercept for s in scenarios), whole)
        self._sold = np.minimum(self.intercepts, 1)  # this and `traded` are for fixed demand
        self.traded = float(self._sold @ self.chances)
        self._slopes = floats((s.slope for s in scenarios), whole)
        self._sample, self.sample_chances = np.arange(len(scenarios)), self.chances
        if len(scenarios) > _SCENARIOS:
            quantiles = (np.arange(_SCENARIOS) + 0.5) / _SCENARIOS
            self._sample = np.searchsorted(np.cumsum(self.chances), quantiles)
            self.sample_chances = np.full(_SCENARIOS, 1 / _SCENARIOS)

    def profit(self, amount: Fraction) -> float:
        """An expected profit in the sketch's units."""
        return float(floats([amount], self.auction.capacity * self.auction.weight)[0])

    def unmet(self, supply: Array) -> Array:
        """The expected fixed demand that all capacity would meet and `supply` does not."""
        short = np.searchsorted(self._sold, supply)
        chance, volume = (
            np.append(np.cumsum(amounts[::-1])[::-1], 0.0)[short]
            for amounts in (self.chances, self.chances * self._sold)
        )
        return np.asarray(volume - chance * supply)

    def short(self, supply: Array) -> Array:
        """The expected fixed demand, counted only where it exceeds `supply`."""
        volumes = np.append(np.cumsum((self.chances * self._sold)[::-1])[::-1], 0.0)
        return np.asarray(volumes[np.searchsorted(self._sold, supply + 1e-12)])

    def own(self, owner: int, floors: Sequence[int], levels: Array) -> Array:
        """The capacity that a firm with these floors can bid at each level or less."""
        filled = np.append(0.0, np.cumsum(self.sizes[owner]))
        return np.asarray(filled[np.searchsorted(floors, levels, side="right")])

    def demand(self, levels: Array) -> Array:
        """The sample of demands, with levels on the first axis."""
        return np.asarray(
            self.intercepts[self._sample] - np.outer(levels, self._slopes[self._sample])
        )


class Replies:
    """What each firm can earn against its rivals' floors, at the levels worth trying."""

    def __init__(self, sketch: Sketch, supply: Supply, floors: Sequence[Sequence[int]]) -> None:
        self._sketch, self._owners, self._floors = sketch, supply.owners, [*floors]
        auction = sketch.auction
        self._places = np.array(supply.places)
        self._totals = np.array([total / auction.capacity for total in supply.totals])
        # Under fixed demand, all that is bid below `low` sells and nothing above `last_sale` does.
        low, self.last_sale = 0, auction.top
        if auction.fixed:
            largest = max(firm.capacity for firm in auction.firms)
            low = max(0, supply.first_with(0, auction.trough) - 1)
            self.last_sale = supply.first_with(largest, auction.peak)
        self.levels = np.arange(min(auction.top, _LEVELS) + 1)
        if auction.top > _LEVELS:
            # Unless demand has a slope, a profit peaks next to a rival's bid or at a cap.
            steps = np.unique(np.clip(self._places // self._owners, low, self.last_sale))
            steps = steps[:: 1 + len(steps) // (_STEPS if auction.fixed else _LEVELS)]
            even = np.linspace(low, self.last_sale, _LEVELS).astype(int)
            ends = [firm.cap for firm in auction.firms]
            levels = np.concatenate([steps - 1, steps, steps + 1, even, ends])
            self.levels = np.unique(np.clip(levels, 0, auction.top))
        self._demand = sketch.demand(self.levels)

    def _left(self, owner: int, behind: int) -> Array:
        """The demand that rivals leave at each level, if owners up to `behind` go first in ties."""
        places = self.levels * self._owners + behind
        ahead = self._totals[np.searchsorted(self._places, places, side="right")]
        ahead = ahead - self._sketch.own(owner, self._floors[owner], self.levels)
        return np.asarray(self._demand - ahead[:, None])

    def _residual(self, owner: int) -> Array:
        return self._left(owner, owner if self._sketch.auction.priority else self._owners - 1)

    def best_curve(self, owner: int) -> tuple[int, ...]:
        """The curve with the greatest sure profit, by a running maximum over the blocks."""
        sketch, levels = self._sketch, self.levels
        firm, chances = sketch.auction.firms[owner], sketch.sample_chances
        left, rows, best = self._residual(owner), [], np.zeros(len(levels))
        at_clearing_price = Lemma.SURE_PROFIT_AT_THE_CLEARING_PRICE in sketch.auction.lemmas
        unmet = self._left(owner, self._owners - 1) if at_clearing_price else None
        blocks = sketch.sizes[owner], sketch.before[owner], sketch.costs[owner]
        for size, before, cost, start, limit in zip(*blocks, firm.starts, firm.limits, strict=True):
            sales = np.minimum(np.maximum(left - before, 0), size) @ chances
            lifted_to = np.minimum(levels, sketch.ceiling)
            base = levels if limit is None else lifted_to
            worth = (base - cost) * np.where(base < cost, size, sales)
            if unmet is not None:
                # A block also gains or loses by each step that the price climbs above its bid.
                lifted = [
                    own * ((unmet > own + 1e-12) @ chances) for own in (before, before + size)
                ]
                steps = base if sketch.auction.payment.caps_revenue else lifted_to
                climb = (lifted[1] - lifted[0]) * np.diff(steps, append=steps[-1]) * sketch.share
                worth += np.cumsum(climb[::-1])[::-1]
            rows.append(np.where((start <= levels) & (levels <= firm.cap), best + worth, -np.inf))
            best = np.maximum.accumulate(rows[-1])
        curve, end = [], len(levels)
        for row in reversed(rows):
            end = int(row[:end].argmax()) + 1
            curve.append(int(levels[end - 1]))
        return tuple(map(max, reversed(curve), firm.starts))

    def tempting_bids(self, owner: int, rivals: list[int], ceiling: Fraction) -> list[int | None]:
        """For each rival, the least flat bid that beats `ceiling` if the rival comes later."""
        sketch, levels = self._sketch, self.levels
        firm, priority = sketch.auction.firms[owner], sketch.auction.priority
        absent = [
            sketch.own(rival, self._floors[rival], levels - (priority and rival > owner))
            for rival in rivals
        ]
        left = self._residual(owner) + np.array(absent)[:, :, None]
        profit = np.zeros(left.shape[:2])
        for size, before, cost in zip(
            sketch.sizes[owner], sketch.before[owner], sketch.costs[owner], strict=True
        ):
            sales = np.clip(left - before, 0, size) @ sketch.sample_chances
            profit += np.maximum(levels - cost, 0) * sales
        enough = sketch.profit(ceiling + sketch.auction.weight * firm.forced_loss) + 1e-9
        beats = (profit > enough) & (firm.starts[0] <= levels) & (levels <= firm.cap)
        return [int(levels[row.argmax()]) if row.any() else None for row in beats]
