"""Rottner's symmetric oligopoly: supply functions under pay-as-clear and pay-as-bid.

The source is Claudio Rottner, "Watt's better? Pay-as-bid vs. Uniform pricing in electricity
market", in an undated version.

Identical producers bid rising curves before a demand shock is known. `compare` gives the paper's
closed forms for linear cost and demand, and `integrate` solves its first-order conditions for any
others. A pay-as-bid curve with a flat start meets those conditions but is not a best reply to
itself: `Comparison.deviations` and `grid_reply` measure by how much.
"""

from dataclasses import dataclass
from fractions import Fraction

from finitegame.analysis.best_reply import BestReply, best_reply
from finitegame.errors import InputError, wrong_type
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR, rule_for
from finitegame.theory.continuous._common import Claim, interval, parameter, whole
from finitegame.theory.continuous._linear import BidCurve, Outcome, floats
from finitegame.theory.continuous._rottner_model import Deviations, ExactModel
from finitegame.theory.continuous._rottner_numerical import Integration, SampledCurve, integrate
from finitegame.theory.continuous._surds import approximate

__all__ = [
    "BidCurve",
    "Claim",
    "Comparison",
    "Deviations",
    "Integration",
    "Oligopoly",
    "Outcome",
    "SampledCurve",
    "calibrate",
    "compare",
    "grid_reply",
    "integrate",
]


@dataclass(frozen=True, init=False)
class Oligopoly:
    """Identical producers with linear marginal cost, who face linear demand with a uniform shock.

    Parameters
    ----------
    producers : int
        The number of producers, two or more.
    demand_slope : number
        Demand is ``e - demand_slope * price``. The slope must be positive.
    cost_slope : number
        A producer's marginal cost at the output `x` is ``cost_slope * x``. Zero is the case of
        constant marginal cost, with prices measured from that cost.
    low, high : number
        The range of the uniform shock `e`, with ``0 <= low < high``.

    Raises
    ------
    InputError
        If a parameter is not a number or is out of range.

    Examples
    --------
    >>> Oligopoly(producers=2, demand_slope=1, cost_slope=0.5, low=18, high=36).cost_slope
    Fraction(1, 2)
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
            cost_slope=parameter(cost_slope, "cost_slope", zero=True),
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
        """The finite market in which each producer has equal blocks, and ties are pro-rata.

        A producer's capacity is its first-best output at peak demand. At constant cost it is
        instead so large that its rivals can meet peak demand without it.

        Parameters
        ----------
        blocks : int
            The number of blocks of each producer.
        scenarios : int, optional
            The number of equally likely demands. The default is two for each block.
        step : number, optional
            The bid step. The default is a quarter of the difference in cost between two blocks.
        max_bid : number, optional
            The highest bid, which is rounded up to a whole number of steps. The default is the top
            of the pay-as-clear curve. At constant cost the default grid instead runs to the price
            at which peak demand vanishes, in four steps for each block.

        Returns
        -------
        Market

        Raises
        ------
        TooLargeError
            If a best reply in this market would take too long.

        Examples
        --------
        >>> market = Oligopoly(2, 1, 1, low=18, high=36).market(3)
        >>> [int(block.cost) for block in market.producers[0].blocks], len(market.demand)
        ([2, 6, 10], 6)
        """
        model, count = _exact(self), whole(blocks, "blocks", 1)
        capacity, dearest = model.largest, self.cost_slope * model.largest
        top: Numeric = float(model.du * model.largest)
        if not self.cost_slope:
            # Corollary 2 assumes that nobody is pivotal, and only demand gives bids a scale.
            capacity = self.high / (self.producers - 1)
            dearest = top = self.high / self.demand_slope
        return model.market.finite(
            "pro-rata",
            self.producers,
            count,
            2 * count if scenarios is None else scenarios,
            capacity,
            dearest / (4 * count) if step is None else step,
            top if max_bid is None else max_bid,
        )


@dataclass(frozen=True)
class Comparison:
    """The paper's curves under both rules, and what they lead to. All numbers are floats.

    Attributes
    ----------
    model : Oligopoly
        The model that was solved.
    curves : dict
        One producer's `BidCurve` under "pay-as-clear" and under "pay-as-bid".
    outcomes : dict
        The market's `Outcome` under each rule.
    changes : dict
        The relative change from pay-as-clear to pay-as-bid in each figure of an outcome, and in
        "price_range". It is None where the pay-as-clear figure is zero.
    mu0 : float
        If ``low / high`` is above this and cost rises, the pay-as-bid curve starts flat.
    mu_e : float or None
        Given a flat start, pay-as-bid has more expected welfare if ``low / high`` is above this.
        It is None if no threshold is needed, and at constant cost.
    mu_d : float or None
        Above this, pay-as-bid has more welfare at every demand. It is None at constant cost.
    deviations : Deviations or None
        How one producer beats the pay-as-bid curve, or None if that curve has no flat start.
    claims : tuple of Claim
        The claims R1 to R4, and at constant cost also R5.

    Examples
    --------
    >>> result = compare(Oligopoly(2, 1, 1, low=18, high=36))
    >>> result.outcomes["pay-as-bid"].max_price, round(result.mu_d, 3)
    (12.0, 0.611)
    """

    model: Oligopoly
    curves: dict[str, BidCurve]
    outcomes: dict[str, Outcome]
    changes: dict[str, float | None]
    mu0: float
    mu_e: float | None
    mu_d: float | None
    deviations: Deviations | None
    claims: tuple[Claim, ...]


def calibrate(
    producers: Numeric,
    demand_slope: Numeric,
    mean_price: Numeric,
    mean_quantity: Numeric,
    quantity_range: Numeric,
) -> Oligopoly:
    """The one linear model whose pay-as-clear outcome has exactly these figures, in closed form.

    Parameters
    ----------
    producers : int
        The number of identical producers, two or more.
    demand_slope : number
        How much demand falls for each unit of price.
    mean_price, mean_quantity : number
        The observed means under pay-as-clear. A price of zero gives constant marginal cost.
    quantity_range : number
        The greatest quantity traded less the least.

    Returns
    -------
    Oligopoly

    Raises
    ------
    InputError
        If a figure is out of range, or `quantity_range` would make the least quantity negative.

    Examples
    --------
    >>> germany = calibrate(8, 0.08, mean_price=36.3, mean_quantity=56.52, quantity_range=46.24)
    >>> round(float(germany.cost_slope), 3), round(float(germany.high), 2)
    (4.445, 83.73)
    """
    n, m = whole(producers, "producers", 2), parameter(demand_slope, "demand_slope")
    price = parameter(mean_price, "mean_price", zero=True)
    quantity = parameter(mean_quantity, "mean_quantity")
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
    """Both rules' curves and outcomes in closed form, with the paper's claims decided exactly.

    A pay-as-bid curve that starts flat is not an equilibrium, and `deviations` then says by how
    much. The claims are decided at this one parameter point.

    Parameters
    ----------
    model : Oligopoly
        The producers and their demand.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If `model` is not an `Oligopoly`.

    Examples
    --------
    >>> result = compare(calibrate(8, 0.08, 36.3, 56.52, 46.24))
    >>> round(result.changes["max_price"], 3), [claim.holds for claim in result.claims]
    (-0.129, [True, True, True, True])
    """
    solved = _exact(model)
    clear, bid = (
        vars(one) | {"price_range": one.max_price - one.min_price}
        for one in (solved.clear, solved.bid)
    )
    return Comparison(
        model,
        curves={rule: floats(curve) for rule, curve in _curves(solved).items()},
        outcomes={CLEAR: floats(solved.clear), BID: floats(solved.bid)},
        changes={
            key: None if base == 0 else float(bid[key] - base) / float(base)
            for key, base in clear.items()
        },
        mu0=float(solved.mu0),
        mu_e=solved.mu_e(),
        mu_d=None if solved.mu_d is None else float(solved.mu_d),
        deviations=solved.deviations(),
        claims=solved.claims(),
    )


def grid_reply(model: Oligopoly, rule: str, blocks: int) -> BestReply:
    """One producer's exact best reply on a grid of bids, when all bid the paper's curve.

    The market is ``model.market(blocks)``, and each block is bid at the curve's value at its
    middle, rounded to the nearest step. The producer fills its share of a tie from its cheapest
    blocks, as it does in the continuous model. Time grows as the cube of `blocks` or faster.

    Parameters
    ----------
    model : Oligopoly
        The producers and their demand.
    rule : {"pay-as-clear", "pay-as-bid"}
        The pricing rule.
    blocks : int
        The number of blocks of each producer.

    Returns
    -------
    BestReply
        Its `regret` is what the producer gains by leaving the curve.

    Raises
    ------
    InputError
        If the rule is unknown or `blocks` is not a positive whole number.
    TooLargeError
        If the search would take too long.

    Examples
    --------
    >>> grid_reply(Oligopoly(2, 1, 1, low=18, high=36), "pay-as-clear", blocks=6).regret
    Fraction(163, 192)
    """
    curves, market = _curves(_exact(model)), model.market(blocks)
    name = rule_for(market, rule).name
    curve, step = curves[name], market.bids.step
    own = market.producers[0].blocks
    middles = [block.capacity * (k + Fraction(1, 2)) for k, block in enumerate(own)]
    bids = [step * round(approximate(curve(x) / step)) for x in middles]
    return best_reply(market, name, 0, [bids] * model.producers)


def _exact(model: Oligopoly) -> ExactModel:
    if not isinstance(model, Oligopoly):
        raise wrong_type("model", model, "an Oligopoly, as from Oligopoly(...) or calibrate(...)")
    return ExactModel(model.producers, model.demand_slope, model.cost_slope, model.low, model.high)


def _curves(model: ExactModel) -> dict[str, BidCurve]:
    return {
        CLEAR: BidCurve(Fraction(0), model.du),
        BID: BidCurve(model.lam, model.dp, model.x0),
    }
