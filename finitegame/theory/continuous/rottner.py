"""Rottner's symmetric oligopoly: supply functions under pay-as-clear and pay-as-bid.

Identical producers bid rising curves before a demand shock is known. `compare` gives the paper's
closed forms for linear cost and demand, and `integrate` solves its first-order conditions for any
others. A pay-as-bid curve with a flat start meets those conditions but is not a best reply to
itself: `Comparison.deviations` and `grid_reply` measure by how much.
"""

from dataclasses import dataclass
from fractions import Fraction

from finitegame.analysis.best_reply import BestReply, best_reply
from finitegame.errors import InputError
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.markets.rules import rule_for
from finitegame.theory.continuous._common import Claim, interval, parameter, whole
from finitegame.theory.continuous._linear import BidCurve, Outcome, floats
from finitegame.theory.continuous._rottner_model import Deviations, ExactModel
from finitegame.theory.continuous._rottner_numerical import Integration, integrate
from finitegame.theory.continuous._surds import approximate

__all__ = [
    "Comparison",
    "Integration",
    "Oligopoly",
    "calibrate",
    "compare",
    "grid_reply",
    "integrate",
]


@dataclass(frozen=True, init=False)
class Oligopoly:
    """Producers with marginal cost `cost_slope * x` each, and demand `e - demand_slope * price`.

    The shock `e` is uniform between `low` and `high`.
    """

    producers: int
    demand_slope: Fraction
    cost_slope: Fraction
    low: Fraction
    high: Fraction

    def __init__(
        self,
        producers: Numeric,
        demand_slope: Numeric,
        cost_slope: Numeric,
        low: Numeric,
        high: Numeric,
    ) -> None:
        vars(self).update(
            producers=whole(producers, "producers", 2),
            demand_slope=parameter(demand_slope, "demand_slope"),
            cost_slope=parameter(cost_slope, "cost_slope"),
        )
        vars(self).update(zip(("low", "high"), interval(low, high), strict=True))

    def market(
        self,
        blocks: int,
        *,
        scenarios: int | None = None,
        step: Numeric | None = None,
        max_bid: Numeric | None = None,
    ) -> Market:
        """The finite market with so many equal blocks per producer, and pro-rata ties.

        Capacity is the first-best output at peak demand. By default there are two scenarios per
        block, `step` is a quarter of the cost between two blocks, and bids reach the top of the
        pay-as-clear curve. `max_bid` is rounded up to a whole number of steps.
        """
        model, count = _exact(self), whole(blocks, "blocks", 1)
        return model.market.finite(
            "pro-rata",
            self.producers,
            count,
            2 * count if scenarios is None else scenarios,
            model.largest,
            self.cost_slope * model.largest / (4 * count) if step is None else step,
            float(model.du * model.largest) if max_bid is None else max_bid,
        )


@dataclass(frozen=True)
class Comparison:
    """The paper's curves for one producer, and what they lead to. All numbers are floats.

    The thresholds are on `low / high`. Above `mu0` the pay-as-bid curve has a flat start. Given
    that, pay-as-bid has more expected welfare above `mu_e` (always, if it is None) and more
    welfare in every state above `mu_d`. `deviations` is None without a flat start.
    """

    model: Oligopoly
    curves: dict[str, BidCurve]
    outcomes: dict[str, Outcome]
    changes: dict[str, float | None]
    """Pay-as-bid over pay-as-clear, less one, for each figure of an outcome and `price_range`."""
    mu0: float
    mu_e: float | None
    mu_d: float
    deviations: Deviations | None
    claims: tuple[Claim, ...]


def calibrate(
    producers: Numeric,
    demand_slope: Numeric,
    mean_price: Numeric,
    mean_quantity: Numeric,
    quantity_range: Numeric,
) -> Oligopoly:
    """The one model whose pay-as-clear outcome has exactly these figures.

    `quantity_range` is the greatest quantity traded less the least.
    """
    n, m = whole(producers, "producers", 2), parameter(demand_slope, "demand_slope")
    price, quantity = parameter(mean_price, "mean_price"), parameter(mean_quantity, "mean_quantity")
    spread = parameter(quantity_range, "quantity_range")
    if spread > 2 * quantity:
        raise InputError(
            f"quantity_range must be at most twice mean_quantity, or the least quantity would be "
            f"negative; got {quantity_range} and {mean_quantity}"
        )
    slope = n * price / quantity
    middle, half = quantity + m * price, spread * (n + m * slope) / (2 * n)
    return Oligopoly(n, m, slope - slope / (n - 1 + m * slope), middle - half, middle + half)


def compare(model: Oligopoly) -> Comparison:
    """Both rules in closed form, with claims R1 to R4 decided exactly at this one point."""
    solved = _exact(model)
    clear, bid = (
        vars(one) | {"price_range": one.max_price - one.min_price}
        for one in (solved.clear, solved.bid)
    )
    return Comparison(
        model,
        curves={rule: floats(curve) for rule, curve in _curves(solved).items()},
        outcomes={"pay-as-clear": floats(solved.clear), "pay-as-bid": floats(solved.bid)},
        changes={
            key: None if base == 0 else float(bid[key] - base) / float(base)
            for key, base in clear.items()
        },
        mu0=float(solved.mu0),
        mu_e=solved.mu_e(),
        mu_d=float(solved.mu_d),
        deviations=solved.deviations(),
        claims=solved.claims(),
    )


def grid_reply(model: Oligopoly, rule: str, blocks: int) -> BestReply:
    """One producer's exact best reply in `model.market(blocks)` when all bid the paper's curve.

    Each block is bid at the curve's value at its middle, rounded to the nearest step. The producer
    makes its share of a tie with its cheapest blocks, as it does in the continuous model.
    """
    market = model.market(blocks)
    name = rule_for(market, rule).name
    curve, step = _curves(_exact(model))[name], market.bids.step
    own = market.producers[0].blocks
    middles = [block.capacity * (k + Fraction(1, 2)) for k, block in enumerate(own)]
    bids = [step * round(approximate(curve(x) / step)) for x in middles]
    return best_reply(market, name, 0, [bids] * model.producers)


def _exact(model: Oligopoly) -> ExactModel:
    return ExactModel(model.producers, model.demand_slope, model.cost_slope, model.low, model.high)


def _curves(model: ExactModel) -> dict[str, BidCurve]:
    return {
        "pay-as-clear": BidCurve(Fraction(0), model.du),
        "pay-as-bid": BidCurve(model.lam, model.dp, model.x0),
    }
