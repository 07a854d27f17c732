"""Seeded random markets of real size."""

from fractions import Fraction
from random import Random

import finitegame as fg


def random_market(
    seed: int,
    firms: int | None = None,
    blocks: int | None = None,
    bids: int | None = None,
    scenarios: int = 1,
) -> fg.Market:
    """A market of 3 to 10 firms, 1 to 4 blocks each and 51 to 301 bids, unless those are given.

    A block has 50 to 2,000 MW in steps of 50, and a whole cost in the lower 60% of the grid. Demand
    is 55 to 90% of capacity, and scenarios are spread evenly from 80 to 100% of that.
    """
    random = Random(seed)
    drawn = random.randint(3, 10), random.randint(1, 4), random.randint(51, 301)
    firms, blocks, bids = firms or drawn[0], blocks or drawn[1], bids or drawn[2]
    producers = []
    for firm in range(firms):
        costs = sorted(int(0.6 * bids * random.random()) for _ in range(blocks))
        own = [fg.Block(50 * random.randint(1, 40), cost) for cost in costs]
        producers.append(fg.Producer(f"P{firm + 1}", blocks=own))
    peak = float(sum(producer.capacity for producer in producers)) * random.uniform(0.55, 0.9)
    demand = [
        fg.Demand.fixed(int(peak * (1 - 0.2 * k / scenarios)), Fraction(1, scenarios))
        for k in range(scenarios)
    ]
    return fg.Market(producers, demand, fg.Grid(bids - 1))
