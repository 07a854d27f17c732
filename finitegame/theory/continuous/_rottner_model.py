"""Rottner's linear model in exact arithmetic: curves, thresholds, deviations and claims.

The curves are his Corollary 3, and the thresholds his Proposition 4. The deviations are ours.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from finitegame.theory.continuous._common import Claim
from finitegame.theory.continuous._linear import (
    BidCurve,
    LinearMarket,
    Outcome,
    chance,
    integral,
)
from finitegame.theory.continuous._surds import Exact, sqrt

_NUDGE = Fraction(1, 100)
_CLAIMS = {
    "R1": "Pay-as-clear bids rise faster than cost, and pay-as-bid bids at less than half "
    "its rate, both within the paper's bounds.",
    "R2": "The peak price is lower under pay-as-bid, where it is the first-best price.",
    "R3": "Expected consumer surplus is higher under pay-as-bid.",
    "R4": "Pay-as-bid has more welfare in every state iff low/high > muD, and on average iff "
    "low/high > muE, which is lower. The gain rises with low, and muD with cost.",
}
_CONSTANT_COST = "With constant marginal cost, both rules give first-best welfare and no profit."


@dataclass(frozen=True)
class Deviations:
    """Two ways for one producer to beat a pay-as-bid curve that starts flat, in floats.

    Both gains are lower bounds on what its best reply would gain.

    Attributes
    ----------
    raising, raised_bid : float
        It gains `raising` by lifting the flat part of its curve to `raised_bid`.
    undercutting, undercut_until : float
        It gains `undercutting` by bidding just under the flat part up to this quantity.

    Examples
    --------
    >>> from finitegame.theory.continuous import rottner
    >>> found = rottner.compare(rottner.Oligopoly(2, 1, 1, low=18, high=36)).deviations
    >>> round(found.raising, 2), round(found.raised_bid, 2)
    (1.8, 9.94)
    """

    raising: float
    raised_bid: float
    undercutting: float
    undercut_until: float


class ExactModel:
    """`n` producers with marginal cost `a x` face demand `e - m p`, `e` uniform on `lo..hi`."""

    def __init__(self, n: int, m: Fraction, a: Fraction, lo: Fraction, hi: Fraction) -> None:
        self.n, self.m, self.a, self.lo, self.hi = n, m, a, lo, hi
        self.market = LinearMarket(a / n, 1 / m, lo / m, hi / m)
        self.largest = hi / (n + m * a)
        am, odd = a * m, 2 * n - 1
        self.du = du = (2 + am - n + sqrt((am + n) ** 2 - 4 * n + 4)) / (2 * m)
        self.dp = dp = (am - odd + sqrt(odd**2 + 2 * am * (odd - 2) + am**2)) / (4 * m)
        self.lam = (a - dp) * self.largest
        # At constant cost the whole curve is flat, so it has no flat start to tell from the rest.
        self.x0 = max(Fraction(0), (lo - m * self.lam) / (n + m * dp)) if a else Fraction(0)
        self.mu, self.mu0 = lo / hi, m * self.lam / hi
        self.mu_d: Exact = (a - dp) * (n + m * du) / ((du - dp) * (n + am)) if a else None
        # Welfare lost against the first best is proportional to A e^2 and to B (hi - e)^2.
        self.loss_a = ((du - a) / (n + m * du)) ** 2
        self.loss_b = ((a - dp) / (n + m * dp)) ** 2
        self._clear_supply = BidCurve(Fraction(0), du / n)
        self._bid_supply = BidCurve(self.lam, dp / n, n * self.x0)

    @cached_property
    def clear(self) -> Outcome:
        return self.market.outcome(self._clear_supply, as_bid=False)

    @cached_property
    def bid(self) -> Outcome:
        return self.market.outcome(self._bid_supply, as_bid=True)

    @property
    def welfare_gain(self) -> Exact:
        return vars(self.bid)["welfare"] - self.clear.welfare

    def _surplus_gain(self) -> Exact:
        return self.welfare_gain - (self.bid.profit - self.clear.profit)

    def mu_e(self) -> float | None:
        """The paper's muE, in a form that does not cancel. None if A >= B."""
        if self.loss_a >= self.loss_b:
            return None
        ratio = self.loss_a / self.loss_b
        return float(2 * (1 - ratio)) / (float(ratio + 2) + math.sqrt(ratio * (12 - 3 * ratio)))

    def _above_mu_e(self, mu: Exact) -> bool:
        a, b = self.loss_a, self.loss_b
        short = a + 2 * b - 2 * (b - a) * mu
        return bool(short < 0 or short**2 < 12 * a * b - 3 * a**2)

    def deviations(self) -> Deviations | None:
        """None without a flat start: each unit's bid is then the best for that unit."""
        if self.x0 == 0:
            return None
        from scipy.optimize import minimize_scalar

        a, dp, rest = self.a, self.dp, self.largest - self.x0

        def flat_end(logarithm: float) -> Exact:
            return self.x0 + rest * Fraction(10.0**logarithm)

        found = minimize_scalar(
            lambda logarithm: -float(self._raising_gain(flat_end(logarithm))),
            bounds=(-100, 0),
            method="bounded",
            options={"xatol": 1e-8},
        )
        t = min(rest * (a - 2 * dp) / (a - dp), (self.n - 1) * self.x0)
        return Deviations(
            raising=-float(found.fun),
            raised_bid=float(self.lam + dp * flat_end(found.x)),
            undercutting=float((a - 2 * dp) * t**2 / 2 - (a - dp) * t**3 / (3 * rest)),
            undercut_until=float(self.x0 + t),
        )

    def _raising_gain(self, end: Exact) -> Exact:
        """The gain from bidding every unit up to `end` at the curve's bid for `end`."""
        n, m, lo, hi = self.n, self.m, self.lo, self.hi

        def earned(x: Exact, rivals: Exact) -> Exact:
            bid = self.lam + self.dp * rivals
            return (bid - self.a * x) * chance((hi - m * bid - x - (n - 1) * rivals) / (hi - lo))

        sure = lo - m * (self.lam + self.dp * end) - (n - 1) * end
        return integral(
            lambda x: earned(x, end) - earned(x, max(x, self.x0)), Fraction(0), end, [sure, self.x0]
        )

    def claims(self) -> tuple[Claim, ...]:
        """R1 to R4, which need rising cost, and at constant cost also R5."""
        if self.a:
            return self._claims_for_rising_cost()
        idle = (Claim(name, text, None, "needs cost_slope > 0") for name, text in _CLAIMS.items())
        first_best = (self.hi**2 + self.hi * self.lo + self.lo**2) / (6 * self.m)
        efficient = all(o.welfare == first_best and o.profit == 0 for o in (self.clear, self.bid))
        return (*idle, Claim("R5", _CONSTANT_COST, efficient))

    def _claims_for_rising_cost(self) -> tuple[Claim, ...]:
        n, m, a, clear, bid = self.n, self.m, self.a, self.clear, self.bid
        least = max((a * m - 1) / (2 * m), a * (n - 1) / (2 * n - 1))
        return (
            Claim(
                "R1",
                _CLAIMS["R1"],
                a < self.du < a + 1 / m and least < self.dp < a / 2,
            ),
            Claim(
                "R2",
                _CLAIMS["R2"],
                a * self.largest == bid.max_price < clear.max_price,
            ),
            Claim(
                "R3",
                _CLAIMS["R3"],
                self._surplus_gain() > 0 if self.mu >= self.mu0 else None,
                "" if self.mu >= self.mu0 else "needs low/high >= mu0",
            ),
            Claim(
                "R4",
                _CLAIMS["R4"],
                self._welfare_claim() if self.mu > self.mu0 else None,
                "each rise tried for one step of 1%"
                if self.mu > self.mu0
                else "needs low/high > mu0",
            ),
        )

    def _welfare_claim(self) -> bool:
        n, m, a, lo, hi = self.n, self.m, self.a, self.lo, self.hi
        steeper = ExactModel(n, m, a * (1 + _NUDGE), lo, hi)
        steadier = ExactModel(n, m, a, lo + (hi - lo) * _NUDGE, hi)
        always = self.loss_a >= self.loss_b
        return bool(
            (self._least_welfare_gain() > 0) == (self.mu > self.mu_d)
            and self.mu0 < self.mu_d < 1
            and (self.welfare_gain > 0) == (always or self._above_mu_e(self.mu))
            and (always or self._above_mu_e(self.mu_d))
            and steeper.mu_d > self.mu_d
            and steadier.welfare_gain > self.welfare_gain
        )

    def _least_welfare_gain(self) -> Exact:
        """Over all states. With a flat start the gain is one quadratic in the shock."""
        market = self.market

        def gain(t: Exact) -> Exact:
            v = market.low + t * (market.high - market.low)
            return market.welfare(self._bid_supply, v) - market.welfare(self._clear_supply, v)

        first, middle, last = (gain(Fraction(k, 2)) for k in range(3))
        square, linear = 2 * (first + last) - 4 * middle, 4 * middle - 3 * first - last
        return gain(-linear / (2 * square)) if 0 < -linear < 2 * square else min(first, last)
