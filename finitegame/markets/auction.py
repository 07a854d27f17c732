"""The one step from a market as it is stated to the plain auction that is solved, and back.

Contracts are taken off supply and demand, and the fringe's bids are fixed. Engines and proofs see
only the result, in which nothing is sold ahead and the fringe bids what are given as its costs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import Any

from finitegame.errors import InputError
from finitegame.games.numbers import sorting_key
from finitegame.markets.anticipation import anticipated_levels
from finitegame.markets.contracts import cost_of_contracts, net_market
from finitegame.markets.features import CLEARING
from finitegame.markets.model import Block, Market
from finitegame.markets.rules import Rule


@dataclass(frozen=True)
class PlainAuction:
    """A market under one rule.

    Attributes
    ----------
    stated : Market
        What the user gave.
    market : Market
        What is solved. It is `stated` itself if there is nothing to resolve.
    margins : tuple of Fraction
        For each block of the fringe in `market`, its bid less its true cost. Empty if all are 0.
    """

    stated: Market
    market: Market
    margins: tuple[Fraction, ...] = ()

    def figure(
        self, name: str, solved: Callable[[str], Any], fringe_sales: Callable[[], Sequence[Any]]
    ) -> Any:
        """One of `MarketGame.measures` for the stated market, from those of the auction.

        Contracts are paid the auction's price, and the fringe has its true costs. Every figure is
        linear in the auction's, so this serves one profile, a batch and an expectation alike.
        """
        figure, ahead = solved(name), self._ahead
        if self.margins and name in ("profit", "welfare"):
            for margin, sold in zip(self.margins, fringe_sales(), strict=True):
                figure = figure + sold * margin
        if not ahead:
            return figure
        match name:
            case "quantity":
                return figure + ahead
            case "consumer_surplus":
                return figure - solved("price") * ahead + self._value_of_contracts
            case "profit":
                return figure + solved("price") * ahead - self._cost_of_contracts
            case "welfare":
                return figure + (self._value_of_contracts - self._cost_of_contracts)
        return figure

    @cached_property
    def _ahead(self) -> Fraction:
        return self.stated.sold_ahead

    @cached_property
    def _cost_of_contracts(self) -> Fraction:
        return cost_of_contracts(self.stated)

    @cached_property
    def _value_of_contracts(self) -> Fraction:
        """They serve the buyers who would pay the most. Fixed demand values a unit at the cap."""
        ahead, cap = self._ahead, self.stated.bids.max
        means = (
            one.probability * ((one.intercept - ahead / 2) / one.slope if one.slope else cap)
            for one in self.stated.demand
        )
        return ahead * sum(means, Fraction(0))


def plain_auction(stated: Market, rule: Rule) -> PlainAuction:
    """The auction that is left of a market under a rule. What is not resolved here is refused."""
    market = net_market(stated)
    margins: tuple[Fraction, ...] = ()
    if market.fringe and market.fringe_bids == "anticipate":
        market, margins = _with_fringe_bids(market, rule)
    if reason := CLEARING.why_not(market, rule):
        raise InputError(f"this market cannot be cleared: {reason}")
    return PlainAuction(stated, market, margins)


def _with_fringe_bids(market: Market, rule: Rule) -> tuple[Market, tuple[Fraction, ...]]:
    """The fringe bids no more than it needs to be paid the price that it expects."""
    form, grid = rule.form, market.bids
    if form is None:
        raise InputError(
            f"the fringe cannot anticipate its pay under {rule.name}, of which nothing is known; "
            'use `fringe_bids="cost"`'
        )
    # A revenue cap goes by true costs. They stay in the auction, as no higher bid would pay more.
    if rule.ignores_bid or form.vickrey:
        return replace(market, fringe_bids="cost"), ()
    offers, paid_anyway = [], -1
    if form.share == 1 and form.ceiling is not None:
        paid_anyway = grid.level_below(form.ceiling)
    for block, level in zip(market.fringe, anticipated_levels(market), strict=True):
        if level > grid.level_covering(block.cost) and level > paid_anyway:
            bid = grid.bid(level)
            offers.append((sorting_key(block.cost), Block(block.capacity, bid), bid - block.cost))
        else:
            offers.append((sorting_key(block.cost), block, Fraction(0)))
    offers.sort(key=itemgetter(0))  # among equal bids, the cheapest sells first
    _, fringe, margins = zip(*offers, strict=True)
    return replace(market, fringe=fringe, fringe_bids="cost"), margins if any(margins) else ()
