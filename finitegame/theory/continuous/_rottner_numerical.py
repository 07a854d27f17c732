"""Rottner's first-order conditions for any cost, demand and shock, integrated in floats.

The conditions are his Propositions 1 and 2, and the way of integrating them is ours.
With `b` the bid, `c` marginal cost, `D(p, e)` demand and `e(p, Q)` its inverse in the shock:

    pay-as-clear   b' = (n - 1) (b - c) / (x + D_p (b - c))
    pay-as-bid     b' = (n - 1) e_Q f (b - c) / (1 - F - e_p f (b - c))

Both are integrated towards smaller quantities, the direction in which errors die out. Pay-as-bid
starts at cost at the largest quantity sold. Pay-as-clear has many solutions, and the paper's is
the one that rises for all quantities, so it is started ever further out until it stops moving.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from finitegame.errors import InputError
from finitegame.games.numbers import Numeric, rounded
from finitegame.markets.rules import BID, CLEAR
from finitegame.theory.continuous._common import whole
from finitegame.theory.continuous._linear import Outcome

_SAMPLES = 401
_EDGE = 1e-6
"""How near, as a share of the largest quantity, integration comes to a singular end."""
_SETTLED = 1e-7
_NOISE = 1e-11
"""A profit below this share of the payment is rounding error."""
_HORIZONS = (1.5, 2, 3, 4, 8, 16, 1e2, 1e3, 1e4, 1e6, 1e8, 1e12, 1e16, 1e24, 1e36, 1e54, 1e81)
_MAX_SLOPES = 100_000


@dataclass(frozen=True)
class SampledCurve:
    """One producer's bids at rising quantities. Call it with a quantity to interpolate the bid.

    Attributes
    ----------
    quantities, bids : tuple of float
        The points of the curve, with straight lines between them.
    flat_until : float
        The quantity at which the curve's flat start ends, or zero if it has none.

    Examples
    --------
    >>> SampledCurve((0.0, 2.0, 4.0), (5.0, 5.0, 8.0), flat_until=2.0)(3)
    6.5
    """

    quantities: tuple[float, ...] = field(repr=False)
    bids: tuple[float, ...] = field(repr=False)
    flat_until: float

    def __call__(self, quantity: float) -> float:
        return float(np.interp(quantity, self.quantities, self.bids))


@dataclass(frozen=True)
class Integration:
    """Curves that meet the first-order conditions, and what they lead to, in floats.

    Nothing here shows that a curve is a best reply.

    Attributes
    ----------
    curves : dict
        One producer's `SampledCurve` under "pay-as-clear" and under "pay-as-bid".
    outcomes : dict
        The market's `Outcome` under each rule.
    cost : SampledCurve
        One producer's marginal cost over the same quantities.

    Examples
    --------
    >>> from scipy import stats
    >>> found = integrate(2, lambda x: x, lambda price, e: e - price, stats.uniform(18, 18))
    >>> round(found.curves["pay-as-bid"].flat_until, 3)
    4.392
    """

    curves: dict[str, SampledCurve]
    outcomes: dict[str, Outcome]
    cost: SampledCurve


def integrate(
    producers: Numeric,
    cost: Callable[[float], float],
    demand: Callable[[float, float], float],
    shock: Any,
) -> Integration:
    """Both rules' bid curves for any smooth cost, demand and shock, integrated in floats.

    The curves meet the paper's first-order conditions, and are not tested as best replies. On the
    linear model they agree with the closed forms to five digits. It takes about a second.

    Parameters
    ----------
    producers : int
        The number of identical producers, two or more.
    cost : callable
        ``cost(x)`` is one producer's marginal cost at the output `x`. It must not fall.
    demand : callable
        ``demand(price, e)`` must fall in the price and rise in the shock `e`. Like `cost`, it must
        be smooth, and defined well beyond the quantities and shocks that occur.
    shock : frozen distribution from scipy.stats
        The distribution of `e`, which must be continuous and have bounded support.

    Returns
    -------
    Integration

    Raises
    ------
    InputError
        If an argument breaks these conditions, or the integration fails. It can fail for two
        producers who face almost vertical demand, and for demand so elastic that markups vanish.

    Examples
    --------
    >>> from scipy import stats
    >>> found = integrate(
    ...     3, lambda x: 2 + x + x**2 / 5, lambda p, e: e - p - p**2 / 50, stats.beta(3, 3, 16, 30)
    ... )
    >>> {rule: round(outcome.max_price, 2) for rule, outcome in found.outcomes.items()}
    {'pay-as-clear': 19.35, 'pay-as-bid': 18.46}
    """
    count = whole(producers, "producers", 2)
    if not (callable(cost) and callable(demand)):
        raise InputError("cost and demand must be functions: cost(x) and demand(price, e)")
    if not all(hasattr(shock, name) for name in ("support", "pdf", "sf")):
        raise InputError(
            "shock must be a continuous distribution such as scipy.stats.uniform(2, 5)"
        )
    with _explained():
        problem = _Problem(count, cost, demand, shock)
        curves = {CLEAR: problem.pay_as_clear(), BID: problem.pay_as_bid()}
        outcomes = {rule: problem.outcome(curve, rule == BID) for rule, curve in curves.items()}
        return Integration(curves, outcomes, _sampled(cost, 0.0, problem.largest))


def clearing_figures(
    producers: int,
    cost: Callable[[float], float],
    demand: Callable[[float, float], float],
    shock: Any,
) -> tuple[float, float, float]:
    """The three pay-as-clear figures that a calibration fits, at less cost than `integrate`."""
    with _explained():
        return _Problem(producers, cost, demand, shock).clearing_figures()


@contextmanager
def _explained() -> Iterator[None]:
    """Turn a numerical failure into a message about the model."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of trial steps; what is accepted is checked
            yield
    except InputError:
        raise
    except (ArithmeticError, ValueError, RuntimeError) as error:
        raise _failure(str(error)) from error


def _failure(cause: str) -> InputError:
    return InputError(
        f"the first-order conditions could not be integrated ({cause}); cost and demand must be "
        "smooth and defined beyond the quantities that trade, and the shock's density positive"
    )


def _sampled(bid: Callable[[float], float], flat_until: float, largest: float) -> SampledCurve:
    points = np.linspace(flat_until, largest, _SAMPLES).tolist()
    bids = [float(bid(x)) for x in points]
    if flat_until:
        points, bids = [0.0, *points], [bids[0], *bids]
    return SampledCurve(tuple(points), tuple(bids), flat_until)


def _root(rising: Callable[[float], float], start: float, step: float) -> float | None:
    """Where a rising function is zero, searched outwards from `start`."""
    from scipy.optimize import brentq

    direction = -1 if rising(start) > 0 else 1
    for _ in range(400):
        end = start + direction * step
        if direction * rising(end) >= 0:
            return float(brentq(rising, start, end, xtol=1e-30 * step, maxiter=500))
        start, step = end, 2 * step
    return None


class _Problem:
    def __init__(
        self,
        n: int,
        cost: Callable[[float], float],
        demand: Callable[[float, float], float],
        shock: Any,
    ) -> None:
        self.n, self.cost, self.demand, self.shock = n, cost, demand, shock
        self.low, self.high = map(float, shock.support())
        if not -math.inf < self.low < self.high < math.inf:
            raise InputError(
                f"the shock must have a least and a greatest value, got {self.low} and {self.high}"
            )
        most = demand(cost(0.0), self.high) / n
        if not 0 < most < math.inf:
            raise InputError(
                "peak demand must be positive and finite at the marginal cost of the first unit"
            )
        largest = _root(lambda x: n * x - demand(cost(x), self.high), 0.0, most)
        if not largest:
            raise InputError("marginal cost never meets peak demand")
        self.largest = largest
        costs = [cost(x) for x in np.linspace(0, max(most, largest), _SAMPLES).tolist()]
        if min(np.diff(costs)) < 0:
            raise InputError("marginal cost must not fall as output rises")
        self.price_scale = max(abs(costs[0]), abs(cost(largest))) or 1.0
        self._slopes = 0

    def _state(self, price: float, x: float) -> tuple[float, float, float]:
        """The shock at which each producer sells `x` at `price`, and there D_p and D_e."""
        self._slopes += 1
        if self._slopes > _MAX_SLOPES:
            raise InputError(
                f"the first-order conditions were not integrated within {_MAX_SLOPES:,} steps; "
                "this happens when demand is so elastic that markups nearly vanish"
            )
        demand, width = self.demand, self.high - self.low
        e = _root(
            lambda e: demand(price, e) - self.n * x, self.high, max(width, abs(self.high) / 4)
        )
        if e is not None:
            dp, de = 1e-5 * max(abs(price), self.price_scale), 1e-5 * max(abs(e), width)
            by_price = (demand(price + dp, e) - demand(price - dp, e)) / (2 * dp)
            by_shock = (demand(price, e + de) - demand(price, e - de)) / (2 * de)
            if by_price <= 0 < by_shock:
                return e, by_price, by_shock
        raise InputError(
            "demand must fall as the price rises, and rise with the shock without limit; "
            f"it does not near the price {rounded(price)} and the quantity {rounded(self.n * x)}"
        )

    def _solve(self, slope: Any, start: float, end: float, bid: float, event: Any = None) -> Any:
        from scipy.integrate import solve_ivp

        path = solve_ivp(
            lambda t, y: [slope(t, float(y[0]))],
            (math.log(start), math.log(end)),
            [bid],
            method="LSODA",
            dense_output=True,
            events=event,
            rtol=1e-10,
            atol=1e-12 * self.price_scale,
        )
        if not path.success or not np.isfinite(path.y).all():
            raise _failure(path.message)
        return path

    def pay_as_clear(self) -> SampledCurve:
        def slope(logarithm: float, bid: float) -> float:
            x = math.exp(logarithm)
            markup = bid - self.cost(x)
            room = 1 + self._state(bid, x)[1] * markup / x
            return (self.n - 1) * markup / max(room, 1e-9)

        largest, previous = self.largest, math.inf
        for horizon in _HORIZONS:
            start = horizon * largest
            top = float(self._solve(slope, start, largest, self.cost(start)).y[0, -1])
            if abs(top - previous) <= _SETTLED * max(abs(top), self.price_scale):
                break
            previous = top
        else:
            raise InputError(
                "the pay-as-clear condition does not single out one curve here; that takes more "
                "producers, a steeper cost or more elastic demand"
            )
        path = self._solve(slope, largest, largest / _SAMPLES, top).sol
        return _sampled(lambda x: path(math.log(x))[0] if x else self.cost(x), 0.0, largest)

    def pay_as_bid(self) -> SampledCurve:
        largest, margin = self.largest, 1e-12 * (self.high - self.low)

        def slope(logarithm: float, bid: float) -> float:
            gap = math.exp(logarithm)
            e, by_price, by_shock = self._state(bid, largest - gap)
            e = min(max(e, self.low + margin), self.high - margin)
            markup = bid - self.cost(max(0.0, largest - gap))
            pull = markup * float(self.shock.pdf(e)) / float(self.shock.sf(e)) / by_shock
            return -gap * (self.n - 1) * pull / max(1 + by_price * pull, 1e-9)

        def always_sold(logarithm: float, bids: Any) -> float:
            return self._state(float(bids[0]), largest - math.exp(logarithm))[0] - self.low

        vars(always_sold)["terminal"] = True
        first = _EDGE * (largest - max(0.0, self.demand(self.cost(largest), self.low)) / self.n)
        path = self._solve(slope, first, largest, self.cost(largest - first), always_sold)
        flat_until = max(0.0, largest - math.exp(path.t[-1])) if path.status else 0.0

        def bid(x: float) -> float:
            return self.cost(x) if largest - x < first else path.sol(math.log(largest - x))[0]

        return _sampled(bid, flat_until, largest)

    def clearing_figures(self) -> tuple[float, float, float]:
        """The mean price, mean quantity and range of quantities under pay-as-clear."""
        from scipy.interpolate import CubicSpline

        curve = self.pay_as_clear()
        bid = CubicSpline(curve.quantities, curve.bids)
        shocks = [self._state(p, x)[0] for x, p in zip(curve.quantities, curve.bids, strict=True)]
        output = CubicSpline(shocks, curve.quantities)
        # Below the first of these shocks nothing trades, and demand alone sets the price.
        edges = np.linspace(self.low, self.high, 10 * _SAMPLES)
        middles, chances = (edges[1:] + edges[:-1]) / 2, np.diff(self.shock.cdf(edges))
        sold = output(np.maximum(middles, shocks[0]))
        prices = bid(sold)
        for k in np.flatnonzero(middles < shocks[0]):
            prices[k] = self._choke_price(middles[k], curve.bids[0]) or 0.0
        least, most = output(np.maximum([self.low, self.high], shocks[0]))
        return float(prices @ chances), float(self.n * sold @ chances), self.n * float(most - least)

    def _choke_price(self, e: float, near: float) -> float | None:
        """The price at which demand vanishes, if it ever does."""
        return _root(lambda p: -self.demand(p, e), near, self.price_scale)

    def outcome(self, curve: SampledCurve, as_bid: bool) -> Outcome:
        from scipy.integrate import quad, quad_vec
        from scipy.interpolate import CubicSpline

        n, demand, flat = self.n, self.demand, curve.flat_until
        rising = CubicSpline(curve.quantities[-_SAMPLES:], curve.bids[-_SAMPLES:])
        area = rising.antiderivative()

        def bid(x: float) -> float:
            return float(rising(min(max(x, flat), self.largest)))

        def figures(e: float) -> Any:
            """Price, quantity, payment, cost and the consumers' gross value at one shock."""
            choke = self._choke_price(e, bid(0))
            if demand(bid(0), e) <= 0:
                return np.array([bid(0) if choke is None else choke, 0, 0, 0, 0])
            x = _root(lambda x: n * x - demand(bid(x), e), 0.0, self.largest) or 0.0
            price = bid(x)
            surplus, _, _, *trouble = quad(
                demand, price, math.inf if choke is None else choke, args=(e,), full_output=True
            )
            if trouble and choke is None:
                raise InputError("consumer surplus is infinite: demand must fall to zero faster")
            paid = min(x, flat) * bid(0) + float(area(max(x, flat))) if as_bid else price * x
            outlay = quad(self.cost, 0, x)[0]
            return np.array([price, n * x, n * paid, n * outlay, surplus + price * n * x])

        least, most = figures(self.low), figures(self.high)
        scale = np.where(most, abs(most), 1)
        means = quad_vec(
            lambda share: figures(float(self.shock.ppf(share))) / scale, 0, 1, epsrel=1e-8, limit=60
        )[0]
        price, quantity, paid, outlay, value = (means * scale).tolist()
        return Outcome(
            mean_price=price,
            min_price=float(least[0]),
            max_price=float(most[0]),
            paid_price=paid / quantity,
            mean_quantity=quantity,
            min_quantity=float(least[1]),
            max_quantity=float(most[1]),
            profit=paid - outlay if abs(paid - outlay) > _NOISE * abs(paid) else 0.0,
            consumer_surplus=value - paid,
            welfare=value - outlay,
        )
