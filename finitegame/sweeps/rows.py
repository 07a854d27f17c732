"""The prices of one market under one rule: a row of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Literal, TypeAlias

from finitegame.analysis.price_range import price_range
from finitegame.analysis.solve import solve
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.games.numbers import Number
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.bounds import bounds_or_reason
from finitegame.methods.competition import competitive_price

Key: TypeAlias = tuple[Fraction, str]
"""A row's value and rule."""


@dataclass(frozen=True)
class SweepRow:
    """The prices at one value under one rule: those that were found, and what is proven.

    Attributes
    ----------
    value : Fraction
        The value of what varies.
    rule : str
        The pricing rule.
    status : {"complete", "incomplete", "none", "failed"}
        "none" means that no pure equilibrium exists, and "failed" that there is no answer.
    reason : str or None
        Why the row is incomplete, or failed.
    cheapest, dearest : Fraction, Enclosure or None
        The least and the greatest price over all equilibria. In an incomplete row they are proven
        enclosures, or in a pure sweep the extremes among the equilibria found.
    low, high : Fraction or None
        L and H, where they are defined.
    pure_prices : tuple
        In a pure sweep, every price found.
    cheapest_measures, dearest_measures : mapping
        The other figures of the cheapest and the dearest equilibrium found.
    competitive_price : Fraction or None
        The clearing price when every block is bid at its cost.
    found_cheapest, found_dearest : Fraction, Enclosure or None
        The prices of the cheapest and the dearest equilibrium that was found and proven. Unless
        the row is complete, other equilibria may cost less or more.
    approximate_price, approximate_regret : Fraction or None
        Where no equilibrium was proven, the price of the best profile found, and the most that a
        producer can gain by leaving it. Both are None if that is over 0.01% of the whole payment.
    below_cost : bool or None
        Whether a price that was found rests on bids below cost. None if that was not examined.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> (row,) = fg.sweep(market, "demand", [4], rules="pay-as-bid", workers=1).rows
    >>> row.status, row.found_dearest, row.competitive_price
    ('complete', Fraction(63, 16), Fraction(1, 1))
    """

    value: Fraction
    rule: str
    status: Literal["complete", "incomplete", "none", "failed"]
    reason: str | None = None
    cheapest: Number | None = None
    dearest: Number | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    pure_prices: tuple[Number, ...] = field(default=(), repr=False)
    cheapest_measures: Mapping[str, Number] = field(default_factory=dict, repr=False)
    dearest_measures: Mapping[str, Number] = field(default_factory=dict, repr=False)
    competitive_price: Fraction | None = None
    found_cheapest: Number | None = None
    found_dearest: Number | None = None
    approximate_price: Number | None = field(default=None, repr=False)
    approximate_regret: Fraction | None = field(default=None, repr=False)
    below_cost: bool | None = field(default=None, repr=False)


def proven_prices(row: SweepRow, pure: bool) -> tuple[Number, Number] | None:
    """The cheapest and the dearest price, unless the row proves nothing about all equilibria."""
    if row.cheapest is None or row.dearest is None or (pure and row.status != "complete"):
        return None
    return row.cheapest, row.dearest


def row_of(
    market: Market, rule: Rule, key: Key, pure: bool, narrow: bool, limit: float | None
) -> SweepRow:
    """The row of the market at the key's value, within a time limit."""
    row = (
        _pure_row(market, rule, key, limit)
        if pure
        else _mixed_row(market, rule, key, narrow, limit)
    )
    row = replace(row, competitive_price=competitive_price(market))
    bounds, _ = bounds_or_reason(market)
    return replace(row, low=bounds.low, high=bounds.high) if bounds else row


def _measures(one: Equilibrium | None) -> dict[str, Number]:
    return one.measures if one else {}


def _mixed_row(
    market: Market, rule: Rule, key: Key, narrow: bool, time_limit: float | None
) -> SweepRow:
    # The rows already share out the cores, so a row starts no processes of its own.
    prices = price_range(market, rule, narrow=narrow, time_limit=time_limit, workers=1)
    reasons = dict.fromkeys(end.reason for end in (prices.best, prices.worst) if end.reason)
    found = [e.price for e in prices.found if isinstance(e, Equilibrium) and e.price is not None]
    near = next((one for one in prices.found if isinstance(one, Approximation)), None)
    return SweepRow(
        *key,
        "complete" if prices.complete else "incomplete",
        "; ".join(reasons) or None,
        prices.best.value,
        prices.worst.value,
        cheapest_measures=_measures(prices.best.witness),
        dearest_measures=_measures(prices.worst.witness),
        found_cheapest=found[0] if found else None,
        found_dearest=found[-1] if found else None,
        approximate_price=near.price if near else None,
        approximate_regret=max(near.regret) if near else None,
        below_cost=(prices.best.below_cost or prices.worst.below_cost) if found else None,
    )


def _pure_row(market: Market, rule: Rule, key: Key, time_limit: float | None) -> SweepRow:
    solution = solve(market, rule, pure=True, time_limit=time_limit)
    if not solution.groups:
        return SweepRow(*key, "none" if solution.complete else "incomplete", solution.reason)
    cheapest, dearest = solution.groups[0], solution.groups[-1]
    return SweepRow(
        *key,
        "complete" if solution.complete else "incomplete",
        solution.reason,
        cheapest.price,
        dearest.price,
        pure_prices=solution.prices,
        cheapest_measures=solution.equilibria[cheapest.first].measures,
        dearest_measures=solution.equilibria[dearest.first].measures,
        found_cheapest=cheapest.price,
        found_dearest=dearest.price,
    )
