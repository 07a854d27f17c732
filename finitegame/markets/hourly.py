"""A market that changes by the hour, and the auction that one hour makes in one case.

Whatever varies is a series with a figure for each hour. A plant's capacity is a multiple of one
series, and its cost is linear in others, such as the prices of its fuel and of CO2.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from finitegame.games.numbers import sorting_key
from finitegame.markets.at_cost import AtCost
from finitegame.markets.contracts import net_market
from finitegame.markets.lumping import pooled
from finitegame.markets.model import Block, Grid, Market, Producer


class Term(NamedTuple):
    """A multiple of the series at this position."""

    series: int
    factor: Fraction


class Unit(NamedTuple):
    """A block of a plant, or capacity that takes the price.

    Its cost in an hour is `cost` and all its `prices`. `available` replaces its `capacity`.
    """

    name: str
    capacity: Fraction
    cost: Fraction
    prices: tuple[Term, ...] = ()
    available: Term | None = None


class Hour(NamedTuple):
    """What is to be auctioned in one hour, and each unit's capacity and cost in it."""

    demand: Fraction
    capacities: tuple[Fraction, ...]
    costs: tuple[Fraction, ...]

    @property
    def marginal_cost(self) -> Fraction | None:
        """The cost of the last unit that the merit order needs, or None in a shortage."""
        left = self.demand
        for cost, capacity in sorted(zip(self.costs, self.capacities, strict=True)):
            if (left := left - capacity) <= 0:
                return cost
        return None


@dataclass(frozen=True)
class Case:
    """Who owns each unit, who plays, and the terms of the auction.

    Attributes
    ----------
    owners : tuple
        Each unit's owner before any merger, or None if it has none.
    firms : mapping
        The firms that play, in their order of priority, each with the owners that it joins.
    sold_ahead : mapping
        The share of its output at cost that an owner sells ahead, if it plays.
    blocks : int or None
        The most blocks that a firm bids.
    changes : tuple of str
        How it differs from the base, in words.
    """

    name: str
    owners: tuple[str | None, ...]
    firms: Mapping[str, tuple[str, ...]]
    sold_ahead: Mapping[str, Fraction]
    bids: Grid
    ties: str = "priority"
    below_cost: bool = True
    fringe_bids: str = "anticipate"
    blocks: int | None = None
    changes: tuple[str, ...] = ()

    @cached_property
    def sellers(self) -> list[str]:
        """The owners that play, alone or merged."""
        return [owner for owners in self.firms.values() for owner in owners]

    def competitive_price(self, marginal_cost: Fraction | None) -> Fraction:
        """The marginal cost within the range of bids. A shortage is priced at the cap."""
        cap = self.bids.max
        return cap if marginal_cost is None else min(cap, max(self.bids.min, marginal_cost))

    def offers(self, hour: Hour) -> list[tuple[str | None, Block]]:
        """Each block with its owner. If none may bid below cost, those above the cap stay out."""
        units = zip(self.owners, hour.capacities, hour.costs, strict=True)
        return [
            (owner, Block(capacity, cost))
            for owner, capacity, cost in units
            if capacity and (self.below_cost or cost <= self.bids.max)
        ]

    def market(self, hour: Hour) -> Market | None:
        """The hour with its plants as listed, or None if no firm has anything left to bid for."""
        owned: dict[str | None, list[Block]] = {seller: [] for seller in self.sellers}
        takers: list[Block] = []
        for owner, block in sorted(self.offers(hour), key=lambda offer: _by_cost(offer[1])):
            owned.get(owner, takers).append(block)
        sellers = [Producer(name, blocks=owned[name]) for name in self.sellers if owned[name]]
        if not sellers:
            return None
        market = Market(
            sellers,
            hour.demand,
            self.bids,
            ties=self.ties,
            below_cost=self.below_cost,
            fringe=[pooled(list(same)) for _, same in groupby(takers, _by_cost)],
            fringe_bids=self.fringe_bids if takers else "cost",
        )
        ahead = {
            one.name: self.sold_ahead.get(one.name, 0) * output
            for one, output in zip(sellers, AtCost(market).outputs(), strict=True)
        }
        firms = [
            Producer(name, blocks=blocks, sold_ahead=sum(ahead.get(one, 0) for one in owners))
            for name, owners in self.firms.items()
            if (blocks := sorted((b for one in owners for b in owned[one]), key=_by_cost))
        ]
        if sum(ahead.values()) >= hour.demand or all(f.sold_ahead == f.capacity for f in firms):
            return None
        return replace(market, producers=tuple(firms))

    def auction(self, hour: Hour) -> Market | None:
        """What is solved. Contracts go first, so that no block is spent on what they deliver."""
        if (market := self.market(hour)) is None:
            return None
        left = net_market(market)
        return left if self.blocks is None else left.lump_blocks(self.blocks)


def _by_cost(block: Block) -> tuple[int, Fraction]:
    return sorting_key(block.cost)


@dataclass(frozen=True)
class HourlyMarket:
    """Everything that a study file says.

    Attributes
    ----------
    times, lengths : sequence
        Each row's time as text, and the hours that it stands for.
    load : sequence of Fraction
        The MW that buyers take, by which hours are weighted.
    demand : sequence of Fraction
        The MW that are auctioned: the load plus exports less imports.
    cases : tuple of Case
        The base first.
    observed : sequence or None
        The price that was observed in each row, where one was.
    inputs : mapping
        The SHA-256 of each file or data frame, by its name.
    files : tuple of Path
        The files that were read.
    file_name, text : str
        The study file's name without its folder, if there is a file, and what it says.
    source : str
        The credit for the data.
    """

    units: tuple[Unit, ...]
    series: tuple[Sequence[Fraction], ...]
    times: Sequence[str]
    lengths: Sequence[Fraction]
    load: Sequence[Fraction]
    demand: Sequence[Fraction]
    cases: tuple[Case, ...]
    observed: Sequence[Fraction | None] | None = None
    name: str = ""
    currency: str = ""
    source: str = ""
    notes: tuple[str, ...] = ()
    inputs: Mapping[str, str] = field(default_factory=dict)
    files: tuple[Path, ...] = ()
    file_name: str | None = None
    text: str = ""

    @cached_property
    def energy(self) -> list[Fraction]:
        """The MWh that buyers take in each row."""
        return [load * length for load, length in zip(self.load, self.lengths, strict=True)]

    def cost(self, unit: Unit, row: int) -> Fraction:
        """A unit's cost in one row."""
        top, bottom = unit.cost.as_integer_ratio()
        for k, factor in unit.prices:  # in whole numbers, so that only the sum is reduced
            (a, b), (c, d) = self.series[k][row].as_integer_ratio(), factor.as_integer_ratio()
            top, bottom = top * b * d + a * c * bottom, bottom * b * d
        return Fraction(top, bottom)

    def hour(self, row: int) -> Hour:
        """The row at this position, from 0."""
        capacities = tuple(
            self.series[term.series][row] * term.factor if (term := one.available) else one.capacity
            for one in self.units
        )
        return Hour(self.demand[row], capacities, tuple(self.cost(one, row) for one in self.units))

    def capacities(self, case: Case) -> dict[str, Fraction]:
        """The installed capacity of every firm after the case's mergers, the fringe's included."""
        merged = {owner: name for name, owners in case.firms.items() for owner in owners}
        totals: dict[str, Fraction] = defaultdict(Fraction)
        for owner, unit in zip(case.owners, self.units, strict=True):
            if owner is not None:
                totals[merged.get(owner, owner)] += unit.capacity
        return dict(totals)

    def herfindahl_index(self, case: Case) -> Fraction:
        """The sum of all firms' squared percentages of the installed capacity that has an owner."""
        sizes = self.capacities(case).values()
        return 10_000 * Fraction(sum(size**2 for size in sizes), sum(sizes) ** 2)
