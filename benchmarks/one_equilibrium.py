"""The search for one equilibrium: beside Gambit's path followers, and on random markets."""

import time
from collections import Counter, defaultdict
from itertools import product
from statistics import median

import finitegame as fg
from benchmarks.contenders import CLOSE, FAILED, PATH_FOLLOWERS, PROVEN, outcome
from benchmarks.harness import Measurement, seconds, table, warm
from benchmarks.random_markets import KINDS, market_of_kind
from benchmarks.works import BID, CLEAR, Work, oligopoly

RANDOM_MARKETS = 200


def path_followers_table(cap: float) -> str:
    """The target is to be ten times as fast as logit."""

    def cell(run: Measurement) -> str:
        return ", ".join([seconds(run), *run.answer])

    rows = []
    for firms, bids in ((3, 21), (4, 11), (4, 21)):
        work = Work("one", oligopoly(firms, bids), BID)
        ours, *peers = (warm(name, work, cap) for name in ("finitegame", *PATH_FOLLOWERS))
        ratio = peers[0].seconds / ours.seconds
        met = "yes" if ratio >= 10 and ours.answer == [PROVEN] else "**no**"
        faster = f"{'> ' if peers[0].failure else ''}{ratio:.0f}"
        rows.append([f"{firms} firms, {bids} bids", *map(cell, (ours, *peers)), faster, met])
    return table(["Market", "finitegame", *PATH_FOLLOWERS, "logit over ours", "Met"], rows)


def random_markets_table(count: int = RANDOM_MARKETS, time_limit: float = 40) -> str:
    """The aim is 95% proven."""
    runs = defaultdict(list)
    for kind, rule in product(KINDS, (BID, CLEAR)):
        for seed in range(count // len(KINDS)):
            market, started = market_of_kind(kind, seed), time.perf_counter()
            solution = fg.solve(market, rule, one=True, time_limit=time_limit)
            took = time.perf_counter() - started
            mixed = any(len(own) > 1 for one in solution.equilibria for own in one.strategies)
            runs[kind, rule].append((outcome(solution), mixed, took))
    rows = []
    for names, results in runs.items():
        outcomes, mixed_ones, times = zip(*results, strict=True)
        counts = Counter(outcomes)
        proven = f"{counts[PROVEN]} ({counts[PROVEN] / len(results):.0%})"
        figures = len(results), proven, sum(mixed_ones), counts[CLOSE], counts[FAILED]
        rows.append([*names, *map(str, figures), f"{median(times):.2g} s", f"{max(times):.2g} s"])
    header = ["Kind", "Rule", "Markets", "Proven", "Of them mixed", "Only within 1e-6", "Failed"]
    return table([*header, "Median", "Longest"], rows)
