"""Payments under a user's rule for a batch of profiles.

The batch is cleared in arrays, and the function is then asked profile by profile. That is the slow
part, so its answers are kept for the other players' tensors and for the figures.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from finitegame.games.numbers import magnitude
from finitegame.games.rationals import Array, Rationals
from finitegame.markets.batch import BatchAuction, Units
from finitegame.markets.model import Demand, Market
from finitegame.markets.own_rule import Offer, Settlement
from finitegame.markets.rules import Rule
from finitegame.runtime.budget import heed

MAX_OFFERS_PRICED = 2_000_000
"""The most offers, over all profiles and scenarios, that one set of tensors may ask about."""
_SLOWER = 10
"""Enough to keep large tensors from being built unasked. The true factor is near 1,000, but the
solvers' estimates go by the same figure, and a solver is no slower once the tensors are there."""
_OFFERS_AT_ONCE = 50_000
_MOST_KEPT = MAX_OFFERS_PRICED

_Paid: TypeAlias = tuple[tuple[int, int], ...]
"""Each owner's payment as a numerator and a denominator, which hash faster than a Fraction."""


def work(market: Market, profiles: int) -> int:
    """`Game.work` under a user's rule."""
    return _SLOWER * _offers_priced(market, profiles) // len(market.producers)


def why_too_large(market: Market, rule: Rule, profiles: int) -> str | None:
    """Why a rule's function cannot be asked at all these profiles; None for a built-in rule."""
    if rule.form or (offers := _offers_priced(market, profiles)) <= MAX_OFFERS_PRICED:
        return None
    return (
        f"the rule is {rule.name}, a function that is asked at every profile, and "
        f"{magnitude(profiles)} profiles with {magnitude(offers)} offers in all are too many "
        f"(limit: {MAX_OFFERS_PRICED:,} offers); use a larger bid step, or fewer firms, blocks or "
        "scenarios"
    )


def _offers_priced(market: Market, profiles: int) -> int:
    return profiles * len(market.demand) * len(market.offers())


class OwnPayments:
    """What the owners are paid in the batches of one market."""

    def __init__(self, market: Market, settlement: Settlement) -> None:
        self._grid, self._settlement = market.bids, settlement
        self._offer = lru_cache(maxsize=_OFFERS_AT_ONCE)(self._new_offer)
        self._kept: dict[Demand, dict[bytes, _Paid]] = {}
        self._alike: dict[_Paid, _Paid] = {}
        self._room = _MOST_KEPT // max(2, len(market.offers()))

    def __call__(self, auction: BatchAuction, demand: Demand, owners: slice) -> Rationals:
        """The payment to these owners together."""
        bids = auction.levels[: auction.units.supply.fringe.start]
        shape = np.broadcast_shapes(*{level.shape for level in bids})
        columns = [np.broadcast_to(level, shape).ravel() for level in bids]
        which, distinct = [], dict[_Paid, int]()
        at_once = max(1, _OFFERS_AT_ONCE // len(auction.levels))
        for start in range(0, len(columns[0]), at_once):
            heed()
            rows = np.stack([column[start : start + at_once] for column in columns], axis=1)
            for paid in self._look_up(auction, demand, rows.astype(np.int32)):
                which.append(distinct.setdefault(paid, len(distinct)))
        sums = (sum((Fraction(*one) for one in paid[owners]), Fraction(0)) for paid in distinct)
        return Rationals.of(sums)[np.array(which, dtype=np.intp).reshape(shape)]

    def _look_up(self, auction: BatchAuction, demand: Demand, rows: Array) -> list[_Paid]:
        """The payments at each row of the producers' levels."""
        if self._room < sum(map(len, self._kept.values())):
            self._kept, self._alike = {}, {}
        kept, keys = self._kept.setdefault(demand, {}), list(map(np.ndarray.tobytes, rows))
        if new := [row for row, key in enumerate(keys) if key not in kept]:
            levels = [
                rows[new, k] if level.ndim else level for k, level in enumerate(auction.levels)
            ]
            for row, paid in zip(new, self._settle(auction.units, demand, levels), strict=False):
                kept[keys[row]] = self._alike.setdefault(paid, paid)
        return [kept[key] for key in keys]

    def _settle(self, units: Units, demand: Demand, levels: Sequence[Array]) -> Iterator[_Paid]:
        auction = BatchAuction(units, levels)
        count = max(level.size for level in levels)

        def listed(values: Array) -> list[int]:
            return list(np.broadcast_to(values, count).tolist())

        columns = []
        for k, level in enumerate(levels):
            sold = auction.sold(k)
            pairs = zip(listed(level), listed(sold.values), strict=True)
            columns.append([self._offer(k, at, amount, sold.denominator) for at, amount in pairs])
        prices = map(auction.price.fraction, listed(auction.price.values))
        for price, offers in zip(prices, zip(*columns, strict=True), strict=True):
            paid = self._settlement.payments(demand, price, offers)
            yield tuple(map(Fraction.as_integer_ratio, paid))

    def _new_offer(self, position: int, level: int, sold: int, denominator: int) -> Offer:
        return self._settlement.offer(position, self._grid.bid(level), Fraction(sold, denominator))
