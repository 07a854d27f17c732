"""Which producers can set the price with continuous bids, as two producers' capacities vary.

Boom (2015) answers this in Propositions 1 to 6, one kind of regulation at a time. We use one
condition for all of them, which is our theorem G3 without the grid. Let `g` be the price when all
bid the common floor, and `y` what a unit of capacity then earns. Producer j would set the price
`s_j = min(p_j, cap_j)`, which earns it `w_j(s_j)` per unit. That is an equilibrium if `s_j > g`,
if j earns at least `y`, and if no rival i earns more than `s_j` per unit by setting `s_i` instead.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from finitegame.errors import InputError
from finitegame.games.numbers import Numeric
from finitegame.markets.model import Market
from finitegame.markets.variation import named_producers
from finitegame.methods.fast_paths.boom_model import Regulated
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.theory.boom._continuous import with_continuous_bids
from finitegame.theory.boom._scope import require_model
from finitegame.theory.continuous._common import DEFAULT_STEPS, lattice, parameter


class Setters(NamedTuple):
    """The producers that can set the price at one pair of capacities.

    Attributes
    ----------
    producers : tuple of str
        Each of these sets the price in some pure equilibrium: it bids above all its rivals, and
        sells only the demand that they leave.
    otherwise : str or None
        The equilibrium in which nobody does so, if there is one: "zero price", "all capacity
        sells" or "all bid the floor".

    Examples
    --------
    >>> from finitegame import read_market
    >>> setter_map(read_market("example:boom"), steps=5).points[4, 4]
    Setters(producers=(), otherwise='all capacity sells')
    """

    producers: tuple[str, ...]
    otherwise: str | None


@dataclass(frozen=True)
class SetterMap:
    """Who can set the price, over a square of two producers' capacities.

    Attributes
    ----------
    market : Market
        The market, whose other capacities, caps and floor are the same at every point.
    producers : tuple of str
        The two producers whose capacities vary.
    points : dict
        The `Setters` at each pair of their capacities.
    reason : str or None
        Why some points are missing, or None if the map is `complete`.

    Examples
    --------
    >>> from finitegame import read_market
    >>> found = setter_map(read_market("example:boom"), steps=5)
    >>> found.producers, len(found.points), found.complete
    (('Large', 'Medium'), 25, True)
    """

    market: Market = field(repr=False)
    producers: tuple[str, str]
    points: dict[tuple[Fraction, Fraction], Setters] = field(repr=False)
    reason: str | None

    @property
    def complete(self) -> bool:
        """Whether every point was computed."""
        return self.reason is None


def setter_map(
    market: Market,
    producers: Iterable[str] = (),
    *,
    max_capacity: Numeric | None = None,
    steps: int = DEFAULT_STEPS,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> SetterMap:
    """Which producers can set the pay-as-clear price, over two producers' capacities.

    Bids are continuous, and each point is decided exactly. Time grows as the number of producers
    times the square of `steps`.

    Parameters
    ----------
    market : Market
        A market in the model, as for `predict`. It may have any caps, and one floor for all.
    producers : pair of str, optional
        Whose capacities to vary. The default is the two largest producers.
    max_capacity : number, optional
        The greatest capacity on either axis. The default is the demand at a price of zero, or the
        larger of the two capacities if that is more.
    steps : int, default 100
        The number of equally spaced capacities on each axis, at most 400.
    time_limit : float or None, default 40
        The seconds after which the points computed so far are returned.

    Returns
    -------
    SetterMap

    Raises
    ------
    InputError
        If the market is outside the model or has unequal floors, or if `producers` does not name
        two of its producers.
    TooLargeError
        If `steps` is above the limit.

    Examples
    --------
    >>> from finitegame import read_market
    >>> found = setter_map(read_market("example:boom"), ["Large", "Medium"], steps=20)
    >>> found.points[12, 7].producers, found.points[16, 3].producers
    (('Large', 'Medium'), ('Large',))
    """
    require_model(market)
    model, names = with_continuous_bids(market), [one.name for one in market.producers]
    if len(set(model.low)) > 1:
        raise InputError(
            "the map needs the same floor for all producers, or none; with continuous bids a "
            "selective floor can leave no pure equilibrium"
        )
    first, second = _pair(market, producers)
    i, j = names.index(first), names.index(second)
    capacities = list(model.capacities)
    if max_capacity is None:
        top = max(model.alpha, capacities[i], capacities[j])
    else:
        top = parameter(max_capacity, "`max_capacity=`")
    axis, budget = lattice(Fraction(0), top, steps)[1:], Budget(time_limit)
    points = {}
    with budget.guard():
        for point in product(axis, axis):
            budget.check()
            capacities[i], capacities[j] = point
            points[point] = _setters(replace(model, capacities=tuple(capacities)), names)
    reason = None
    if len(points) < len(axis) ** 2:
        reason = f"{budget.stopped} after {len(points):,} of {len(axis) ** 2:,} points"
    return SetterMap(market, (first, second), points, reason)


def _pair(market: Market, producers: Iterable[str]) -> tuple[str, str]:
    names = list(dict.fromkeys(named_producers(market, producers)))
    if not names:
        by_size = sorted(market.producers, key=lambda producer: -producer.capacity)
        return by_size[0].name, by_size[1].name
    if len(names) != 2:
        raise InputError(
            f"the map varies two different producers, but `producers=` has {len(names)}; "
            "name two, or none for the two largest"
        )
    return names[0], names[1]


def _setters(model: Regulated, names: list[str]) -> Setters:
    best = {j: price for j in model.firms if (price := min(model.p(j), model.high[j])) > model.g}
    earned = {j: model.w(j, price) for j, price in best.items()}
    least = max([model.y, *earned.values()])
    setters = tuple(names[j] for j in best if best[j] >= least and earned[j] >= model.y)
    if least > model.y:
        return Setters(setters, None)
    if not model.g:
        return Setters(setters, "zero price")
    return Setters(setters, "all capacity sells" if model.g == model.pbar else "all bid the floor")
