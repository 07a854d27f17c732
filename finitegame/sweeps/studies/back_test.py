"""A study's base case against observed prices, over the hours that have one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from finitegame.games.numbers import Number, between, ends
from finitegame.markets.rules import CLEAR
from finitegame.sweeps.studies.figures import Figures, weighted_mean
from finitegame.sweeps.studies.sample import Estimator


@dataclass(frozen=True)
class BackTest:
    """A study's base case against observed prices, which enter no auction.

    Every figure is of the hours that have an observed price. Mean prices are weighted by demand,
    and errors by time. The last four are None unless pay-as-clear was solved.

    Attributes
    ----------
    hours : int
        The number of those hours.
    price, competitive_price : Fraction
        The observed mean, and that of the merit order.
    competitive_mae : Fraction
        The mean absolute error of the merit order.
    clearing_price, clearing_mae : Fraction, Enclosure or None
        The same for the equilibria found under pay-as-clear.
    clearing_price_error, clearing_mae_error : Fraction or None
        Half of their 95% intervals, or None if every hour was solved.

    Examples
    --------
    >>> import finitegame as fg
    >>> from pandas import DataFrame
    >>> table = DataFrame({"hour": [1, 2, 3], "load": [300, 500, 400], "price": [20, 28, None]})
    >>> hours = {"table": table, "demand": "load", "observed": "price"}
    >>> grid = {"max": 80, "step": 80}
    >>> source = {"fleet": {"table": "example:fleet"}, "hours": hours, "bids": grid}
    >>> test = fg.study(source, workers=1).observed
    >>> print(test.hours, test.price)
    2 25
    """

    hours: int
    price: Fraction
    competitive_price: Fraction
    competitive_mae: Fraction
    clearing_price: Number | None = None
    clearing_price_error: Fraction | None = None
    clearing_mae: Number | None = None
    clearing_mae_error: Fraction | None = None


def back_test(figures: Figures, rules: Sequence[str]) -> BackTest | None:
    """None if the study has no observed prices."""
    market, nearest = figures.market, figures.decimals.nearest
    seen = {row: price for row, price in enumerate(market.observed or ()) if price is not None}
    if not seen:
        return None

    def mean(values: Mapping[int, Fraction], weights: Sequence[Fraction]) -> Fraction:
        return weighted_mean(list(values.values()), [weights[row] for row in values])

    merit = {row: figures.controls[0][row] for row in seen}
    misses = {row: abs(merit[row] - price) for row, price in seen.items()}
    means = mean(seen, market.energy), mean(merit, market.energy), mean(misses, market.lengths)
    test = BackTest(len(seen), *map(nearest, means))
    if not figures.strata or CLEAR not in rules or not seen.keys() & figures.by_energy.shares:
        return test

    def prices(row: int) -> tuple[Fraction, Fraction]:
        return ends(figures.outcomes[row, 0, CLEAR].price)

    def distances(row: int) -> tuple[Fraction, Fraction]:
        low, high = (price - seen[row] for price in prices(row))
        return max(low, -high, Fraction(0)), max(-low, high)

    def estimate(
        value: Callable[[int], tuple[Fraction, Fraction]],
        control: Mapping[int, Fraction],
        weights: Sequence[Fraction],
        floor: Fraction,
    ) -> tuple[Number, Fraction | None]:
        """Only the distance from the merit order's figure is estimated. It is 0 in a gap."""
        estimator = Estimator(figures.strata or (), weights)
        share = Fraction(sum(weights[row] for row in seen), sum(weights))

        def rest(end: int, row: int) -> Fraction:
            return (value(row)[end] - control[row]) / share if row in seen else Fraction(0)

        parts, known = [partial(rest, end) for end in (0, 1)], mean(control, weights)
        least, most = (nearest(max(floor, known + estimator.mean(part))) for part in parts)
        return between(least, most), figures.error(estimator, *parts)

    price, error = estimate(prices, merit, market.energy, market.cases[0].bids.min)
    test = replace(test, clearing_price=price, clearing_price_error=error)
    miss, error = estimate(distances, misses, market.lengths, Fraction(0))
    return replace(test, clearing_mae=miss, clearing_mae_error=error)
