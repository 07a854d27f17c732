"""How each solver does a piece of work. Run as a module, it times one in a process of its own."""

import json
import pickle
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

import finitegame as fg
from benchmarks.works import Work

Run: TypeAlias = tuple[Callable[[], Any], Callable[[Any], list[str]]]
"""The timed part, and the untimed step that turns its result into lines to compare."""

PROVEN, CLOSE, FAILED = "proven", "within 1e-6", "failed"
_COMPARED = 100_000


def _lines(equilibria: Iterable[Iterable[Iterable[Any]]]) -> list[str]:
    """Each distinct equilibrium, given as probability vectors, rounded so that floats can match."""
    return sorted(
        {
            str(
                [
                    {k: round(p + 1e-12, 7) for k, p in enumerate(map(float, v)) if p > 1e-9}
                    for v in one
                ]
            )
            for one in equilibria
        }
    )


def _arrays(work: Work) -> list[Any]:
    game = work.game()
    return [game.tensor(player).values.astype(np.int64) for player in range(len(game.shape))]


def outcome(solution: fg.Solution) -> str:
    """How a search for one equilibrium ended. A regret is measured against the payment."""
    if solution.equilibria:
        return PROVEN
    near = solution.approximate
    if near and near.price is not None:
        payment = float(near.price) * float(near.measures["quantity"])
        if max(near.regret) <= 1e-6 * payment:
            return CLOSE
    return FAILED


def finitegame(work: Work) -> Run:
    subject: Any = work.subject
    if work.task == "bounds":
        return lambda: fg.bounds(subject), lambda bounds: [f"L {bounds.low}, H {bounds.high}"]
    if work.task == "one":
        return lambda: fg.solve(subject, work.rule, one=True), lambda found: [outcome(found)]
    if work.task == "range":

        def span(prices: fg.PriceRange) -> list[str]:
            return [str(float(prices.best.lower)), str(float(prices.worst.upper))]

        return lambda: fg.price_range(subject, str(work.rule), method="merit-order"), span
    if work.task in ("compare", "enclose"):

        def ranges(result: fg.Comparison) -> list[str]:
            ends = [(r.rule, end) for r in result.rules.values() for end in (r.best, r.worst)]
            if work.task == "compare" and any(end.lower != end.upper for _, end in ends):
                raise SystemExit("a price is not exact")
            return [f"{rule} {float(end.lower):.4f} {float(end.upper):.4f}" for rule, end in ends]

        return lambda: fg.compare(subject, narrow=work.task == "compare", time_limit=None), ranges

    def solve() -> fg.Solution:
        solution = fg.solve(subject, work.rule, pure=work.task != "all", time_limit=None)
        if work.task != "pure":
            list(solution.equilibria)  # reading them is what checks them
        return solution

    def lines(solution: fg.Solution) -> list[str]:
        if not solution.complete:
            raise SystemExit(f"incomplete: {solution.reason}")
        if len(solution.equilibria) > _COMPARED or solution.game.size > 10**6:
            return [f"{solution.count} equilibria, {len(solution.prices)} prices"]
        return _lines(
            map(lambda m, n: m.floats(n), one.profile, one.game.shape)
            for one in solution.equilibria
        )

    return solve, lines


def lrsnash(work: Work) -> Run:
    arrays = _arrays(work)
    tables = ["\n".join(" ".join(map(str, row)) for row in array) for array in arrays]
    Path("game.txt").write_text("{} {}\n\n{}\n\n{}\n".format(*arrays[0].shape, *tables))

    def lines(output: str) -> list[str]:
        pairs: list[Any] = []
        columns = []
        for player, *numbers in (
            row.split() for row in output.splitlines() if row[:2] in ("1 ", "2 ")
        ):
            vector = list(map(Fraction, numbers[:-1]))
            if player == "2":
                columns.append(vector)
            else:
                pairs += [(vector, column) for column in columns]
                columns = []
        return _lines(pairs)

    command = ["lrsnash", "game.txt"]
    return lambda: subprocess.run(command, capture_output=True, text=True, check=True).stdout, lines


def pygambit(work: Work) -> Run:
    import pygambit as gambit

    arrays = _arrays(work)
    method = gambit.nash.enummixed_solve if work.task == "all" else gambit.nash.enumpure_solve

    def lines(result: Any) -> list[str]:
        players = result.game.players
        return _lines(
            [[one[s] for s in p.strategies] for p in players] for one in result.equilibria
        )

    return lambda: method(gambit.Game.from_arrays(*arrays)), lines


def _one_by_pygambit(method: str, work: Work) -> Run:
    """One of Gambit's searches in floats. Its game is built before the timing starts."""
    import pygambit as gambit

    game = gambit.Game.from_arrays(*_arrays(work))

    def lines(result: Any) -> list[str]:
        close = (
            one.max_regret() <= 1e-6 * sum(one.payoff(player) for player in game.players)
            for one in result.equilibria
        )
        return [CLOSE if any(close) else FAILED]

    return lambda: getattr(gambit.nash, f"{method}_solve")(game), lines


def nashpy(work: Work) -> Run:
    import nashpy as nash

    arrays = _arrays(work)
    warnings.simplefilter("ignore")
    return lambda: list(nash.Game(*arrays).support_enumeration()), _lines


def quantecon(work: Work) -> Run:
    from quantecon.game_theory import NormalFormGame, pure_nash_brute

    payoffs = np.stack(_arrays(work), axis=-1)

    def lines(found: Any) -> list[str]:
        return _lines(
            [np.eye(n)[s] for n, s in zip(payoffs.shape, one, strict=False)] for one in found
        )

    return lambda: pure_nash_brute(NormalFormGame(payoffs), tol=0), lines


PATH_FOLLOWERS = ("logit", "ipa", "gnm")
CONTENDERS: dict[str, Callable[[Work], Run]] = {
    **{f.__name__: f for f in (finitegame, lrsnash, pygambit, nashpy, quantecon)},
    **{method: partial(_one_by_pygambit, method) for method in PATH_FOLLOWERS},
}


def _time(name: str, work: Work, warm_up: Work) -> dict[str, Any]:
    started = time.perf_counter()
    CONTENDERS[name](warm_up)[0]()
    first = time.perf_counter() - started
    run, lines = CONTENDERS[name](work)
    times: list[float] = []
    while len(times) < 9 and sum(times) < 2:
        started = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - started)
    return {"seconds": float(np.median(times)), "first": first, "answer": lines(result)}


if __name__ == "__main__":
    Path("result.json").write_text(json.dumps(_time(*pickle.loads(Path(sys.argv[1]).read_bytes()))))
