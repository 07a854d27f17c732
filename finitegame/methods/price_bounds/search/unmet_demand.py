"""A price from the demand that can be left unmet at each level (Lemma P23).

A firm with a ceiling on its profit must not gain by a flat bid, which limits what its rivals
withhold, and the more so because they draw their bids independently. This module chooses the
deviations and estimates the bound in floats. The estimate counts only once it has been checked.
"""

from fractions import Fraction
from functools import cache
from itertools import groupby
from math import ceil
from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import FlatBid, Unmet, UnmetLimit
from finitegame.methods.price_bounds.search.auction import Supply
from finitegame.methods.price_bounds.search.envelope import leading_firms
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.sketch import Sketch, floats
from finitegame.runtime.budget import Budget

_DEVIATORS = 3
_MAX_SCENARIOS = 2_000
_ENTRIES = 8_000  # levels times the greater of the numbers of scenarios and firms
_FINENESS = 2**24  # widths and water levels are multiples of all capacity over this
_SKIPPED = 1e-5  # the share of the payment that leaving out a run of levels may add


class _Limits(NamedTuple):
    """By width (row) and level, a limit on E min(withheld, width) / width for a firm's rivals."""

    widths: Array
    shares: Array


Proposal = tuple[float, UnmetLimit]
"""A limit on the unmet demand at one level, as a share of all capacity, and its reason."""


def proposals(known: Knowledge, sketch: Sketch, budget: Budget) -> list[Proposal]:
    """Lemma P24: for each level tried, the best limit that one or two flat bids give."""
    auction = known.auction
    if Lemma.ONE_FLAT_BID not in auction.lemmas or len(auction.firms) < 2:
        return []
    start = min(own[0] for own in known.floors)
    if len(auction.scenarios) > _MAX_SCENARIOS or start >= known.last:
        return []
    count = min(400, max(12, _ENTRIES // max(len(auction.scenarios), len(auction.firms))))
    levels = np.unique(np.linspace(start, known.last - 1, count).astype(int))
    with np.errstate(all="ignore"):
        return _Levels(known, sketch, levels).proposals(budget)


def summed(
    known: Knowledge, sketch: Sketch, proposed: list[Proposal]
) -> tuple[Fraction, tuple[UnmetLimit, ...]] | None:
    """A proposed upper bound in levels on the expected price, and the limits that prove it.

    Only limits that repay the work of checking them are kept.
    """
    current = sketch.traded
    proposed = sorted(proposed, key=lambda one: (one[1].level, one[0]))
    proposed = [next(same) for _, same in groupby(proposed, lambda one: one[1].level)]
    levels = [*(reason.level for _, reason in proposed), known.last]
    payment, skipped, kept = current * levels[0], 0.0, []
    for (unmet, reason), end in zip(proposed, levels[1:], strict=True):
        skipped += max(0.0, current - unmet) * (end - reason.level)
        if unmet < current and skipped > _SKIPPED * payment:
            current, skipped = unmet, 0.0
            kept.append(reason)
        payment += current * (end - reason.level)
    if not kept or sketch.traded < 1e-9:
        return None
    return Fraction(ceil(payment / sketch.traded * (1 + 1e-7) * 1000) + 1, 1000), tuple(kept)


class _Levels:
    """Arrays with a column for each level tried. Quantities are shares of all capacity."""

    def __init__(self, known: Knowledge, sketch: Sketch, levels: Array) -> None:
        self._known, self._sketch, self._levels = known, sketch, levels
        supply = Supply(known.auction, known.floors)
        offered = floats(map(supply.up_to, levels.tolist()), known.auction.capacity)
        self._exact = cache(self._quantity)
        self._own = np.array([sketch.own(j, own, levels) for j, own in enumerate(known.floors)])
        self._short = np.minimum(sketch.intercepts, 1) - offered[:, None]

    def proposals(self, budget: Budget) -> list[Proposal]:
        limits = {}
        for owner in leading_firms(self._known, _DEVIATORS):
            budget.check()
            limits[owner] = self._limits(owner)
        best: dict[int, Proposal] = {}
        lifted = floats(map(self._known.auction.payment.step, self._levels.tolist()))
        for owner, (widths, shares) in limits.items():
            budget.check()
            out, rival_bids = self._own_share(owner, limits)
            water, withheld = self._withheld(owner, widths, shares)
            unmet = self._unmet(owner, widths, shares, withheld, out)
            unmet = np.where(
                np.isfinite(unmet), unmet + lifted * (self._sketch.traded - unmet), np.inf
            )
            for k, row in enumerate(unmet.argmin(axis=0).tolist()):
                if unmet[row, k] < (best[k][0] if k in best else np.inf):
                    flat_bid = FlatBid(owner, self._exact(widths[row, k]))
                    level = int(self._levels[k])
                    reason = Unmet(level, flat_bid, self._exact(water[row, k]), rival_bids[k])
                    best[k] = float(unmet[row, k]), reason
        return list(best.values())

    def _quantity(self, share: float) -> Fraction:
        auction = self._known.auction
        return Fraction(round(share * _FINENESS) * auction.capacity, _FINENESS * auction.unit)

    def _limits(self, owner: int) -> _Limits:
        sketch, levels, firm = self._sketch, self._levels, self._known.auction.firms[owner]
        left = self._short + self._own[owner][:, None]
        rivals = self._own.sum(axis=0) - self._own[owner]
        ends = (sketch.before[owner] + sketch.sizes[owner])[:: -1 - len(firm.sizes) // 8]
        tried = [end - left[:, -1] for end in ends] + [rivals / 2**k for k in range(1, 5)]
        widths = np.round(np.clip(tried, 1 / _FINENESS, 1) * _FINENESS) / _FINENESS

        def profit(residual: Array) -> Array:
            blocks = zip(
                sketch.sizes[owner], sketch.before[owner], sketch.costs[owner], strict=True
            )
            total = np.zeros(residual.shape)
            for size, before, cost in blocks:
                total += np.maximum(levels - cost, 0)[:, None] * np.clip(residual - before, 0, size)
            return total

        base = profit(left)
        gain = ((profit(left + widths[:, :, None]) - base) * (left > -1e-13)) @ sketch.chances
        ceiling = self._known.ceiling(owner) + self._known.auction.weight * firm.forced_loss
        room = np.maximum(sketch.profit(ceiling) - base @ sketch.chances, 0)
        allowed = (firm.starts[0] <= levels) & (levels <= firm.cap) & (gain > 1e-6)
        return _Limits(widths, np.where(allowed, room / gain + 1e-8, np.inf))

    def _own_share(
        self, owner: int, limits: dict[int, _Limits]
    ) -> tuple[Array, list[FlatBid | None]]:
        """The share of its capacity that a firm can withhold on average, and the reasons."""
        least = np.ones(len(self._levels))
        reasons: list[FlatBid | None] = [None] * len(least)
        for rival, (widths, shares) in limits.items():
            if rival != owner:
                out = shares * np.maximum(1, widths / self._own[owner])
                for k, row in enumerate(out.argmin(axis=0).tolist()):
                    if out[row, k] < least[k]:
                        least[k], reasons[k] = (
                            out[row, k],
                            FlatBid(rival, self._exact(widths[row, k])),
                        )
        return least, reasons

    def _withheld(self, owner: int, widths: Array, shares: Array) -> tuple[Array, Array]:
        """The water level, found by bisection, and the most that rivals withhold on average."""
        rivals = np.delete(self._own, owner, axis=0)[:, None, :]
        spans = np.maximum(rivals, widths)

        def suffices(water: Array) -> Array:
            kept = 1 - np.clip(spans - water, 0, rivals) / spans
            return np.asarray(kept.prod(axis=0) <= 1 - shares)

        water = np.full(widths.shape, 1 / _FINENESS)
        for bit in range(1, 19):
            water += suffices(water + 2.0**-bit) * 2.0**-bit
        withheld = np.clip(spans - water, 0, rivals).sum(axis=0)
        return water, np.where(suffices(water), withheld, np.inf)

    def _unmet(
        self, owner: int, widths: Array, shares: Array, withheld: Array, out: Array
    ) -> Array:
        own = self._own[owner]
        most = np.broadcast_to(self._own.sum(axis=0) - own, widths.shape)

        def unmet(amount: Array) -> Array:
            short = self._short + amount[:, :, None]
            present = np.maximum(short, 0) @ self._sketch.chances
            absent = np.maximum(short + own[:, None], 0) @ self._sketch.chances
            return np.asarray(present + out * (absent - present))

        at_none, at_width = unmet(np.zeros(widths.shape)), unmet(widths)
        chord = (unmet(most) - at_width) / (most - widths)
        steep = np.where(most > widths + 1e-9, chord, most > widths - 1e-9)
        total = at_none + (at_width - at_none) * shares + steep * (withheld - shares * widths)
        return np.where(np.isfinite(total), total, np.inf)
