"""The speed targets, as ratios to peers measured in the same run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import finitegame as fg
from benchmarks.contenders import CLOSE, PROVEN
from benchmarks.harness import (
    Measurement,
    agreement,
    mebibytes,
    seconds,
    table,
    warm,
    whole_command,
)
from benchmarks.works import (
    BID,
    CLEAR,
    EIGHT_FIRMS,
    THREE_FIRMS,
    Work,
    duopoly,
    five_firms,
    market,
    oligopoly,
    random_game,
    random_plants,
    strategy_game_fleet,
    twenty_firms,
)


@dataclass(frozen=True)
class Target:
    """Our time over each yardstick's must be at most its limit. "T" is one; a peer is another."""

    name: str
    work: Work
    limits: dict[str, float] = field(default_factory=dict)
    memory: int | None = None
    wanted: Callable[[list[str]], bool] | None = None
    """Whether the answer is good enough, where it is not simply right or wrong."""


def _one(name: str, subject: fg.Market, limit: float, *outcomes: str) -> Target:
    work = Work("one", subject, BID)
    return Target(name, work, {"T": limit}, 2**30, lambda answer: answer[0] in outcomes)


UNIT = Work("all", duopoly(21), BID)
_RANDOM = {"pygambit": 0.1, "lrsnash": 2}
TARGETS = [
    Target("duopoly, pay-as-bid, 21 bids", UNIT, {"T": 0.01}),
    Target("the same, 1,001 bids", Work("all", duopoly(1001), BID), {"T": 1}),
    Target("the same, 51 bids, pro-rata", Work("all", duopoly(51, "pro-rata"), BID), {"T": 1}),
    Target("the same, 51 bids, random", Work("all", duopoly(51, "random"), BID), {"T": 1}),
    Target(
        "duopoly, `compare`, 101 bids, all four prices exact",
        Work("compare", duopoly(101)),
        {"T": 2},
    ),
    *(
        Target(f"duopoly, pay-as-clear, {n} bids", Work("all", duopoly(n), CLEAR), {"lrsnash": 0.5})
        for n in (13, 15)
    ),
    Target("random 13x13 game", Work("all", random_game(0, 13)), _RANDOM),
    Target("random 15x15 game", Work("all", random_game(0, 15)), _RANDOM),
    Target(
        "triopoly, pay-as-clear, pure, 41 bids",
        Work("pure", oligopoly(3, 41), CLEAR),
        {"pygambit": 0.01},
    ),
    Target(
        "the same, with every equilibrium built and checked",
        Work("checked", oligopoly(3, 41), CLEAR),
        {"pygambit": 0.01},
    ),
    Target("triopoly, `compare --no-narrow`, 21 bids", Work("enclose", oligopoly(3, 21)), {"T": 5}),
    Target(
        "five producers, pay-as-clear, pure, 41 bids",
        Work("pure", oligopoly(5, 41), CLEAR),
        memory=2**30,
    ),
    Target(
        "bounds, 1,000 producers, 1,001 bids",
        Work("bounds", random_plants(0, 1000, 1001)),
        {"T": 1},
    ),
    Target(
        "100 cautious producers, 1,001 bids, pure prices",
        Work("pure", random_plants(0, 100, 1001, below_cost=False), CLEAR),
        {"T": 2},
    ),
    _one("three firms, one equilibrium, 101 bids", THREE_FIRMS, 0.25, PROVEN),
    _one("five firms, one equilibrium, 101 bids", five_firms(), 0.5, PROVEN),
    _one("eight firms, one equilibrium, 301 bids", EIGHT_FIRMS, 3, PROVEN),
    *(
        _one(f"20 firms, seed {seed}, one equilibrium", twenty_firms(seed), 10, PROVEN, CLOSE)
        for seed in range(3)
    ),
    Target(
        "eight firms, all pay-as-bid prices within 87 to 115",
        Work("range", EIGHT_FIRMS, BID),
        {"T": 2},
        wanted=lambda answer: float(answer[0]) >= 87 and float(answer[1]) <= 115,
    ),
]

OTHERS = {
    **{
        f"random duopoly {seed}, {rule}, {bids} bids, {ties}": Work(
            "all", random_plants(seed, 2, bids, ties), rule
        )
        for rule, bids in ((BID, 19), (CLEAR, 11))
        for seed, ties in enumerate(("priority", "pro-rata", "random"), 1)
    },
    "either can meet demand, pay-as-bid, 13 bids": Work("all", market((4, 4), (0, 2), 4, 13), BID),
    "equal costs, pay-as-bid, 51 bids, random": Work(
        "all", market((3, 3), (0, 0), 4, 51, "random"), BID
    ),
    **{f"random 13x13 game {seed}": Work("all", random_game(seed, 13)) for seed in (1, 2)},
}

GROWTH = {
    "one equilibrium, five firms, 101 and 1,001 bids": [
        Work("one", five_firms(bids=n), BID) for n in (101, 1001)
    ],
    "the same at 101 bids, 1 and 10 blocks each": [
        Work("one", five_firms(blocks=n), BID) for n in (1, 10)
    ],
    "the same, 100 and 1,000 scenarios": [
        Work("one", five_firms(scenarios=n), BID) for n in (100, 1000)
    ],
    "duopoly, pay-as-bid, 301 and 3,001 bids (100 times the profiles)": [
        Work("all", duopoly(n), BID) for n in (301, 3001)
    ],
    "bounds, 1,000 and 10,000 producers": [
        Work("bounds", random_plants(0, n, 1001)) for n in (1000, 10_000)
    ],
    "pure, five producers, 26 and 41 bids (10 times the profiles)": [
        Work("pure", oligopoly(5, n), CLEAR) for n in (26, 41)
    ],
    "pure prices, 100 and 1,000 cautious producers": [
        Work("pure", random_plants(0, n, 1001, below_cost=False), CLEAR) for n in (100, 1000)
    ],
}


def targets_table(cap: float, fleet: Path | None, disagree: list[str]) -> str:
    unit, rows, targets = warm("lrsnash", UNIT, 10 * cap), [], list(TARGETS)
    if fleet:
        targets.append(_one("42 plants", strategy_game_fleet(fleet), 5, PROVEN, CLOSE))
    for target in targets:
        ours, verdicts = warm("finitegame", target.work, cap), []
        for name, limit in target.limits.items():
            peer = unit if name == "T" else warm(name, target.work, cap)
            if (name != "T" or target.work is UNIT) and (difference := agreement(ours, peer)):
                disagree.append(f"{target.name}: {name} {difference}")
            ratio = ours.seconds / peer.seconds
            met = ratio <= limit and not ours.failure
            bound = "< " if peer.failure else ""
            took = "" if name == "T" else f" ({seconds(peer)})"
            verdicts.append((f"{limit:g} {name}", f"{bound}{ratio:.2g} {name}{took}", met))
        if target.wanted:
            good_enough = not ours.failure and target.wanted(ours.answer)
            verdicts.append(("the answer", " to ".join(ours.answer), good_enough))
        if target.memory:
            used = f"{mebibytes(ours)}, {ours.cores:.1f} cores"
            verdicts.append(("1 GiB", used, ours.memory < target.memory and not ours.failure))
        wanted, measured, good = zip(*verdicts, strict=True)
        times = seconds(ours), seconds(whole_command(target.work, cap))
        rows.append(
            [
                target.name,
                ", ".join(wanted),
                ", ".join(measured),
                "yes" if all(good) else "**no**",
                *times,
                mebibytes(ours),
            ]
        )
    header = ["Work", "Target", "Measured", "Met", "Warm", "Command", "Memory"]
    return f"T = {seconds(unit)}.\n\n{table(header, rows)}"


def others_table(cap: float, disagree: list[str]) -> str:
    rows = []
    for name, work in OTHERS.items():
        ours, peer = warm("finitegame", work, cap), warm("lrsnash", work, cap)
        if difference := agreement(ours, peer):
            disagree.append(f"{name}: lrsnash {difference}")
        rows.append([name, f"{len(ours.answer):,}", seconds(ours), seconds(peer)])
    return table(["All equilibria of", "Count", "finitegame", "lrsnash"], rows)


def growth_table(cap: float) -> str:
    rows = []
    for name, works in GROWTH.items():
        runs = [warm("finitegame", work, cap) for work in works]
        rows.append([name, *(_growth_cell(*pair) for pair in zip(works, runs, strict=True))])
    return table(["Work", "Smaller", "Larger"], rows)


def _growth_cell(work: Work, run: Measurement) -> str:
    return ", ".join([seconds(run), mebibytes(run), *(run.answer if work.task == "one" else [])])


def start_up_table(cap: float) -> str:
    work = Work("compare", duopoly(7))
    rows = [
        ["`finitegame compare`, 7 bids", seconds(whole_command(work, cap))],
        [
            "the same, before Python has compiled any module",
            seconds(whole_command(work, cap, first_run=True)),
        ],
    ]
    for name in ("finitegame", "pygambit", "quantecon"):
        first = warm(name, Work("pure", oligopoly(3, 5), CLEAR), cap).first
        rows.append([f"{name}: loading and a first tiny pure search", f"{first:.2g} s"])
    return table(["Start-up", "Time"], rows)
