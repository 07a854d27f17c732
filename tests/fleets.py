"""Seeded markets of many firms, in which most bids lie far from where demand runs out."""

from fractions import Fraction

from finitegame.markets.model import Block, Demand, Grid, Market, Producer


def random_fleet(random, firms, ties="priority", top=40, scenarios=None):
    """Firms of one to three blocks, some with limits, and a fringe. Demand may exceed them all."""

    def blocks(count):
        costs = sorted(Fraction(random.randint(-2, 3 * top // 2), 2) for _ in range(count))
        return [Block(random.randint(1, 9), cost) for cost in costs]

    producers = [
        Producer(
            f"P{k}",
            blocks=blocks(random.randint(1, 3)),
            cap=random.choice([None] * 5 + [top - 3]),
            floor=random.choice([None] * 5 + [top // 4]),
        )
        for k in range(firms)
    ]
    fringe, count = blocks(random.randint(0, 3)), scenarios or random.randint(1, 2)
    capacity = int(sum(one.capacity for one in [*producers, *fringe]))
    peak = random.randint(3, capacity + 3)
    demand = [Demand.fixed(peak - 2 * k, Fraction(1, count)) for k in range(count)]
    below_cost = random.random() < 0.5
    return Market(producers, demand, Grid(top), ties=ties, below_cost=below_cost, fringe=fringe)
