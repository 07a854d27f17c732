"""Seeded random markets of real size."""

from dataclasses import replace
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


KINDS = ("plain", "scenarios", "shared ties", "a fringe", "20 to 200 firms")


def market_of_kind(kind: str, seed: int) -> fg.Market:
    """A `random_market` that differs in one way. Under an odd seed no bid may be below cost.

    There are 2 to 12 scenarios. Shared ties are pro-rata or random. A fringe has 5 to 40 blocks of
    10 to 400 MW, meets part of a larger demand, and anticipates the price.
    """
    random = Random(f"{kind} {seed}")
    market = random_market(
        len(KINDS) * seed + KINDS.index(kind),
        firms=random.randint(20, 200) if kind == "20 to 200 firms" else None,
        scenarios=random.randint(2, 12) if kind == "scenarios" else 1,
    )
    if kind == "shared ties":
        market = replace(market, ties=random.choice(["pro-rata", "random"]))
    if kind == "a fringe":
        dearest = int(0.6 * market.bids.max)
        fringe = [
            fg.Block(random.randint(10, 400), random.randint(0, dearest))
            for _ in range(random.randint(5, 40))
        ]
        demand = market.demand[0].intercept + sum(block.capacity for block in fringe) * 7 // 10
        market = replace(
            market,
            fringe=tuple(fringe),
            demand=(fg.Demand.fixed(demand),),
            fringe_bids="anticipate",
        )
    return replace(market, below_cost=seed % 2 == 0)
