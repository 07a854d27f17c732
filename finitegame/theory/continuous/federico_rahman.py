"""Federico and Rahman's two benchmarks: perfect competition and monopoly, under both rules.

The formulas follow their 2001 draft, except for a monopolist under pay-as-bid in case I. There the
curve in the copy that we checked earns less than one that stays flat for longer, which we use and
split into cases Ia and Ib. The printed curve is given beside it.
"""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from finitegame.analysis.best_reply import BestReply, best_reply
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.theory.continuous._common import Claim, interval, parameter, whole
from finitegame.theory.continuous._linear import (
    BidCurve,
    LinearMarket,
    Outcome,
    chance,
    integral,
    rounded,
)
from finitegame.theory.continuous._surds import sqrt

__all__ = ["Comparison", "Industry", "compare", "grid_reply", "producer_loss"]

_ZERO = Fraction(0)


@dataclass(frozen=True, init=False)
class Industry:
    """Marginal cost `cost_slope * q` and inverse demand `v - price_slope * q`.

    The intercept `v` is uniform between `low` and `high`, which are both positive.
    """

    cost_slope: Fraction
    price_slope: Fraction
    low: Fraction
    high: Fraction

    def __init__(
        self, cost_slope: Numeric, price_slope: Numeric, low: Numeric, high: Numeric
    ) -> None:
        vars(self).update(
            cost_slope=parameter(cost_slope, "cost_slope"),
            price_slope=parameter(price_slope, "price_slope"),
        )
        vars(self).update(zip(("low", "high"), interval(low, high), strict=True))
        parameter(low, "low")  # the cases and the claims rest on high / low

    def market(
        self,
        blocks: int,
        *,
        scenarios: int | None = None,
        step: Numeric | None = None,
        capacity: Numeric | None = None,
    ) -> Market:
        """The finite market of a monopolist with so many equal blocks, and bids up to `high`.

        By default there is one scenario and there are three bid steps per block, and capacity is
        the first-best output at peak demand. Blocks with equal bids run cheapest first.
        """
        count = whole(blocks, "blocks", 1)
        return LinearMarket(*_symbols(self)).finite(
            "priority",
            1,
            count,
            count if scenarios is None else scenarios,
            self.high / (self.cost_slope + self.price_slope) if capacity is None else capacity,
            self.high / (3 * count) if step is None else step,
            self.high,
        )


@dataclass(frozen=True)
class Regime:
    """A bid curve for the whole industry, a fixed fee on top of it, and what they lead to."""

    curve: BidCurve
    outcome: Outcome
    fee: Fraction = _ZERO


@dataclass(frozen=True)
class Comparison:
    """Regimes by rule. Numbers are Fractions, but floats where case Ib makes them irrational.

    `case` is the monopolist's under pay-as-bid: Ia, Ib, II, III or IV. `monopoly` also has
    "non-linear" pricing and, in case I, the paper's pay-as-bid curve "as printed".
    """

    model: Industry
    case: str
    competition: dict[str, Regime]
    monopoly: dict[str, Regime]
    claims: tuple[Claim, ...]


def compare(model: Industry) -> Comparison:
    """Both rules in closed form, with claims F1 to F5 decided exactly at this one point."""
    g, r, low, high = _symbols(model)
    market, s = LinearMarket(g, r, low, high), g + r

    def regime(curve: BidCurve, as_bid: bool = True, fee: Fraction = _ZERO) -> Regime:
        return Regime(curve, market.outcome(curve, as_bid, fee), fee)

    competition = {
        "pay-as-clear": regime(BidCurve(_ZERO, g), as_bid=False),
        "pay-as-bid": regime(_competitive_bid(model)),
    }
    case, curve = _monopoly_bid(model)
    monopoly = {"pay-as-clear": regime(BidCurve(_ZERO, s), False), "pay-as-bid": regime(curve)}
    if case in ("Ia", "Ib"):
        start = (s * high + 2 * r * low) / (2 * (g + 2 * r))
        monopoly["as printed"] = regime(BidCurve(start, (g - r) / 2, 2 * (low - start) / s))
    # The fee takes the surplus that the marginal prices leave at the lowest demand.
    fee = max(_ZERO, 2 * low - high) ** 2 / (4 * s)
    monopoly["non-linear"] = regime(BidCurve(high / 2, (g - r) / 2), fee=fee)
    claims = (*_competition_claims(model, competition), *_monopoly_claims(model, case, monopoly))
    shown = {k: Regime(rounded(v.curve), rounded(v.outcome), v.fee) for k, v in monopoly.items()}
    return Comparison(model, case, competition, shown, claims)


def producer_loss(model: Industry, quantity: Numeric) -> Fraction:
    """The expected profit that pay-as-bid costs the competitive producer of unit `quantity`."""
    return _loss(model, parameter(quantity, "quantity", zero=True))


def grid_reply(model: Industry, rule: str, blocks: int) -> BestReply:
    """The monopolist's exact best bids in `model.market(blocks)`."""
    return best_reply(model.market(blocks), rule, 0)


def _symbols(model: Industry) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    return model.cost_slope, model.price_slope, model.low, model.high


def _competitive_bid(model: Industry) -> BidCurve:
    g, r, low, high = _symbols(model)
    peak = g * high / (g + r)
    return BidCurve(peak / 2, g / 2, max(_ZERO, (2 * low - peak) / (g + 2 * r)))


def _monopoly_bid(model: Industry) -> tuple[str, BidCurve]:
    g, r, low, high = _symbols(model)
    s = g + r
    always_sold = BidCurve(s * (high + low) / (2 * (g + 2 * r)), _ZERO)
    if g <= r:
        if high * s <= low * (g + 3 * r):
            return "III", always_sold
        return "IV", BidCurve(s * high / (g + 3 * r), _ZERO)
    if high > 2 * low:
        return "II", BidCurve(high / 2, (g - r) / 2)
    if high * (s**2 - 2 * r**2) <= low * s**2:
        return "Ia", always_sold
    w, k = 2 * low - high, (g - r) * (high - low)
    least = (w * s + k - sqrt(k * (k + 2 * w * s))) / s**2
    return "Ib", BidCurve(high / 2, (g - r) / 2, (w - 2 * r * least) / (g - r))


def _loss(model: Industry, q: Fraction) -> Fraction:
    g, r, low, high = _symbols(model)
    s, bid = g + r, _competitive_bid(model)(q)
    cleared = integral(lambda v: g * max(_ZERO, v / s - q), low, high, [s * q]) / (high - low)
    return Fraction(cleared - (bid - g * q) * chance((high - bid - r * q) / (high - low)))


def _loss_is_flat_then_falls_to_zero(model: Industry, flat: Fraction) -> bool:
    """For every producer: between its kinks the loss is a quadratic, which three points fix."""
    g, r, low, high = _symbols(model)
    level, *falling = (
        [_loss(model, q) for q in (start, (start + end) / 2, end)]
        for start, end in pairwise([_ZERO, flat, low / (g + r), high / (g + r)])
    )
    return (
        len(set(level)) == 1
        and all(a > c and 4 * b <= 3 * a + c and 4 * b >= a + 3 * c for a, b, c in falling)
        and falling[-1][-1] == 0
    )


def _competition_claims(model: Industry, regimes: dict[str, Regime]) -> tuple[Claim, ...]:
    clear, bid = regimes["pay-as-clear"].outcome, regimes["pay-as-bid"].outcome
    flat = Fraction(regimes["pay-as-bid"].curve.flat_until)
    lower = ("mean_quantity", "profit", "welfare", "paid_price")
    return (
        Claim(
            "F1",
            "Competition: pay-as-bid lowers quantity, profit, welfare and the price paid, and "
            "raises consumer surplus.",
            all(vars(bid)[key] < vars(clear)[key] for key in lower)
            and bid.consumer_surplus > clear.consumer_surplus,
        ),
        Claim(
            "F2",
            "Competition: every producer that ever sells loses under pay-as-bid, equally along the "
            "flat start and less beyond it.",
            _loss_is_flat_then_falls_to_zero(model, flat) if flat else None,
            "" if flat else "needs a bid curve with a flat start",
        ),
    )


def _monopoly_claims(model: Industry, case: str, regimes: dict[str, Regime]) -> tuple[Claim, ...]:
    g, r, low, high = _symbols(model)
    clear, bid, s = regimes["pay-as-clear"].outcome, regimes["pay-as-bid"].outcome, g + r
    more_welfare = s**2 < 2 * r**2
    if case == "IV":
        cubic = g**3 + 7 * g**2 * r + 11 * g * r**2 + r**3
        more_welfare &= high**3 * s * cubic < low**3 * (g + 3 * r) ** 4
    limit = {"II": 2 * s**2 / (g * r), "IV": 2 * (g + 3 * r) / g}.get(case)
    cheaper = limit is None or high * (high + low) < limit * low**2
    same_output = case in ("Ia", "III")
    return (
        Claim(
            "F3",
            "Monopoly: pay-as-bid lowers profit, raises consumer surplus and "
            + ("leaves quantity as it is." if same_output else "does not raise quantity."),
            bid.profit < clear.profit
            and bid.consumer_surplus > clear.consumer_surplus
            and bid.mean_quantity <= clear.mean_quantity
            and (bid.mean_quantity == clear.mean_quantity or not same_output),
        ),
        Claim(
            "F4",
            f"Monopoly: by the paper's condition, pay-as-bid "
            f"{'raises' if more_welfare else 'does not raise'} welfare here.",
            (bid.welfare > clear.welfare) == more_welfare,
        ),
        Claim(
            "F5",
            f"Monopoly: by the paper's condition, pay-as-bid "
            f"{'lowers' if cheaper else 'does not lower'} the price paid here.",
            (bid.paid_price < clear.paid_price) == cheaper,
        ),
    )
