"""Pricing rules. Each is one definition that serves single profiles and batches alike.

VCG is the mechanism of Vickrey (1961), Clarke (1971) and Groves (1973).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from finitegame.errors import InputError, suggestion
from finitegame.markets.model import Market


class Cleared(Protocol):
    """One scenario after clearing. Amounts are Fractions, or `Rationals` for a batch."""

    @property
    def price(self) -> Any:
        """The clearing price."""

    def bid(self, offer: int) -> Any:
        """The bid of one of `Market.offers`."""

    def sold(self, offer: int) -> Any:
        """The quantity that it sells."""

    def sales(self, offers: range) -> Any:
        """The quantity that one owner's offers sell together."""

    def sales_at_bids(self, offers: range) -> Any:
        """The same with each unit valued at its bid."""

    def bill(self, without: int | None = None) -> Any:
        """What meeting fixed demand costs at the bids, without one owner if given.

        A shortfall costs the grid's `max` per unit.
        """


@dataclass(frozen=True)
class Rule:
    """`payment(cleared, owner, offers)` is what the owner of those offers receives."""

    name: str
    payment: Callable[[Cleared, int, range], Any]
    alias: str | None = None
    needs_fixed_demand: bool = False


def _pay_as_clear(cleared: Cleared, owner: int, offers: range) -> Any:
    return cleared.price * cleared.sales(offers)


def _pay_as_bid(cleared: Cleared, owner: int, offers: range) -> Any:
    return cleared.sales_at_bids(offers)


def _vcg(cleared: Cleared, owner: int, offers: range) -> Any:
    return cleared.bill(without=owner) - cleared.bill() + _pay_as_bid(cleared, owner, offers)


PAY_AS_CLEAR = Rule("pay-as-clear", _pay_as_clear, "uniform")
PAY_AS_BID = Rule("pay-as-bid", _pay_as_bid, "discriminatory")
VCG = Rule("vcg", _vcg, needs_fixed_demand=True)
RULES = (PAY_AS_CLEAR, PAY_AS_BID, VCG)
CLEAR, BID = PAY_AS_CLEAR.name, PAY_AS_BID.name


def rule_for(market: Market, name: str) -> Rule:
    """The rule of this name or alias, if the market can be run under it."""
    names = {key: rule for rule in RULES for key in (rule.name, rule.alias) if key}
    rule = names.get(str(name).lower())
    if rule is None:
        raise InputError(f"unknown rule {name!r}; {suggestion(str(name), names)}")
    if rule.needs_fixed_demand and any(scenario.slope for scenario in market.demand):
        raise InputError(f"the rule {rule.name} needs fixed demand, but demand has a slope")
    return rule


def offers_by_owner(market: Market) -> list[range]:
    """The positions in `Market.offers` of each producer's blocks, and then of the fringe's."""
    ranges, start = [], 0
    for blocks in (*(producer.blocks for producer in market.producers), market.fringe):
        ranges.append(range(start, start + len(blocks)))
        start += len(blocks)
    return ranges
