"""A market under a pricing rule, as a game."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from math import comb

import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.game import Game, Index
from finitegame.games.numbers import magnitude
from finitegame.games.rationals import Array, Rationals
from finitegame.markets.batch import BatchAuction, Units
from finitegame.markets.model import MAX_BIDS, Market
from finitegame.markets.rules import offers_by_owner, rule_for

_QUICK_TO_MEASURE = 100_000


def compile_market(market: Market, rule: str) -> Game:
    """The game that `market` is under `rule`. Payoffs are computed when they are first needed."""
    return MarketGame(market, rule)


class MarketGame(Game):
    """A strategy is a bid, or a rising list of bids for a producer with several blocks."""

    measures = ("price", "quantity", "consumer_surplus", "profit", "welfare", "peak_price")

    def __init__(self, market: Market, rule: str) -> None:
        self.market, self.rule = market, rule_for(market, rule)
        self.ranges = [market.levels(producer) for producer in market.producers]
        names = [producer.name for producer in market.producers]
        super().__init__(names, [_count_curves(own) for own in self.ranges], market.name)
        self._units = [Units(market, scenario) for scenario in market.demand]
        self._offers = offers_by_owner(market)
        self._costs = [block.cost for _, block in market.offers()]
        self._fringe = [
            np.array(market.bids.level_covering(b.cost), np.int32) for b in market.fringe
        ]
        self._one_curve: dict[tuple[int, int], list[Array]] = {}
        self._measured: dict[str, Rationals] = {}

    @cached_property
    def curves(self) -> list[Array]:
        """For each producer, the level of each block (column) in each strategy (row)."""
        for name, size in zip(self.players, self.shape, strict=True):
            if size > MAX_BIDS:
                raise TooLargeError(
                    f"{name!r} has {magnitude(size)} bid curves, which is too large (limit: "
                    f"{MAX_BIDS:,}); use fewer blocks or a larger bid step"
                )
        return [_list_curves(own) for own in self.ranges]

    def bids(self, player: int, strategy: int) -> tuple[Fraction, ...]:
        """The bid for each of a producer's blocks in one strategy."""
        return tuple(map(self.market.bids.bid, self.curves[player][strategy].tolist()))

    def label(self, player: int, strategy: int) -> str:
        return ", ".join(map(str, self.bids(player, strategy)))

    def _clear(self, index: Index) -> list[BatchAuction]:
        levels: list[Array] = []
        for player, strategies in enumerate(index):
            if strategies.ndim:
                levels += [column[strategies] for column in self.curves[player].T]
                continue
            key = player, int(strategies)
            if key not in self._one_curve:
                self._one_curve[key] = list(map(np.asarray, self.curves[player][key[1]]))
            levels += self._one_curve[key]
        return [BatchAuction(units, levels + self._fringe) for units in self._units]

    def _expected(self, amounts: Iterable[Rationals]) -> Rationals:
        scenarios = zip(amounts, self.market.demand, strict=True)
        return _total(amount * scenario.probability for amount, scenario in scenarios)

    def _cost(self, auction: BatchAuction, offers: Iterable[int]) -> Rationals:
        return _total(auction.sold(k) * self._costs[k] for k in offers if self._costs[k])

    def _compute(self, player: int, index: Index) -> Rationals:
        offers = self._offers[player]
        profit = self._expected(
            self.rule.payment(auction, player, offers) - self._cost(auction, offers)
            for auction in self._clear(index)
        )
        return profit.broadcast(_shape(index))

    def measure(self, name: str, index: Index) -> Rationals:
        if self.size > _QUICK_TO_MEASURE or not self.fits:
            return self._measure(name, index)
        if name not in self._measured:
            self._measured[name] = self._measure(name, self.everywhere())
        return self._measured[name][tuple(index)]

    def _measure(self, name: str, index: Index) -> Rationals:
        auctions = self._clear(index)

        def bill() -> Rationals:
            owners = [(owner, offers) for owner, offers in enumerate(self._offers) if offers]
            return self._expected(
                _total(self.rule.payment(auction, *owner) for owner in owners)
                for auction in auctions
            )

        def cost() -> Rationals:
            return self._expected(self._cost(a, range(len(self._costs))) for a in auctions)

        def value() -> Rationals:
            return self._expected(
                (a.traded * Fraction(-1, 2) + d.intercept) * a.traded * (1 / d.slope)
                if d.slope
                else a.traded * self.market.bids.max
                for a, d in zip(auctions, self.market.demand, strict=True)
            )

        def quantity() -> Rationals:
            return self._expected(auction.traded for auction in auctions)

        figures = {
            "price": lambda: bill().divided(quantity(), self._expected(a.price for a in auctions)),
            "quantity": quantity,
            "consumer_surplus": lambda: value() - bill(),
            "profit": lambda: bill() - cost(),
            "welfare": lambda: value() - cost(),
            "peak_price": lambda: reduce(Rationals.maximum, (a.price for a in auctions)),
        }
        return figures[name]().broadcast(_shape(index))


def _shape(index: Index) -> tuple[int, ...]:
    return np.broadcast_shapes(*{strategies.shape for strategies in index})


def _total(amounts: Iterable[Rationals]) -> Rationals:
    items = list(amounts)
    return reduce(Rationals.__add__, items) if items else Rationals(0)


def _count_curves(ranges: Sequence[range]) -> int:
    """The number of rising lists with one level from each range. The ranges share their end."""
    # Take all lists with levels from the first range, less those whose last block below its own
    # range is block k: blocks 0..k lie below ranges[k], and the rest is any admissible tail.
    tails = [1] * (len(ranges) + 1)
    for j in reversed(range(len(ranges))):
        tails[j] = comb(len(ranges[j]) + len(ranges) - j - 1, len(ranges) - j) - sum(
            comb(ranges[k].start - ranges[j].start + k - j, k - j + 1) * tails[k + 1]
            for k in range(j + 1, len(ranges))
        )
    return tails[0]


def _list_curves(ranges: Sequence[range]) -> Array:
    curves = np.arange(ranges[0].start, ranges[0].stop, dtype=np.int32)[:, None]
    for levels in ranges[1:]:
        counts = levels.stop - np.maximum(curves[:, -1], levels.start)
        to_end = np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum())
        last = (levels.stop - to_end).astype(np.int32)
        curves = np.column_stack([np.repeat(curves, counts, axis=0), last])
    return curves
