"""Payoffs and figures of a batch of profiles, in expectation over the demand scenarios.

The scenarios are cleared one at a time and added up, so memory does not grow with their number.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial, reduce
from math import ceil, gcd, lcm

import numpy as np

from finitegame.games.rationals import Array, Rationals, total
from finitegame.markets.batch import BatchAuction, Supply, Units
from finitegame.markets.by_level import fringe_levels
from finitegame.markets.model import Demand, Market
from finitegame.markets.own_tensors import OwnPayments
from finitegame.markets.rules import Form, Rule, offers_by_owner
from finitegame.runtime.budget import heeding

_Amount = Callable[[BatchAuction, Demand], Rationals]


class Compiler:
    """`levels` holds an array for each of the producers' blocks. They broadcast to the batch."""

    def __init__(self, market: Market, rule: Rule) -> None:
        self._market, self._rule, self._supply = market, rule, Supply(market)
        self._offers = offers_by_owner(market)
        self._owners = [(owner, offers) for owner, offers in enumerate(self._offers) if offers]
        self._own = None if rule.form else OwnPayments(market, rule.settlement(market))
        self._fringe = [np.array(level, np.int32) for level in fringe_levels(market)]

    def payoff(self, player: int, levels: Sequence[Array]) -> Rationals:
        offers = self._offers[player]

        def profit(auction: BatchAuction, demand: Demand) -> Rationals:
            return self._paid(auction, demand, slice(player, player + 1)) - auction.cost(offers)

        return self._expected(levels, profit)[0]

    def figure(self, name: str, levels: Sequence[Array]) -> Rationals:
        """One of `MarketGame.measures`."""
        if name == "peak_price":
            return reduce(Rationals.maximum, (auction.price for auction, _ in self._clear(levels)))
        if name == "quantity":
            return self._expected(levels, _quantity)[0]
        if name == "price":
            bill, quantity = self._expected(levels, self._bill, _quantity)
            nothing_sells = not quantity.values.all()
            otherwise = self._expected(levels, _price)[0] if nothing_sells else Rationals(0)
            return bill.divided(quantity, otherwise)
        differences = {
            "consumer_surplus": (self._value, self._bill),
            "profit": (self._bill, self._cost),
            "welfare": (self._value, self._cost),
        }
        gained, spent = self._expected(levels, *differences[name])
        return gained - spent

    def fringe_sales(self, levels: Sequence[Array]) -> list[Rationals]:
        """What each block of the fringe sells."""
        return self._expected(levels, *(partial(_sold, offer) for offer in self._offers[-1]))

    def payoff_bits(self) -> int:
        """An upper estimate of the length of a payoff's numerator in a tensor."""
        market, supply, grid = self._market, self._supply, self._market.bids
        chances = _denominator([demand.probability for demand in market.demand])
        form = self._rule.form or Form()
        figures = [grid.min, grid.step, form.ceiling or Fraction(0), *supply.costs]
        prices = _denominator(figures) * form.share.denominator
        per_unit = lcm(*{units.per_unit for units in self._units})
        lifts = lcm(*{units.slope for units in self._units if units.slope})
        dearest = max(map(abs, [grid.max, *figures]))
        dearest += max(abs(one.intercept) / one.slope if one.slope else 0 for one in market.demand)
        largest = ceil(2 * dearest * market.capacity)
        return (chances * prices * per_unit * lifts * largest).bit_length() + self._tie_bits()

    def price_bits(self, profiles: int) -> int:
        """The same for the price. Each quantity that can be sold adds to its denominator."""
        sloped = [units for units in self._units if units.slope]
        if not sloped:
            return self.payoff_bits()
        # A scenario sells the demand at a bid, or the capacity of some set of offers.
        outcomes = self._market.bids.top + 1 + self._sets_of_offers()
        quantities = min(profiles, outcomes ** min(len(sloped), 64))
        return self.payoff_bits() + quantities * max(units.bound for units in sloped).bit_length()

    def _tie_bits(self) -> int:
        """What the shares in ties add to a common denominator."""
        if self._market.ties == "priority":
            return 0
        if self._market.ties == "random":
            return 2 * len(self._supply.owners)
        # A share has the tied capacity below the line, and lcm(1, ..., n) is less than 3^n.
        capacities = self._supply.capacities.values.tolist()
        capacity = sum(capacities) // gcd(*capacities)
        return min(2 * capacity, self._sets_of_offers() * capacity.bit_length())

    def _sets_of_offers(self) -> int:
        """About the number of ways to choose several offers that are tied, or that sell."""
        blocks, fringe_bids = self._supply.fringe.start, len(set(map(int, self._fringe)))
        return int(2**blocks * (1 + fringe_bids) - blocks - 1)

    @cached_property
    def _units(self) -> list[Units]:
        return [Units(self._market, one, self._supply) for one in heeding(self._market.demand)]

    def _clear(self, levels: Sequence[Array]) -> Iterator[tuple[BatchAuction, Demand]]:
        for units, demand in heeding(zip(self._units, self._market.demand, strict=True)):
            yield BatchAuction(units, [*levels, *self._fringe]), demand

    def _expected(self, levels: Sequence[Array], *amounts: _Amount) -> list[Rationals]:
        sums: list[Rationals] = []
        for auction, demand in self._clear(levels):
            terms = [amount(auction, demand) * demand.probability for amount in amounts]
            sums = list(map(Rationals.__add__, sums, terms)) if sums else terms
        return sums

    def _bill(self, auction: BatchAuction, demand: Demand) -> Rationals:
        return self._paid(auction, demand, slice(None))

    def _paid(self, auction: BatchAuction, demand: Demand, owners: slice) -> Rationals:
        """What these owners receive together. Only the last, the fringe, can have no offers."""
        if form := self._rule.form:
            return total(form.pays(auction, *owner) for owner in self._owners[owners])
        assert self._own
        return self._own(auction, demand, owners)

    def _cost(self, auction: BatchAuction, demand: Demand) -> Rationals:
        return total(auction.cost(offers) for _, offers in self._owners)

    def _value(self, auction: BatchAuction, demand: Demand) -> Rationals:
        """What consumers would pay at most. Fixed demand values each unit at the highest bid."""
        traded = auction.traded
        if not demand.slope:
            return traded * self._market.bids.max
        return (traded * Fraction(-1, 2) + demand.intercept) * traded * (1 / demand.slope)


def _sold(offer: int, auction: BatchAuction, demand: Demand) -> Rationals:
    return auction.sold(offer)


def _quantity(auction: BatchAuction, demand: Demand) -> Rationals:
    return auction.traded


def _price(auction: BatchAuction, demand: Demand) -> Rationals:
    return auction.price


def _denominator(numbers: Sequence[Fraction]) -> int:
    return lcm(*{number.denominator for number in numbers})
