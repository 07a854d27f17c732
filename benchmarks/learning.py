"""Do learners pay less under pay-as-bid? Run it as `python -m benchmarks.learning`.

It simulates the shipped markets and seeded random ones, with no time limit, so that its figures do
not depend on the machine's speed. Each market's prices go to standard error as it ends.
"""

import argparse
import sys
from statistics import fmean, median
from typing import NamedTuple

import finitegame as fg
from benchmarks.random_markets import random_market
from finitegame.games.numbers import change, percent, rounded
from finitegame.markets.concentration import pivotal
from finitegame.markets.rules import BID, CLEAR
from finitegame.methods.competition import competitive_price

SHIPPED = (
    *("duopoly", "triopoly", "blocks", "shared-ties", "fine-grid", "bid-always-cheaper"),
    *("clear-can-be-cheaper", "boom", "boom-selective-cap", "rts-gmlc", "rts-gmlc-fleet"),
)
_DRAW = 0.01  # prices that differ by less than this share count as level


class Trial(NamedTuple):
    market: fg.Market
    clear: float
    bid: float
    regret: float
    """All firms' regrets over all their profits, under the rule for which that is greater."""

    @property
    def difference(self) -> float:
        return self.bid / self.clear - 1


def trial(name: str, learning: fg.Learning) -> Trial:
    clear, bid = (fmean(learning.rules[rule].last_half) for rule in (CLEAR, BID))
    regret = max(sum(path.regrets) / sum(path.profits) for path in learning.rules.values())
    print(name, clear, bid, regret, file=sys.stderr, flush=True)
    return Trial(learning.market, clear, bid, regret)


def shipped_table() -> list[list[str]]:
    rows = [["Example", "Competitive", "Pay-as-clear", "Pay-as-bid", "Difference", "Regret"]]
    for name in SHIPPED:
        one = trial(name, fg.learn(fg.read_market(f"example:{name}"), time_limit=None))
        prices = (competitive_price(one.market), one.clear, one.bid)
        figures = [rounded(price, 3) for price in prices]
        rows.append([name, *figures, change(one.difference, 0), percent(one.regret, 1)])
    return rows


def random_table(count: int, rounds: int) -> list[list[str]]:
    trials = [
        trial(
            f"seed {seed}",
            fg.learn(random_market(seed), rounds=rounds, feedback="sampled", time_limit=None),
        )
        for seed in range(count)
    ]
    groups = {
        "all": trials,
        "with a pivotal firm": [one for one in trials if pivotal(one.market)],
        "with none": [one for one in trials if not pivotal(one.market)],
    }
    headers = ["Pay-as-bid lower", "Within 1%", "Higher", "Median difference", "Median regret"]
    rows = [["Random markets", "Count", *headers]]
    for name, group in groups.items():
        if differences := [one.difference for one in group]:
            lower, higher = (sum(sign * d > _DRAW for d in differences) for sign in (-1, 1))
            counts = map(str, (len(group), lower, len(group) - lower - higher, higher))
            regret = median(one.regret for one in group)
            rows.append([name, *counts, change(median(differences)), percent(regret, 1)])
    return rows


def _markdown(rows: list[list[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.learning", description=__doc__)
    parser.add_argument("--count", type=int, default=200, help="random markets (default: 200)")
    parser.add_argument("--rounds", type=int, default=500, help="for each of them (default: 500)")
    options = parser.parse_args()
    print(_markdown(shipped_table()), flush=True)
    print(_markdown(random_table(options.count, options.rounds)))


if __name__ == "__main__":
    main()
