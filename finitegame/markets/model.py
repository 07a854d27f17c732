"""The market: producers, demand, the bid grid and the tie rule. All numbers are exact."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from finitegame.errors import InputError, TooLargeError, suggestion, truth, wrong_type
from finitegame.games.display import Displayed, Typeset
from finitegame.games.numbers import Numeric, exact, magnitude, positive, rounded, total, written
from finitegame.markets.residue import residue_warning
from finitegame.markets.ties import TIE_RULES

MAX_BIDS = 1_000_001
FRINGE_BIDS = ("cost", "anticipate")


def _assign(record: object, **fields: object) -> None:
    """Set the fields of a frozen record from its constructor."""
    vars(record).update(fields)


@dataclass(frozen=True, init=False)
class Block:
    """Capacity with one marginal cost, offered at one bid.

    Parameters
    ----------
    capacity : number
        The positive quantity on offer, such as MW.
    cost : number
        The cost of each unit. It may be negative, and need not lie on the bid grid.

    Raises
    ------
    InputError
        If either is not a finite number, or the capacity is not positive.

    Examples
    --------
    >>> Block(400, 22.5)
    Block(capacity=Fraction(400, 1), cost=Fraction(45, 2))
    """

    capacity: Fraction
    cost: Fraction

    def __init__(self, capacity: Numeric, cost: Numeric) -> None:
        _assign(self, capacity=positive(capacity, "capacity"), cost=exact(cost, "cost"))


@dataclass(frozen=True, init=False)
class Producer:
    """A bidder with a capacity and a cost, or with several blocks that it bids in rising order.

    Parameters
    ----------
    name : str
        Its name, which no other producer of the market may have.
    capacity, cost : number, optional
        Those of its one block.
    blocks : iterable of Block, optional
        In their place, its blocks. No block may be bid below the one before it.
    cap, floor : number, optional
        Its highest and its lowest allowed bid, for all its blocks.
    sold_ahead : number, optional
        The quantity that it has sold before the auction, and delivers from its cheapest blocks.
        It bids only what is left of them.

    Raises
    ------
    InputError
        If both forms are given or neither, the cap is below the floor, or it has sold ahead more
        than its capacity.

    Examples
    --------
    >>> Producer("Hydro", 3, 0).blocks
    (Block(capacity=Fraction(3, 1), cost=Fraction(0, 1)),)
    >>> firm = Producer("Thermal", blocks=[Block(300, 20), Block(100, 60)], cap=90)
    >>> print(firm.capacity, firm.cost)
    400 30
    """

    name: str
    blocks: tuple[Block, ...]
    cap: Fraction | None
    floor: Fraction | None
    sold_ahead: Fraction

    def __init__(
        self,
        name: str,
        capacity: Numeric | None = None,
        cost: Numeric | None = None,
        *,
        blocks: Iterable[Block] = (),
        cap: Numeric | None = None,
        floor: Numeric | None = None,
        sold_ahead: Numeric = 0,
    ) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"a producer's name must be text that is not empty, got {name!r}")
        own = tuple(blocks)
        if not all(isinstance(block, Block) for block in own):
            raise InputError(f"the blocks of {name!r} must be given as Block(capacity, cost)")
        if own and (capacity is not None or cost is not None):
            raise InputError(f"give {name!r} either a capacity and a cost, or blocks, not both")
        if not own:
            if capacity is None or cost is None:
                missing = "capacity" if capacity is None else "cost"
                raise InputError(
                    f"{name!r} has no {missing}; give a capacity and a cost, or blocks"
                )
            size = positive(capacity, f"capacity of {name!r}")
            own = (Block(size, exact(cost, f"cost of {name!r}")),)
        high = None if cap is None else exact(cap, f"cap of {name!r}")
        low = None if floor is None else exact(floor, f"floor of {name!r}")
        if high is not None and low is not None and high < low:
            raise InputError(
                f"cap of {name!r} is {written(high)}, below its floor {written(low)}; change one"
            )
        ahead = exact(sold_ahead, f"sold_ahead of {name!r}")
        _assign(self, name=name, blocks=own, cap=high, floor=low, sold_ahead=ahead)
        if ahead and not 0 < ahead <= self.capacity:
            raise InputError(
                f"sold_ahead of {name!r} is {written(ahead)}, but must lie between 0 and its "
                f"capacity {written(self.capacity)}"
            )

    @property
    def capacity(self) -> Fraction:
        """The capacity of all blocks."""
        first, *others = (block.capacity for block in self.blocks)
        return total([first, *others]) if others else first

    @property
    def cost(self) -> Fraction:
        """The marginal cost; for several blocks, their mean weighted by capacity."""
        if len(self.blocks) == 1:
            return self.blocks[0].cost
        return sum(block.capacity * block.cost for block in self.blocks) / self.capacity


@dataclass(frozen=True)
class Demand:
    """One scenario: `max(0, intercept - slope * price)`. Build it with `fixed` or `linear`.

    Attributes
    ----------
    intercept : Fraction
        The quantity at a price of zero.
    slope : Fraction
        The quantity lost for each unit of price; zero for fixed demand.
    probability : Fraction
        The chance of this scenario. Bids are made before the scenario is known.

    Raises
    ------
    InputError
        If the slope is negative, or the probability or a fixed quantity is not positive.

    Examples
    --------
    >>> scenarios = [Demand.fixed(2, "2/3"), Demand.linear(9, 1, "1/3")]
    >>> print(*(scenario.at(4) for scenario in scenarios))
    2 5
    """

    intercept: Fraction
    slope: Fraction
    probability: Fraction

    def __post_init__(self) -> None:
        slope = exact(self.slope, "demand slope")
        if slope < 0:
            raise InputError(f"demand slope must not be negative, got {written(slope)}")
        read, what = (exact, "demand intercept") if slope else (positive, "demand quantity")
        chance = positive(self.probability, "probability of a demand scenario")
        _assign(self, intercept=read(self.intercept, what), slope=slope, probability=chance)

    @classmethod
    def fixed(cls, quantity: Numeric, probability: Numeric = 1) -> Demand:
        """The same quantity at every price.

        Parameters
        ----------
        quantity : number
            A positive quantity.
        probability : number, optional
            The positive chance of this scenario. Those of a market must sum to 1.

        Returns
        -------
        Demand

        Examples
        --------
        >>> Demand.fixed(4).at(100)
        Fraction(4, 1)
        """
        chance = positive(probability, "probability of a demand scenario")
        return cls(positive(quantity, "demand quantity"), Fraction(0), chance)

    @classmethod
    def linear(cls, intercept: Numeric, slope: Numeric, probability: Numeric = 1) -> Demand:
        """A quantity that falls by `slope` for each unit of price, but not below zero.

        Parameters
        ----------
        intercept : number
            The quantity at a price of zero.
        slope : number
            A positive number.
        probability : number, optional
            The positive chance of this scenario. Those of a market must sum to 1.

        Returns
        -------
        Demand

        Examples
        --------
        >>> demand = Demand.linear(10, 2)
        >>> print(demand.at(3), demand.at(6))
        4 0
        """
        chance = positive(probability, "probability of a demand scenario")
        return cls(exact(intercept, "demand intercept"), positive(slope, "demand slope"), chance)

    def at(self, price: Fraction) -> Fraction:
        """The quantity demanded at this price."""
        return max(Fraction(0), self.intercept - self.slope * price)


@dataclass(frozen=True, init=False)
class Grid:
    """The bids `min, min + step, ..., max`. A bid's level is its position among them.

    Parameters
    ----------
    max : number
        The highest bid, which is the market's price cap.
    min : number, optional
        The lowest bid. It may be negative.
    step : number, optional
        The positive distance between bids.

    Raises
    ------
    InputError
        If `max` is not a whole number of steps above `min`.
    TooLargeError
        If there would be more than 1,000,001 bids.

    Examples
    --------
    >>> grid = Grid(45, min=20, step=2.5)
    >>> print(grid.top, grid.bid(1), 30 in grid, 31 in grid)
    10 45/2 True False
    """

    max: Fraction
    min: Fraction
    step: Fraction

    def __init__(self, max: Numeric, min: Numeric = 0, step: Numeric = 1) -> None:
        high, low = exact(max, "bids.max"), exact(min, "bids.min")
        tick = positive(step, "bids.step")
        if high < low:
            raise InputError(
                f"bids.max is {written(high)}, below bids.min {written(low)}, so there is no bid"
            )
        steps, rest = divmod(high - low, tick)
        if rest:
            raise InputError(
                f"bids.max {written(high)} is not a whole number of steps of {written(tick)} above "
                f"bids.min {written(low)}; use {written(high - rest)} or "
                f"{written(high - rest + tick)}, or another step"
            )
        if steps >= MAX_BIDS:
            raise TooLargeError(
                f"a grid of {magnitude(steps + 1)} bids is too large (limit: {MAX_BIDS:,}); "
                "use a larger bids.step or a lower bids.max"
            )
        _assign(self, max=high, min=low, step=tick)

    @property
    def top(self) -> int:
        """The level of `max`."""
        return self.level_below(self.max)

    def level(self, price: Fraction) -> Fraction:
        """Steps from `min` to `price`: a whole number on the grid."""
        return Fraction(*self._steps(price))

    def _steps(self, price: Fraction) -> tuple[int, int]:
        """The numerator and the denominator of `level`, which are much quicker to find."""
        (a, b), (c, d) = price.as_integer_ratio(), self.min.as_integer_ratio()
        numerator, denominator = self.step.as_integer_ratio()
        return (a * d - c * b) * denominator, b * d * numerator

    def level_below(self, price: Fraction) -> int:
        """`level`, rounded down. It may lie beyond the grid."""
        numerator, denominator = self._steps(price)
        return numerator // denominator

    def level_above(self, price: Fraction) -> int:
        """`level`, rounded up. It may lie beyond the grid."""
        numerator, denominator = self._steps(price)
        return -(-numerator // denominator)

    def bid(self, level: Fraction | int) -> Fraction:
        """The price at this level."""
        return self.min + self.step * level

    def level_covering(self, cost: Fraction) -> int:
        """The level of the lowest bid at or above `cost`, or the top if there is none."""
        return self.top if cost >= self.max else max(0, self.level_above(cost))

    def __contains__(self, price: Fraction) -> bool:
        return 0 <= self.level_below(price) == self.level_above(price) <= self.top


def covering_bid(grid: Grid, cost: Fraction) -> Fraction:
    """The lowest bid at or above `cost`, or the highest if there is none."""
    return grid.bid(grid.level_covering(cost))


@dataclass(frozen=True, init=False)
class Market(Displayed, Typeset):
    """An auction, without its pricing rule. It is frozen: change it with `dataclasses.replace`.

    Parameters
    ----------
    producers : iterable of Producer
        The bidders, in their order of priority.
    demand : number, Demand or iterable of Demand
        A fixed quantity, one scenario, or several whose probabilities sum to 1.
    bids : Grid
        The bids that can be made.
    ties : {"priority", "pro-rata", "random"}, optional
        How equal bids share demand: in the producers' order, in proportion to capacity, or in a
        random order.
    below_cost : bool, optional
        Whether a block may be bid below its cost.
    fringe : iterable of Block, optional
        Capacity that does not play. It comes after the producers in the order of priority.
    fringe_bids : {"cost", "anticipate"}, optional
        Whether the fringe bids its costs, rounded up to the grid, or just below the price that it
        expects where the rule pays it its bid. Real price takers do the second.
    name : str, optional
        A title for tables and pictures.

    Raises
    ------
    InputError
        If there is no producer, a name is repeated, the probabilities do not sum to 1, a
        producer is left with no allowed bid, or what is sold ahead leaves no auction.

    Examples
    --------
    >>> market = Market([Producer("Hydro", 3, 0), Producer("Gas", 3, 1)], 4, Grid(6))
    >>> print(market.capacity, market.demand[0].intercept, market.ties)
    6 4 priority
    """

    producers: tuple[Producer, ...]
    demand: tuple[Demand, ...]
    bids: Grid
    ties: str
    below_cost: bool
    fringe: tuple[Block, ...]
    name: str
    fringe_bids: str

    def __init__(
        self,
        producers: Iterable[Producer],
        demand: Numeric | Demand | Iterable[Demand],
        bids: Grid,
        *,
        ties: str = "priority",
        below_cost: bool = True,
        fringe: Iterable[Block] = (),
        name: str = "",
        fringe_bids: str = "cost",
    ) -> None:
        if isinstance(demand, Demand):
            demand = (demand,)
        elif isinstance(demand, str) or not isinstance(demand, Iterable):
            demand = (Demand.fixed(demand),)
        _assign(self, producers=tuple(producers), demand=tuple(demand), bids=bids, ties=ties)
        _assign(self, below_cost=truth(below_cost, "below_cost"), fringe=tuple(fringe), name=name)
        _assign(self, fringe_bids=fringe_bids)
        self._validate()
        if residue := rounding_residue(self):
            warnings.warn(residue, stacklevel=2)

    def _validate(self) -> None:
        for what, items, kind in (
            ("producers", self.producers, Producer),
            ("demand", self.demand, Demand),
            ("bids", [self.bids], Grid),
            ("fringe", self.fringe, Block),
        ):
            if not all(isinstance(item, kind) for item in items):
                raise InputError(f"{what} must be given as {kind.__name__}(...)")
        if not isinstance(self.name, str):
            raise wrong_type("a market's name", self.name, "text")
        if not self.producers:
            raise InputError("a market needs at least one producer")
        name, uses = Counter(producer.name for producer in self.producers).most_common(1)[0]
        if uses > 1:
            raise InputError(f"duplicate name: {uses} producers are named {name!r}; rename one")
        if not isinstance(self.ties, str) or self.ties not in TIE_RULES:
            hint = suggestion(str(self.ties), TIE_RULES)
            raise InputError(f"unknown rule for ties {self.ties!r}; {hint}")
        if self.fringe_bids not in FRINGE_BIDS:
            hint = suggestion(str(self.fringe_bids), FRINGE_BIDS)
            raise InputError(f"unknown fringe_bids {self.fringe_bids!r}; {hint}")
        total = sum((scenario.probability for scenario in self.demand), Fraction(0))
        if total != 1:
            raise InputError(
                f"probability of the demand scenarios must sum to 1, got {written(total)}"
            )
        for producer in self.producers:
            if not all(self.levels(producer)):
                raise InputError(self._why_no_bid(producer))
        if ahead := self.sold_ahead:
            least = min(scenario.at(self.bids.min) for scenario in self.demand)
            if ahead >= least:
                which = "the least demand" if len(self.demand) > 1 else "demand"
                raise InputError(
                    f"{rounded(ahead)} is sold ahead, but {which} is only {rounded(least)}, which "
                    "leaves nothing to auction; sell less ahead"
                )
            if all(one.sold_ahead == one.capacity for one in self.producers):
                raise InputError("every producer has sold all its capacity ahead, so nobody bids")

    def _why_no_bid(self, producer: Producer) -> str:
        cost = None if self.below_cost else max(block.cost for block in producer.blocks)
        limits = {"floor": producer.floor, "cap": producer.cap, "cost": cost}
        named = " and ".join(
            f"{key} {written(limit)}" for key, limit in limits.items() if limit is not None
        )
        return (
            f"{producer.name!r} has no bid between bids.min {written(self.bids.min)} and bids.max "
            f"{written(self.bids.max)} that respects its {named}; widen the grid"
            + (" or the limits" if cost is None else " or the limits, or set below_cost = true")
        )

    def levels(self, producer: Producer) -> list[range]:
        """The levels at which each of a producer's blocks may be bid."""
        grid, low, high = self.bids, 0, self.bids.top
        if producer.floor is not None:
            low = max(low, grid.level_above(producer.floor))
        if producer.cap is not None:
            high = min(high, grid.level_below(producer.cap))
        ranges = []
        for block in producer.blocks:
            if not self.below_cost:
                low = max(low, grid.level_above(block.cost))
            ranges.append(range(low, high + 1))
        return ranges

    @cached_property
    def capacity(self) -> Fraction:
        """All capacity, the fringe's included."""
        return total([block.capacity for _, block in self.offers()])

    @cached_property
    def sold_ahead(self) -> Fraction:
        """All that the producers have sold ahead."""
        return sum((one.sold_ahead for one in self.producers if one.sold_ahead), Fraction(0))

    def offers(self) -> list[tuple[int, Block]]:
        """Every block in order of priority, with its owner's number. The fringe's comes last."""
        owners = [*(producer.blocks for producer in self.producers), self.fringe]
        return [(owner, block) for owner, blocks in enumerate(owners) for block in blocks]

    def sell_ahead(self, shares: Numeric | Mapping[str, Numeric]) -> Market:
        """This market with a share of producers' output sold before the auction.

        The share is of a producer's expected output when all bid their costs. It takes the place
        of what that producer had sold ahead.

        Parameters
        ----------
        shares : number or mapping
            A share from 0 to 1 for every producer, or for some of them by name.

        Returns
        -------
        Market

        Raises
        ------
        InputError
            If a share or a name is wrong, or the contracts leave nothing of the least demand.

        Examples
        --------
        >>> market = Market([Producer("Hydro", 3, 0), Producer("Gas", 3, 1)], 4, Grid(6))
        >>> print(*(firm.sold_ahead for firm in market.sell_ahead(0.5).producers))
        3/2 1/2
        """
        from finitegame.markets.contracts import with_shares_sold_ahead

        return with_shares_sold_ahead(self, shares)

    def lump_blocks(self, blocks: int) -> Market:
        """This market with each producer's blocks merged into few, with most detail near the price.

        Neighbours are joined at their mean cost. Those near the competitive price stay apart the
        longest, and those far from it, which sell for certain or never, are lumped first.

        Parameters
        ----------
        blocks : int
            The most blocks that a producer keeps. With three or more, the competitive price of a
            single fixed demand all but always stays as it is.

        Returns
        -------
        Market
            A different game, with the same capacity and contracts for each producer.

        Examples
        --------
        >>> firm = Producer("A", blocks=[Block(1, cost) for cost in (0, 10, 29, 30, 31, 60, 90)])
        >>> lumped = Market([firm], 4, Grid(100)).lump_blocks(5)
        >>> [int(block.cost) for block in lumped.producers[0].blocks]
        [5, 29, 30, 31, 75]
        """
        from finitegame.markets.lumping import lumped_around_the_price

        return lumped_around_the_price(self, blocks)

    def snap_costs(self) -> Market:
        """This market with every producer's cost rounded up to a whole number of bid steps.

        A cost below the lowest bid becomes that bid. The fringe keeps its costs.

        Returns
        -------
        Market
            A different game, unless all costs were on the grid already.

        Examples
        --------
        >>> market = Market([Producer("Gas", 3, 1.2)], 2, Grid(6))
        >>> market.snap_costs().producers[0].cost
        Fraction(2, 1)
        """
        from finitegame.markets.rounding import with_costs_on_the_grid

        return with_costs_on_the_grid(self)

    def round_capacities(self, unit: Numeric) -> Market:
        """This market with every block's capacity, the fringe's too, a multiple of `unit`.

        Sums of capacities then take few values, which makes a large market quicker to solve. The
        running total of a producer's blocks is rounded, halves upwards, so its supply curve moves
        by at most half a unit however many blocks it has. The fringe is rounded likewise, from
        its cheapest block up. A block that is left with nothing is dropped. A producer with less
        than half a unit stays in the market with one unit, at the cost of its largest block. What
        a producer has sold ahead is rounded too.

        Parameters
        ----------
        unit : number
            The positive amount, in the unit of the capacities.

        Returns
        -------
        Market
            A different game, with the same producers, demand and bids.

        Raises
        ------
        InputError
            If `unit` is not a positive number.

        Examples
        --------
        >>> firm = Producer("A", blocks=[Block(14, 0), Block(14, 1), Block(3, 2)])
        >>> rounded = Market([firm], 20, Grid(5)).round_capacities(10)
        >>> [(int(block.capacity), int(block.cost)) for block in rounded.producers[0].blocks]
        [(10, 0), (20, 1)]
        """
        from finitegame.markets.rounding import with_rounded_capacities

        return with_rounded_capacities(self, unit)

    def merge(self, *producers: str, name: str | None = None) -> Market:
        """This market with some producers joined into one firm that bids all their blocks.

        No capacity or cost changes, and their contracts add up. The blocks are interleaved by cost,
        each producer's staying in their order. The firm takes the place of the earliest of its
        members, and with it that member's priority in ties.

        Parameters
        ----------
        *producers : str
            The names of two or more producers.
        name : str, optional
            The name of the firm. By default it is theirs, joined by "+".

        Returns
        -------
        Market
            The market after the merger.

        Raises
        ------
        InputError
            If a name is unknown or repeated, or the producers' caps or floors differ.

        Examples
        --------
        >>> firms = [Producer("A", 4, 2), Producer("B", 3, 1), Producer("C", 3, 0)]
        >>> merged = Market(firms, 5, Grid(6)).merge("A", "C")
        >>> [firm.name for firm in merged.producers]
        ['A+C', 'B']
        >>> [(int(block.capacity), int(block.cost)) for block in merged.producers[0].blocks]
        [(3, 0), (4, 2)]
        """
        from finitegame.markets.mergers import merged

        return merged(self, producers, name)


def rounding_residue(market: Market) -> str | None:
    """A warning if a fixed demand exceeds a sum of capacities by no more than a float's error."""
    blocks = [(owner, block.capacity, block.cost) for owner, block in market.offers()]
    return residue_warning(blocks, [one.intercept for one in market.demand if not one.slope])
