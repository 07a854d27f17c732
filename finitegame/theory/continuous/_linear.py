"""A market with linear demand, a uniform shock and linear marginal cost, under any kinked bid.

Rottner's linear model and Federico and Rahman's are both this market. Every figure is a quadratic
in the shock between known kinks, so Simpson's rule gives its expectation exactly. That way of
computing the outcomes is ours, and uses none of the papers' formulas for them.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any, TypeAlias, TypeVar

from finitegame.analysis.best_reply import check_size
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.theory.continuous._common import parameter, whole
from finitegame.theory.continuous._surds import Exact, Surd

Value: TypeAlias = Fraction | float
Record = TypeVar("Record")


@dataclass(frozen=True)
class BidCurve:
    """A straight bid curve that may start flat. Call it with a quantity to get the bid.

    Attributes
    ----------
    intercept, slope, flat_until : Fraction or float
        The bid is ``intercept + slope * max(quantity, flat_until)``.

    Examples
    --------
    >>> curve = BidCurve(4, 1, flat_until=2)
    >>> curve(0), curve(2), curve(3)
    (6, 6, 7)
    """

    intercept: Value
    slope: Value
    flat_until: Value = Fraction(0)

    def __call__(self, quantity: Any) -> Any:
        return self.intercept + self.slope * max(quantity, self.flat_until)


@dataclass(frozen=True)
class Outcome:
    """What a bid curve leads to, for the whole market, in expectation over demand.

    Attributes
    ----------
    mean_price, min_price, max_price : Fraction or float
        The stop-out price, at which supply meets demand: its mean and its extremes.
    paid_price : Fraction or float
        The expected payment divided by the expected quantity.
    mean_quantity, min_quantity, max_quantity : Fraction or float
        The quantity traded: its mean and its extremes.
    profit : Fraction or float
        The expected profit of all producers together.
    consumer_surplus, welfare : Fraction, float or None
        Their expected values. Both are None under vertical demand, which puts no value on power.

    Examples
    --------
    >>> from finitegame.theory.continuous import federico_rahman
    >>> result = federico_rahman.compare(federico_rahman.Industry(2, 1, 8, 12))
    >>> result.competition["pay-as-bid"].outcome.paid_price
    Fraction(56, 9)
    """

    mean_price: Value
    min_price: Value
    max_price: Value
    paid_price: Value
    mean_quantity: Value
    min_quantity: Value
    max_quantity: Value
    profit: Value
    consumer_surplus: Value | None
    welfare: Value | None


def floats(record: Record) -> Record:
    """A record of numbers with each of them as a float."""
    return type(record)(**{key: float(value) for key, value in vars(record).items()})


def floats_if_irrational(record: Record) -> Record:
    """A record of numbers as it is if they are all rational, or else in floats."""
    return floats(record) if any(isinstance(v, Surd) for v in vars(record).values()) else record


def integral(f: Callable[[Exact], Exact], low: Exact, high: Exact, kinks: Iterable[Exact]) -> Exact:
    """The integral of a continuous function that is at most cubic between the kinks."""
    points = [low, *sorted(kink for kink in kinks if low < kink < high), high]
    return sum((b - a) * (f(a) + 4 * f((a + b) / 2) + f(b)) / 6 for a, b in pairwise(points))


def chance(share: Exact) -> Exact:
    """`share`, kept between 0 and 1."""
    return min(Fraction(1), max(Fraction(0), share))


@dataclass(frozen=True)
class LinearMarket:
    """Inverse demand `v - r q` with `v` uniform on `low..high`, and marginal cost `g q`."""

    g: Fraction
    r: Fraction
    low: Fraction
    high: Fraction

    def quantity(self, curve: BidCurve, v: Exact) -> Exact:
        if v <= curve(0) + self.r * curve.flat_until:
            return max(Fraction(0), (v - curve(0)) / self.r)
        return (v - curve.intercept) / (curve.slope + self.r)

    def welfare(self, curve: BidCurve, v: Exact) -> Exact:
        q = self.quantity(curve, v)
        return (v - (self.r + self.g) * q / 2) * q

    def outcome(self, curve: BidCurve, as_bid: bool, fee: Exact = 0) -> Outcome:
        """The outcome of the whole market's bid curve, with a fixed fee on top."""
        kinks = [curve(0), curve(0) + self.r * curve.flat_until]

        def mean(f: Callable[[Exact], Exact]) -> Exact:
            return integral(f, self.low, self.high, kinks) / (self.high - self.low)

        def sold(v: Exact) -> Exact:
            return self.quantity(curve, v)

        def payment(v: Exact) -> Exact:
            q = sold(v)
            if not as_bid:
                return q * (v - self.r * q)
            return q * curve(0) + curve.slope * max(Fraction(0), q - curve.flat_until) ** 2 / 2

        quantity, paid = mean(sold), mean(payment) + fee
        welfare = mean(lambda v: self.welfare(curve, v))
        profit = paid - mean(lambda v: self.g * sold(v) ** 2 / 2)
        prices = [
            v - self.r * sold(v)
            for v in (self.low, self.high, *kinks)
            if self.low <= v <= self.high
        ]
        return Outcome(
            mean_price=(self.low + self.high) / 2 - self.r * quantity,
            min_price=min(prices),
            max_price=max(prices),
            paid_price=paid / quantity,
            mean_quantity=quantity,
            min_quantity=sold(self.low),
            max_quantity=sold(self.high),
            profit=profit,
            consumer_surplus=welfare - profit,
            welfare=welfare,
        )

    def finite(
        self,
        ties: str,
        producers: int,
        blocks: int,
        scenarios: int,
        capacity: Numeric,
        step: Numeric,
        max_bid: Numeric,
    ) -> Market:
        """Equal producers with equal blocks at their mean cost, and demand at cell midpoints."""
        count, tick = whole(scenarios, "scenarios", 1), parameter(step, "step")
        size = parameter(capacity, "capacity") / blocks
        steps = ceil(parameter(max_bid, "max_bid") / tick)
        check_size(blocks, steps + 1, count, producers * blocks)
        half, cell = Fraction(1, 2), (self.high - self.low) / count
        own = [Block(size, self.g * producers * size * (k + half)) for k in range(blocks)]
        return Market(
            [Producer(f"P{number}", blocks=own) for number in range(1, producers + 1)],
            [
                Demand.linear(
                    (self.low + cell * (k + half)) / self.r, 1 / self.r, Fraction(1, count)
                )
                for k in range(count)
            ],
            Grid(steps * tick, 0, tick),
            ties=ties,
        )
