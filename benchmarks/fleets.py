"""Whole fleets, hours at an exchange's tick, and rules between the two, as ratios to T.

Run `python -m benchmarks.fleets`. T is the time of lrsnash on the pay-as-bid duopoly of 21 bids.
"""

import argparse
import time
from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from random import Random
from statistics import median

import finitegame as fg
from benchmarks.contenders import PROVEN
from benchmarks.harness import Measurement, mebibytes, seconds, table, warm
from benchmarks.one_equilibrium import random_markets_table
from benchmarks.targets import UNIT
from benchmarks.works import BID, CLEAR, EIGHT_FIRMS, THREE_FIRMS, Work, five_firms, random_plants

HOURS = 21
BETWEEN = ("blend:1/2", "soft-cap:70")


def _plants(random: Random, count: int, sizes: tuple[int, int]) -> list[fg.Block]:
    """Costs lie from 3 to 90, and most densely near 40."""
    costs = sorted(Fraction(int(100 * random.triangular(3, 90, 40)), 100) for _ in range(count))
    return [fg.Block(random.randint(*sizes), cost) for cost in costs]


def fleet(seed: int, firms: int, plants: int) -> fg.Market:
    """The kth firm owns plants in proportion to 1 / k, and at least one. Demand is 60%."""
    random, weights = Random(seed), [1 / k for k in range(1, firms + 1)]
    owned = [max(1, round(plants * weight / sum(weights))) for weight in weights]
    owners = [
        fg.Producer(f"F{k}", blocks=_plants(random, n, (30, 900))) for k, n in enumerate(owned)
    ]
    return fg.Market(owners, int(sum(one.capacity for one in owners) * 3 / 5), fg.Grid(150))


def hour(seed: int, firms: int = 5, cap: int = 3000, step: str = "0.1") -> fg.Market:
    """Firms of 20 plants in five blocks, 80% sold ahead, and an anticipating fringe of 70 blocks.

    Bids run from -500, and none may be below cost. Demand is 30 to 70% of capacity.
    """
    random = Random(seed)
    owners = [fg.Producer(f"F{k}", blocks=_plants(random, 20, (100, 900))) for k in range(firms)]
    fringe = _plants(random, 70, (30, 500))
    capacity = sum(one.capacity for one in owners) + sum(block.capacity for block in fringe)
    demand = int(capacity * random.uniform(0.3, 0.7))
    grid = fg.Grid(cap, -500, step)
    market = fg.Market(
        owners, demand, grid, below_cost=False, fringe=fringe, fringe_bids="anticipate"
    )
    return market.sell_ahead("0.8").lump_blocks(5)


HOUR_KINDS: dict[str, Callable[[int], fg.Market]] = {
    "five firms, bids to 3,000 by 0.1": hour,
    "ten times the cap": lambda seed: hour(seed, cap=30_000),
    "ten times the bids": lambda seed: hour(seed, step="0.01"),
    "ten times the firms": lambda seed: hour(seed, firms=50),
}


def _verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def _files(folder: Path) -> dict[str, fg.Market]:
    return {path.stem: fg.read_market(path) for path in sorted(folder.glob("*.toml"))}


def fleets_table(unit: float, cap: float, folder: Path | None = None) -> str:
    """The targets: a proven equilibrium within 2 T, a pay-as-bid range within T, and 1 GiB."""
    markets = {f"{n} firms": fleet(n, n, 300) for n in (40, 120)} if not folder else _files(folder)
    markets["1,000 single plants"] = random_plants(0, 1000, 1001)
    rows = []
    for name, market in markets.items():
        works = Work("one", market, BID), Work("one", market, CLEAR), Work("range", market, BID)
        *ones, span = runs = [warm("finitegame", work, cap) for work in works]
        met = all(run.answer == [PROVEN] and run.seconds <= 2 * unit for run in ones)
        met &= not span.failure and span.seconds <= unit
        most = max(runs, key=lambda run: run.memory)
        cells = [f"{run.seconds / unit:.2g} T" for run in runs]
        rows.append([name, *cells, mebibytes(most), _verdict(met and most.memory < 2**30)])
    return table(["Market", BID, CLEAR, f"{BID} range", "Memory", "Met"], rows)


def hours_table(unit: float, cap: float) -> str:
    """`price_range` under both rules. The target is T / 25 at the median, for the first row."""
    fg.price_range(THREE_FIRMS, BID, method="barrier-path")  # loads the modules
    rows = []
    for name, build in HOUR_KINDS.items():
        times, proven = [], 0
        for market in map(build, range(HOURS)):
            started = time.perf_counter()
            both = [fg.price_range(market, r, time_limit=cap / 6, workers=1) for r in (BID, CLEAR)]
            times.append(time.perf_counter() - started)
            proven += all(prices.best.witness for prices in both)
        figures = (f"{x:.2g} s, {x / unit:.2g} T" for x in (median(times), max(times)))
        met = _verdict(median(times) <= unit / 25) if build is hour else ""
        rows.append([name, f"{proven} of {HOURS}", *figures, met])
    return table(["Hours", "Proven under both", "Median", "Longest", "Met"], rows)


def rules_table(cap: float, folder: Path | None = None) -> str:
    """The target is a proven equilibrium within three times the slower of the two plain rules."""
    markets: Mapping[str, fg.Market] = (
        _files(folder)
        if folder
        else {"three firms": THREE_FIRMS, "five firms": five_firms(), "eight firms": EIGHT_FIRMS}
    )

    def cell(run: Measurement) -> str:
        return ", ".join([seconds(run), *(word for word in run.answer if word != PROVEN)])

    rows = []
    for name, market in markets.items():
        runs = [warm("finitegame", Work("one", market, r), cap) for r in (BID, CLEAR, *BETWEEN)]
        ratio = max(run.seconds for run in runs[2:]) / max(run.seconds for run in runs[:2])
        met = ratio <= 3 and all(run.answer == [PROVEN] for run in runs[2:])
        rows.append([name, *map(cell, runs), f"{ratio:.2g}", _verdict(met)])
    return table(["Market", BID, CLEAR, *BETWEEN, "Ratio", "Met"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fleets", description=__doc__)
    parser.add_argument("--only", choices=("fleets", "hours", "rules", "random"), action="append")
    parser.add_argument("--cap", type=float, default=60, help="seconds per run (default: 60)")
    parser.add_argument("--fleets", type=Path, help="a folder of market files of many firms")
    parser.add_argument("--markets", type=Path, help="a folder of market files for the rules")
    options = parser.parse_args()
    unit = warm("lrsnash", UNIT, 10 * options.cap).seconds
    parts = {
        "fleets": lambda: fleets_table(unit, options.cap, options.fleets),
        "hours": lambda: hours_table(unit, options.cap),
        "rules": lambda: rules_table(options.cap, options.markets),
        "random": random_markets_table,
    }
    print(f"T = {unit:.2g} s.\n", flush=True)
    for name in options.only or ("fleets", "hours", "rules"):
        print(parts[name](), flush=True)


if __name__ == "__main__":
    main()
