"""The games that are timed."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Literal

import numpy as np

import finitegame as fg

CLEAR, BID = "pay-as-clear", "pay-as-bid"


@dataclass(frozen=True)
class Work:
    """A task on a game.

    `enclose` is `compare` without narrowing, `checked` is `pure` with every equilibrium read, and
    `range` is the bounds from the merit order.
    """

    task: Literal["all", "pure", "checked", "one", "compare", "enclose", "range", "bounds"]
    subject: fg.Market | fg.Game
    rule: str | None = None

    def game(self) -> fg.Game:
        if isinstance(self.subject, fg.Game):
            return self.subject
        return fg.compile_market(self.subject, str(self.rule))


def market(
    capacities: Sequence[int],
    costs: Sequence[int],
    demand: int,
    bids: int,
    ties: str = "priority",
    below_cost: bool = True,
) -> fg.Market:
    plants = [
        fg.Producer(f"P{k}", *pair) for k, pair in enumerate(zip(capacities, costs, strict=True))
    ]
    return fg.Market(plants, demand, fg.Grid(bids - 1), ties=ties, below_cost=below_cost)


def duopoly(bids: int, ties: str = "priority") -> fg.Market:
    return market((3, 3), (0, 1), 4, bids, ties)


def oligopoly(producers: int, bids: int) -> fg.Market:
    """Capacities 4, 3, 3, ..., costs 0, 1, 2, ..., and two units to spare."""
    return market([4] + [3] * (producers - 1), range(producers), 3 * producers - 1, bids)


def random_plants(
    seed: int, producers: int, bids: int, ties: str = "priority", below_cost: bool = True
) -> fg.Market:
    """Capacities from 1 to 200, costs in the lower half of the grid, and 55 to 90% in demand."""
    random = Random(seed)
    capacities = [random.randint(1, 200) for _ in range(producers)]
    costs = [random.randrange(bids // 2) for _ in range(producers)]
    demand = int(sum(capacities) * random.uniform(0.55, 0.9))
    return market(capacities, costs, demand, bids, ties, below_cost)


THREE_FIRMS = market((4, 3, 3), (0, 10, 20), 8, 101)
EIGHT_FIRMS = market((15, 12, 9, 7, 5, 4, 3, 2), (10, 25, 35, 48, 60, 75, 90, 120), 46, 301)


def five_firms(bids: int = 101, blocks: int = 1, scenarios: int = 1) -> fg.Market:
    """Each plant is cut into equal blocks whose costs rise by 1. Demand is 39, or 35 to 39."""
    producers = [
        fg.Producer(
            name, blocks=[fg.Block(Fraction(size, blocks), cost + k) for k in range(blocks)]
        )
        for name, size, cost in zip("ABCDE", (15, 11, 8, 6, 4), (12, 25, 38, 45, 60), strict=True)
    ]
    chance = Fraction(1, scenarios)
    demand = [fg.Demand.fixed(39 - 4 * k * chance, chance) for k in range(scenarios)]
    return fg.Market(producers, demand, fg.Grid(100, step=Fraction(100, bids - 1)))


def twenty_firms(seed: int) -> fg.Market:
    """Plants of 100 to 2,000 MW, costs up to 60, 101 bids, and 85 to 97% of capacity in demand."""
    random = Random(seed)
    plants = [(random.randint(100, 2000), random.randint(0, 60)) for _ in range(20)]
    capacities, costs = zip(*plants, strict=True)
    return market(capacities, costs, int(sum(capacities) * random.uniform(0.85, 0.97)), 101)


def strategy_game_fleet(table: Path) -> fg.Market:
    """The seven firms and 42 plants of the Electricity Strategy Game, from its public table."""
    fleet = fg.read_fleet(
        table,
        owner_column="Group",
        capacity_column="Capacity_MW",
        cost_column="Total_Var_Cost_USDperMWH",
    )
    return fleet.market(20_000, fg.Grid(100, step=2))


def random_game(seed: int, size: int) -> fg.Game:
    return fg.Game.from_arrays(*np.random.default_rng(seed).integers(0, 100, (2, size, size)))
