"""The games that are timed."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from typing import Literal

import numpy as np

import finitegame as fg

CLEAR, BID = "pay-as-clear", "pay-as-bid"


@dataclass(frozen=True)
class Work:
    """`enclose` is `compare` without narrowing; `checked` is `pure` with every one read."""

    task: Literal["all", "pure", "checked", "compare", "enclose", "bounds"]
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


def random_market(
    seed: int, producers: int, bids: int, ties: str = "priority", below_cost: bool = True
) -> fg.Market:
    """Capacities from 1 to 200, costs in the lower half of the grid, and 55 to 90% in demand."""
    random = Random(seed)
    capacities = [random.randint(1, 200) for _ in range(producers)]
    costs = [random.randrange(bids // 2) for _ in range(producers)]
    demand = int(sum(capacities) * random.uniform(0.55, 0.9))
    return market(capacities, costs, demand, bids, ties, below_cost)


def random_game(seed: int, size: int) -> fg.Game:
    return fg.Game.from_arrays(*np.random.default_rng(seed).integers(0, 100, (2, size, size)))
