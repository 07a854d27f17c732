"""Where simple and block bids lose profit: polygons of price pairs, integrated exactly.

Areas A to E are those of Richstein, Lorenz and Neuhoff (2018), and area F is ours.
A point is (higher price, lower price). The other half of the square is its mirror image.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

Point: TypeAlias = tuple[Fraction, Fraction]
Linear: TypeAlias = tuple[int, int, Fraction]
"""The factors of the higher and the lower price, and a constant."""


@dataclass(frozen=True)
class Area:
    """The pairs of prices at which a format earns less than a multi-part bid, for one reason.

    Attributes
    ----------
    format : {"simple", "block"}
        The format that loses there.
    probability : Fraction
        The chance that the prices fall in the area.
    loss : Fraction
        The area's part of the expected loss.
    corners : tuple
        With uniform prices, the area's corners as pairs of the higher and the lower price.

    Examples
    --------
    >>> from finitegame.theory.continuous import richstein
    >>> area = richstein.compare(richstein.Plant(50, 20), 100).areas["C"]
    >>> print(area.format, area.probability, area.loss)
    simple 1/200 1/60
    """

    format: str
    probability: Fraction
    loss: Fraction
    corners: tuple[Point, ...] = ()


def loss_areas(top: Fraction, cs: Fraction, cv: Fraction, bid: Fraction | None) -> dict[str, Area]:
    """Areas A to F for prices uniform up to `top` and the simple bid `bid`, or none."""
    b = top if bid is None else bid
    one, both = (1, 0, -cs - cv), (1, 1, -cs - 2 * cv)  # the profit of running so many periods
    second = (0, 1, -cv)
    high_taken, low_taken = (1, 0, -b), (0, 1, -b)
    definitions: dict[str, tuple[str, Linear, list[Linear]]] = {
        "A": ("simple", _minus(one), [high_taken, _minus(low_taken), _minus(both)]),
        "B": ("simple", second, [high_taken, _minus(low_taken), both]),
        "C": ("simple", _minus(both), [low_taken]),
        "D": ("block", one, [_minus(both)]),
        "E": ("block", _minus(second), [both]),
        "F": ("simple", both, [_minus(high_taken)]),
    }
    return {
        name: Area(kind, *_integrated(top, loss, [loss, *bounds]))
        for name, (kind, loss, bounds) in definitions.items()
    }


def hindsight_profit(top: Fraction, cs: Fraction, cv: Fraction) -> Fraction:
    """The expected profit of a plant that picks its schedule once it knows both prices."""
    one, both, second = (1, 0, -cs - cv), (1, 1, -cs - 2 * cv), (0, 1, -cv)
    return (
        _integrated(top, one, [one, _minus(second)])[1] + _integrated(top, both, [both, second])[1]
    )


def _minus(f: Linear) -> Linear:
    return -f[0], -f[1], -f[2]


def _at(f: Linear, point: Point) -> Fraction:
    return f[0] * point[0] + f[1] * point[1] + f[2]


def _integrated(
    top: Fraction, f: Linear, bounds: Iterable[Linear]
) -> tuple[Fraction, Fraction, tuple[Point, ...]]:
    """Where no bound is negative: the probability, the part of E[f] and the corners."""
    zero = Fraction(0)
    corners = [(zero, zero), (top, zero), (top, top)]
    for bound in bounds:
        corners = _cut(corners, bound)
    probability = total = zero
    for b, c in pairwise(corners[1:]):
        a = corners[0]
        share = ((b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])) / top**2
        probability += share
        total += share * (_at(f, a) + _at(f, b) + _at(f, c)) / 3
    return probability, total, tuple(corners) if probability else ()


def _cut(corners: list[Point], bound: Linear) -> list[Point]:
    kept = []
    for here, there in pairwise(corners + corners[:1]):
        u, v = _at(bound, here), _at(bound, there)
        if u >= 0:
            kept.append(here)
        if u * v < 0:
            t = u / (u - v)
            kept.append((here[0] + t * (there[0] - here[0]), here[1] + t * (there[1] - here[1])))
    return kept
