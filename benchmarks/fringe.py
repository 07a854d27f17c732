"""How far a fringe that anticipates is from the same capacity as small producers that play.

Run it as `python -m benchmarks.fringe`. Each market is solved for one pay-as-bid equilibrium.
"""

import argparse
from dataclasses import replace
from fractions import Fraction
from random import Random
from statistics import median

import finitegame as fg


def market_with_fringe(seed: int) -> fg.Market:
    """Three firms of two blocks, and ten small blocks of which five cost nothing.

    Demand is 50 to 85% of capacity. Odd seeds have five scenarios, from 88 to 112% of that.
    """
    random = Random(seed)
    firms = []
    for name in "ABC":
        costs = sorted(random.randint(5, 45) for _ in range(2))
        firms.append(fg.Producer(name, blocks=[fg.Block(random.randint(4, 12), c) for c in costs]))
    costs = [0] * 5 + sorted(random.randint(10, 60) for _ in range(5))
    fringe = [fg.Block(random.randint(2, 3), cost) for cost in costs]
    capacity = sum(one.capacity for one in firms) + sum(block.capacity for block in fringe)
    mean = float(capacity) * random.uniform(0.5, 0.85)
    parts = (0.88, 0.94, 1, 1.06, 1.12) if seed % 2 else (1,)
    demand = [fg.Demand.fixed(round(mean * part), Fraction(1, len(parts))) for part in parts]
    return fg.Market(firms, demand, fg.Grid(80), below_cost=False, fringe=fringe)


def _price(market: fg.Market, seconds: float) -> float | None:
    found = fg.solve(market, "pay-as-bid", one=True, time_limit=seconds, workers=1).prices
    return float(found[0]) if found else None


def fringe_table(count: int = 100, seconds: float = 60) -> str:
    """The errors of both kinds of fringe, on the markets in which all three prices were proven."""
    errors: dict[tuple[str, bool], list[float]] = {}
    for seed in range(count):
        market = market_with_fringe(seed)
        small = [fg.Producer(f"S{k}", blocks=[block]) for k, block in enumerate(market.fringe)]
        reference = _price(
            replace(market, producers=(*market.producers, *small), fringe=()), seconds
        )
        for bids in ("cost", "anticipate"):
            if reference and (price := _price(replace(market, fringe_bids=bids), seconds)):
                errors.setdefault((bids, bool(seed % 2)), []).append(price / reference - 1)
    lines = ["| The fringe bids | Demand | Markets | Median error | Within 5% | Least | Greatest |"]
    lines.append("|---" * 7 + "|")
    for bids in ("cost", "anticipate"):
        one, several = (errors.get((bids, scenarios), []) for scenarios in (False, True))
        for demand, found in {"one": one, "scenarios": several, "both": one + several}.items():
            if sizes := [abs(error) for error in found]:
                near = sum(size <= 0.05 for size in sizes)
                figures = f"{median(sizes):.1%} | {near} | {min(found):+.1%} | {max(found):+.1%}"
                lines.append(f"| {bids} | {demand} | {len(found)} | {figures} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fringe", description=__doc__)
    parser.add_argument("--count", type=int, default=100, help="markets (default: 100)")
    print(fringe_table(parser.parse_args().count))
