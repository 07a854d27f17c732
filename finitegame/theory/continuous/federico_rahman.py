"""Federico and Rahman's two benchmarks: perfect competition and monopoly, under both rules.

The source is Giulio Federico and David Rahman, "Bidding in an Electricity Pay-as-Bid Auction", in
the draft of September 2001. `compare` solves one industry, and `case_map` shows what pay-as-bid
does to a monopolist over all of them.

The curves are the draft's, except for a monopolist under pay-as-bid in case I. There the draft's
curve earns less than one of ours that stays flat for longer, which we use and split into cases Ia
and Ib. The printed curve is given beside it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product
from math import ceil
from typing import NamedTuple

from finitegame.analysis.best_reply import BestReply, best_reply
from finitegame.errors import InputError, wrong_type
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR
from finitegame.theory.continuous._common import (
    DEFAULT_STEPS,
    Claim,
    interval,
    lattice,
    parameter,
    whole,
)
from finitegame.theory.continuous._linear import (
    BidCurve,
    LinearMarket,
    Outcome,
    chance,
    floats_if_irrational,
    integral,
)
from finitegame.theory.continuous._surds import Exact, sign, sqrt

__all__ = [
    "BidCurve",
    "CaseMap",
    "Claim",
    "Comparison",
    "Effects",
    "Industry",
    "Outcome",
    "Regime",
    "case_map",
    "compare",
    "grid_reply",
    "producer_loss",
]

_ZERO = Fraction(0)
_NEED_A_SLOPE = {
    "F2": "Competition: producers lose under pay-as-bid.",
    "F3": "Monopoly: pay-as-bid lowers profit and raises consumer surplus.",
    "F4": "Monopoly: the paper's condition tells whether pay-as-bid raises welfare.",
    "F5": "Monopoly: the paper's condition tells whether pay-as-bid lowers the price paid.",
}
_VERTICAL = ("vertical", "inf", "infinity")


@dataclass(frozen=True, init=False)
class Industry:
    """An industry with linear marginal cost, which faces linear demand with a uniform intercept.

    Parameters
    ----------
    cost_slope : number
        The industry's marginal cost at the output `q` is ``cost_slope * q``. Zero is the case of
        flat costs, with prices measured from that cost.
    price_slope : number or "vertical"
        Inverse demand is ``v - price_slope * q``, with a positive slope. With "vertical", infinity
        or None, the quantity demanded does not depend on the price, and the attribute is None.
    low, high : number
        The range of the uniform intercept `v`, with ``0 < low < high``. Under vertical demand
        they are the range of the uniform quantity demanded, and `low` may be zero.

    Raises
    ------
    InputError
        If a parameter is not a number or is out of range.

    Examples
    --------
    >>> Industry(cost_slope=3, price_slope=0.5, low=8, high=12).price_slope
    Fraction(1, 2)
    >>> Industry(3, "vertical", 8, 12).price_slope is None
    True
    """

    cost_slope: Fraction
    price_slope: Fraction | None
    low: Fraction
    high: Fraction

    def __init__(
        self, cost_slope: Numeric, price_slope: Numeric | None, low: Numeric, high: Numeric
    ) -> None:
        vars(self).update(
            cost_slope=parameter(cost_slope, "cost_slope", zero=True),
            price_slope=_price_slope(price_slope),
        )
        vars(self).update(zip(("low", "high"), interval(low, high), strict=True))
        if self.price_slope is not None:
            parameter(low, "low")  # the cases and the claims rest on high / low

    def market(
        self,
        blocks: int,
        *,
        scenarios: int | None = None,
        step: Numeric | None = None,
        capacity: Numeric | None = None,
    ) -> Market:
        """The finite market of a monopolist with equal blocks, and bids from zero to `high`.

        Blocks with equal bids run cheapest first.

        Parameters
        ----------
        blocks : int
            The number of blocks.
        scenarios : int, optional
            The number of equally likely demands. The default is one for each block.
        step : number, optional
            The bid step. The default gives three steps for each block.
        capacity : number, optional
            The capacity of all blocks. The default is the first-best output at peak demand.

        Returns
        -------
        Market

        Raises
        ------
        InputError
            If demand is vertical.
        TooLargeError
            If a best reply in this market would take too long.

        Examples
        --------
        >>> market = Industry(3, 1, 8, 12).market(4)
        >>> print(market.capacity, market.bids.step, len(market.demand))
        3 1 4
        """
        count = whole(blocks, "blocks", 1)
        g, r, low, high = _symbols(self)
        return LinearMarket(g, r, low, high).finite(
            "priority",
            1,
            count,
            count if scenarios is None else scenarios,
            high / (g + r) if capacity is None else capacity,
            high / (3 * count) if step is None else step,
            high,
        )


@dataclass(frozen=True)
class Regime:
    """One way of pricing, and what it leads to.

    Attributes
    ----------
    curve : BidCurve
        The bids of the whole industry.
    outcome : Outcome
        The market's expected outcome.
    fee : Fraction
        A fixed fee on top of the bids. It is zero except under non-linear pricing.

    Examples
    --------
    >>> regime = compare(Industry(3, 1, 8, 12)).monopoly["non-linear"]
    >>> print(regime.curve(0), regime.fee, regime.outcome.profit)
    6 1 26/3
    """

    curve: BidCurve
    outcome: Outcome
    fee: Fraction = _ZERO


@dataclass(frozen=True)
class Comparison:
    """Both rules under competition and under monopoly.

    The numbers are Fractions, except that they are floats where case Ib makes them irrational.

    Attributes
    ----------
    model : Industry
        The industry that was solved.
    case : str or None
        The monopolist's case under pay-as-bid: "Ia", "Ib", "II", "III" or "IV". It is None under
        vertical demand, where a monopolist's price has no limit.
    competition : dict
        The `Regime` under "pay-as-clear" and under "pay-as-bid".
    monopoly : dict
        The same, with "non-linear" pricing and, in case I, the paper's pay-as-bid curve "as
        printed". It is empty under vertical demand.
    claims : tuple of Claim
        The claims F1 to F5.

    Examples
    --------
    >>> result = compare(Industry(3, 1, 8, 12))
    >>> result.case, list(result.monopoly)
    ('Ib', ['pay-as-clear', 'pay-as-bid', 'as printed', 'non-linear'])
    """

    model: Industry
    case: str | None
    competition: dict[str, Regime]
    monopoly: dict[str, Regime]
    claims: tuple[Claim, ...]


class Effects(NamedTuple):
    """What a switch from pay-as-clear to pay-as-bid does under monopoly.

    Attributes
    ----------
    case : str
        The monopolist's case: "Ia", "Ib", "II", "III" or "IV".
    paid_price, welfare : int
        1 if the switch raises that figure, -1 if it lowers it, and 0 if it leaves it as it is.

    Examples
    --------
    >>> case_map(steps=4).points[2, 0]
    Effects(case='III', paid_price=-1, welfare=1)
    """

    case: str
    paid_price: int
    welfare: int


@dataclass(frozen=True)
class CaseMap:
    """The monopolist's cases, and the effects of pay-as-bid, over uncertainty and cost slope.

    Attributes
    ----------
    points : dict
        The `Effects` at each pair ``(high / low, cost_slope / price_slope)``.
    marked : pair of Fraction, or None
        The same two ratios for the industry that was given, if any.

    Examples
    --------
    >>> case_map(Industry(3, 1, 8, 12), steps=4).marked
    (Fraction(3, 2), Fraction(3, 1))
    """

    points: dict[tuple[Fraction, Fraction], Effects] = field(repr=False)
    marked: tuple[Fraction, Fraction] | None


def compare(model: Industry) -> Comparison:
    """Both rules under competition and monopoly, in closed form, with the paper's claims.

    The claims are decided in exact arithmetic, at this one parameter point.

    Parameters
    ----------
    model : Industry
        The industry and its demand.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If `model` is not an `Industry`.

    Examples
    --------
    >>> result = compare(Industry(cost_slope=2, price_slope=1, low=8, high=12))
    >>> [regime.outcome.mean_quantity for regime in result.competition.values()]
    [Fraction(10, 3), Fraction(3, 1)]
    """
    if _checked(model).price_slope is None:
        return _under_vertical_demand(model)
    g, r, low, high = _symbols(model)
    market, s = LinearMarket(g, r, low, high), g + r

    def regime(curve: BidCurve, as_bid: bool = True, fee: Fraction = _ZERO) -> Regime:
        return Regime(curve, market.outcome(curve, as_bid, fee), fee)

    competition = {
        CLEAR: regime(BidCurve(_ZERO, g), as_bid=False),
        BID: regime(_competitive_bid(model)),
    }
    case, curve = _monopoly_bid(model)
    monopoly = {CLEAR: regime(BidCurve(_ZERO, s), False), BID: regime(curve)}
    if case in ("Ia", "Ib"):
        start = (s * high + 2 * r * low) / (2 * (g + 2 * r))
        monopoly["as printed"] = regime(BidCurve(start, (g - r) / 2, 2 * (low - start) / s))
    # The fee takes the surplus that the marginal prices leave at the lowest demand.
    fee = max(_ZERO, 2 * low - high) ** 2 / (4 * s)
    monopoly["non-linear"] = regime(BidCurve(high / 2, (g - r) / 2), fee=fee)
    claims = (*_competition_claims(model, competition), *_monopoly_claims(model, case, monopoly))
    shown = {
        rule: Regime(floats_if_irrational(one.curve), floats_if_irrational(one.outcome), one.fee)
        for rule, one in monopoly.items()
    }
    return Comparison(model, case, competition, shown, claims)


def producer_loss(model: Industry, quantity: Numeric) -> Fraction:
    """The exact expected profit that pay-as-bid costs one competitive producer (Lemma 1).

    Parameters
    ----------
    model : Industry
        The industry and its demand.
    quantity : number
        The producer's place in the merit order: it owns the unit at this output.

    Returns
    -------
    Fraction
        Its expected profit under pay-as-clear less that under pay-as-bid, per unit of capacity.

    Raises
    ------
    InputError
        If `quantity` is negative.

    Examples
    --------
    >>> producer_loss(Industry(3, 1, 11, 12), 1)
    Fraction(9, 40)
    """
    unit = parameter(quantity, "quantity", zero=True)
    if _checked(model).price_slope is None:
        return _loss_under_vertical_demand(model, unit)
    return _loss(model, unit)


def grid_reply(model: Industry, rule: str, blocks: int) -> BestReply:
    """The monopolist's exact best bids on a grid, which check the closed forms independently.

    The market is ``model.market(blocks)``. Time grows as the cube of `blocks`.

    Parameters
    ----------
    model : Industry
        The industry and its demand.
    rule : {"pay-as-clear", "pay-as-bid"}
        The pricing rule.
    blocks : int
        The number of the monopolist's blocks.

    Returns
    -------
    BestReply

    Raises
    ------
    InputError
        If the rule is unknown, demand is vertical, or `blocks` is not a positive whole number.
    TooLargeError
        If the search would take too long.

    Examples
    --------
    >>> round(float(grid_reply(Industry(3, 1, 11, 12), "pay-as-bid", blocks=16).profit), 1)
    13.1
    """
    return best_reply(_checked(model).market(blocks), rule, 0)


def case_map(model: Industry | None = None, *, steps: int = DEFAULT_STEPS) -> CaseMap:
    """The monopolist's case, and whether pay-as-bid raises price and welfare, over all industries.

    The answer depends only on the uncertainty of demand, ``high / low``, and on the relative slope
    of cost, ``cost_slope / price_slope``. Each point is decided exactly by the paper's conditions,
    which the claims F4 and F5 of `compare` check. Time grows as the square of `steps`.

    Parameters
    ----------
    model : Industry, optional
        An industry to mark. The two ratios run from 1 to 5 and from 0 to 4, and further if that is
        needed to show it.
    steps : int, default 100
        The number of equal steps on each axis, at most 400.

    Returns
    -------
    CaseMap

    Raises
    ------
    InputError
        If `model` has vertical demand.
    TooLargeError
        If `steps` is above the limit.

    Examples
    --------
    With ``high / low = 4`` and cost twice as steep as demand, pay-as-bid raises the price paid:

    >>> case_map(steps=4).points[4, 2]
    Effects(case='II', paid_price=1, welfare=-1)
    """
    widest, steepest, marked, one = 5, 4, None, Fraction(1)
    if model is not None:
        g, r, low, high = _symbols(_checked(model))
        marked = high / low, g / r
        widest = max(widest, ceil(marked[0] * Fraction(5, 4)))
        steepest = max(steepest, ceil(marked[1] * Fraction(5, 4)))
    # With high / low = 1 demand is certain, which is outside the model.
    ratios = lattice(one, Fraction(widest), steps)[1:]
    slopes = lattice(_ZERO, Fraction(steepest), steps)
    return CaseMap({(z, g): _effects(g, one, one, z) for z, g in product(ratios, slopes)}, marked)


def _checked(model: Industry) -> Industry:
    if not isinstance(model, Industry):
        raise wrong_type("model", model, "an Industry(cost_slope, price_slope, low, high)")
    return model


def _price_slope(given: Numeric | None) -> Fraction | None:
    if given is None or str(given).strip().lower() in _VERTICAL:
        return None
    try:
        return parameter(given, "price_slope")
    except InputError as error:
        raise InputError(f'{error}; for vertical demand use `price_slope="vertical"`') from None


def _symbols(model: Industry) -> tuple[Fraction, Fraction, Fraction, Fraction]:
    """The paper's g and r, and the ends of the demand intercept's range."""
    if model.price_slope is None:
        raise InputError(
            "under vertical demand a monopolist's price has no limit; give `price_slope=` a number"
        )
    return model.cost_slope, model.price_slope, model.low, model.high


def _under_vertical_demand(model: Industry) -> Comparison:
    """Competition for a quantity that is uniform on `low..high`: the limit of steep demand."""
    g, low, high = model.cost_slope, model.low, model.high

    def regime(curve: BidCurve, as_bid: bool) -> Regime:
        def mean(f: Callable[[Exact], Exact]) -> Exact:
            return integral(f, low, high, ()) / (high - low)

        def payment(q: Exact) -> Exact:
            return integral(curve, _ZERO, q, [curve.flat_until]) if as_bid else q * curve(q)

        paid, quantity = mean(payment), (low + high) / 2
        outcome = Outcome(
            mean_price=mean(curve),
            min_price=curve(low),
            max_price=curve(high),
            paid_price=paid / quantity,
            mean_quantity=quantity,
            min_quantity=low,
            max_quantity=high,
            profit=paid - mean(lambda q: g * q**2 / 2),
            consumer_surplus=None,
            welfare=None,
        )
        return Regime(curve, outcome)

    competition = {
        CLEAR: regime(BidCurve(_ZERO, g), as_bid=False),
        BID: regime(_bid_under_vertical_demand(model), as_bid=True),
    }
    idle = (Claim(name, text, None, "needs sloping demand") for name, text in _NEED_A_SLOPE.items())
    return Comparison(model, None, competition, {}, (_equivalence(competition), *idle))


def _bid_under_vertical_demand(model: Industry) -> BidCurve:
    return BidCurve(model.cost_slope * model.high / 2, model.cost_slope / 2, model.low)


def _loss_under_vertical_demand(model: Industry, q: Fraction) -> Fraction:
    g, low, high = model.cost_slope, model.low, model.high
    cleared = integral(lambda demand: g * max(_ZERO, demand - q), low, high, [q]) / (high - low)
    markup = _bid_under_vertical_demand(model)(q) - g * q
    return Fraction(cleared - markup * chance((high - q) / (high - low)))


def _competitive_bid(model: Industry) -> BidCurve:
    g, r, low, high = _symbols(model)
    peak = g * high / (g + r)
    flat_until = max(_ZERO, (2 * low - peak) / (g + 2 * r)) if g else _ZERO
    return BidCurve(peak / 2, g / 2, flat_until)


def _case(g: Fraction, r: Fraction, low: Fraction, high: Fraction) -> str:
    """The monopolist's case under pay-as-bid."""
    s = g + r
    if g <= r:
        return "III" if high * s <= low * (g + 3 * r) else "IV"
    if high > 2 * low:
        return "II"
    return "Ia" if high * (s**2 - 2 * r**2) <= low * s**2 else "Ib"


def _effects(g: Fraction, r: Fraction, low: Fraction, high: Fraction) -> Effects:
    """The conditions of Propositions 3 and 4(ii), which do not need the outcomes."""
    case, s = _case(g, r, low, high), g + r
    price, welfare = -1, sign(2 * r**2 - s**2)
    if case == "II":
        price = sign(high * (high + low) * g * r - 2 * s**2 * low**2)
    elif case == "IV":
        price = sign(high * (high + low) * g - 2 * (g + 3 * r) * low**2)
        cubic = g**3 + 7 * g**2 * r + 11 * g * r**2 + r**3
        welfare = min(welfare, sign(low**3 * (g + 3 * r) ** 4 - high**3 * s * cubic))
    return Effects(case, price, welfare)


def _monopoly_bid(model: Industry) -> tuple[str, BidCurve]:
    g, r, low, high = _symbols(model)
    case, s = _case(g, r, low, high), g + r
    if case in ("Ia", "III"):
        return case, BidCurve(s * (high + low) / (2 * (g + 2 * r)), _ZERO)
    if case == "IV":
        return case, BidCurve(s * high / (g + 3 * r), _ZERO)
    if case == "II":
        return case, BidCurve(high / 2, (g - r) / 2)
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


def _raises_surplus(regimes: dict[str, Regime]) -> bool:
    clear, bid = vars(regimes[CLEAR].outcome), vars(regimes[BID].outcome)
    return bool(bid["consumer_surplus"] > clear["consumer_surplus"])


def _equivalence(regimes: dict[str, Regime]) -> Claim:
    """What Proposition 1 says of vertical demand and of flat costs."""
    clear, bid = vars(regimes[CLEAR].outcome), vars(regimes[BID].outcome)
    same = ("mean_quantity", "paid_price", "profit", "consumer_surplus", "welfare")
    return Claim(
        "F1",
        "Competition: with vertical demand or flat costs, both rules give the same quantity, "
        "expected payment and profit.",
        all(clear[key] == bid[key] for key in same),
    )


def _competition_claims(model: Industry, regimes: dict[str, Regime]) -> tuple[Claim, ...]:
    if not model.cost_slope:
        return _equivalence(regimes), Claim("F2", _NEED_A_SLOPE["F2"], None, "needs rising cost")
    clear, bid = regimes[CLEAR].outcome, regimes[BID].outcome
    flat = Fraction(regimes[BID].curve.flat_until)
    lower = ("mean_quantity", "profit", "welfare", "paid_price")
    return (
        Claim(
            "F1",
            "Competition: pay-as-bid lowers quantity, profit, welfare and the price paid, and "
            "raises consumer surplus.",
            all(vars(bid)[key] < vars(clear)[key] for key in lower) and _raises_surplus(regimes),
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
    clear, bid = regimes[CLEAR].outcome, regimes[BID].outcome
    effects = _effects(*_symbols(model))
    more_welfare, cheaper = effects.welfare > 0, effects.paid_price < 0
    same_output = case in ("Ia", "III")
    return (
        Claim(
            "F3",
            "Monopoly: pay-as-bid lowers profit, raises consumer surplus and "
            + ("leaves quantity as it is." if same_output else "does not raise quantity."),
            bid.profit < clear.profit
            and _raises_surplus(regimes)
            and bid.mean_quantity <= clear.mean_quantity
            and (bid.mean_quantity == clear.mean_quantity or not same_output),
        ),
        Claim(
            "F4",
            f"Monopoly: by the paper's condition, pay-as-bid "
            f"{'raises' if more_welfare else 'does not raise'} welfare here.",
            (vars(bid)["welfare"] > clear.welfare) == more_welfare,
        ),
        Claim(
            "F5",
            f"Monopoly: by the paper's condition, pay-as-bid "
            f"{'lowers' if cheaper else 'does not lower'} the price paid here.",
            (bid.paid_price < clear.paid_price) == cheaper,
        ),
    )
