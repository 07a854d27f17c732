"""Rottner's linear model with four terms that bend it, and its calibration. The terms are ours."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from finitegame.errors import InputError
from finitegame.games.numbers import Numeric, exact, rounded
from finitegame.theory.continuous._common import parameter
from finitegame.theory.continuous._rottner_numerical import Integration, clearing_figures, integrate
from finitegame.theory.continuous.rottner import Oligopoly, calibrate

_TOLERANCE = 1e-6
"""By what share of itself an observed figure may be missed."""
_MAX_TRIALS = 25


@dataclass(frozen=True)
class Bends:
    """Marginal cost `c0 + a x + c2 x^2`, demand `e - m p - m2 p^2`, and a beta(k, k) shock."""

    cost_intercept: Fraction = Fraction(0)
    cost_curvature: Fraction = Fraction(0)
    demand_curvature: Fraction = Fraction(0)
    shock_shape: Fraction = Fraction(1)

    def integrate(self, model: Oligopoly) -> Integration:
        """Both rules' curves and outcomes once `model` is bent."""
        return integrate(*self._market(*map(float, vars(model).values())))

    def calibrate(
        self,
        producers: Numeric,
        demand_slope: Numeric,
        mean_price: Numeric,
        mean_quantity: Numeric,
        quantity_range: Numeric,
    ) -> Oligopoly:
        """The model whose pay-as-clear outcome has these figures once it is bent.

        An intercept only moves the origin of prices, and the shock's shape changes neither its
        mean nor its range, so with just those two the fit is exact. Curvature is fitted in floats.
        """
        price = parameter(mean_price, "mean_price")
        if price < self.cost_intercept:
            raise InputError(
                f"mean_price is {rounded(price)}, but no price is below cost_intercept, "
                f"{rounded(self.cost_intercept)}; lower `cost_intercept=`"
            )
        linear = calibrate(
            producers, demand_slope, price - self.cost_intercept, mean_quantity, quantity_range
        )
        n, m, slope, low, high = vars(linear).values()
        shift = m * self.cost_intercept + self.demand_curvature * price**2
        start = Oligopoly(n, m, slope, low + shift, high + shift)
        if not (self.cost_curvature or self.demand_curvature):
            return start
        observed = [float(exact(one)) for one in (price, mean_quantity, quantity_range)]
        return self._fitted(start, observed)

    def _fitted(self, start: Oligopoly, observed: list[float]) -> Oligopoly:
        from scipy.optimize import least_squares

        n, m, slope, low, high = map(float, vars(start).values())

        def parameters(trial: Any) -> tuple[float, float, float]:
            """The unknowns are scaled to about one: the slope, `low`, and `high - low`."""
            least = float(trial[1]) * high
            return float(trial[0]) * slope, least, least + float(trial[2]) * (high - low)

        def misses(trial: Any) -> Any:
            return (
                np.array(clearing_figures(*self._market(n, m, *parameters(trial)))) / observed - 1
            )

        fit = least_squares(
            misses,
            [1, max(low / high, 1e-2), 1],
            bounds=([0, 0, 1e-6], np.inf),
            method="dogbox",
            diff_step=1e-4,
            max_nfev=_MAX_TRIALS,
        )
        if max(abs(fit.fun)) > _TOLERANCE:
            price, quantity, spread = (1 + fit.fun) * observed
            raise InputError(
                "no cost_slope of zero or more was found that gives the observed figures with this "
                f"curvature; the nearest fit has mean_price {rounded(price, 4)}, mean_quantity "
                f"{rounded(quantity, 4)} and quantity_range {rounded(spread, 4)}; "
                "use less curvature"
            )
        fitted = (f"{value:.10g}" for value in parameters(fit.x))
        return Oligopoly(start.producers, start.demand_slope, *fitted)

    def _market(
        self, n: float, m: float, slope: float, low: float, high: float
    ) -> tuple[int, Any, Any, Any]:
        """The arguments of `integrate`."""
        from scipy import stats

        c0, c2, m2, shape = map(float, vars(self).values())
        return (
            int(n),
            lambda x: c0 + slope * x + c2 * x * x,
            lambda price, e: e - m * price - m2 * price * abs(price),
            stats.beta(shape, shape, low, high - low),
        )
