"""What the child process runs: a peer's methods, with one JSON line for each answer."""

import json
import pickle
import signal
import sys
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from finitegame.games.game import Game
from finitegame.peers.convert import to_gambit, to_nashpy


def _gambit(game: Game, stage: str) -> Iterator[Any]:
    from pygambit import nash

    theirs, two = to_gambit(game), len(game.shape) == 2

    def vectors(result: Any) -> Iterator[Any]:
        for profile in result.equilibria:
            yield [[profile[own] for own in player.strategies] for player in theirs.players]

    if stage != "full":
        yield from vectors(nash.enumpure_solve(theirs))
    if stage == "quick":
        yield from vectors(
            nash.lcp_solve(theirs, stop_after=1) if two else nash.logit_solve(theirs)
        )
    elif stage == "full" and two:
        yield from vectors(nash.enummixed_solve(theirs))
    elif stage == "full":
        yield from vectors(nash.enumpoly_solve(theirs, stop_after=1))
        yield from vectors(nash.enumpoly_solve(theirs))


def _nashpy(game: Game, stage: str) -> Iterator[Any]:
    theirs = to_nashpy(game)
    if stage == "full":
        yield from theirs.support_enumeration()
        return
    for profile in product(*map(np.eye, game.shape)):
        if all(theirs.is_best_response(*profile)):
            yield profile
    if stage == "quick" and min(game.shape) > 1:
        yield from theirs.vertex_enumeration()


def _main(job: str, answers: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    game, solver, stage, seconds = pickle.loads(Path(job).read_bytes())
    if hasattr(signal, "alarm") and seconds < 10**8:
        signal.alarm(int(seconds) + 5)  # ends the search even if the parent was killed
    with open(answers, "w", encoding="ascii") as file:
        for answer in {"gambit": _gambit, "nashpy": _nashpy}[solver](game, stage):
            print(json.dumps([list(map(_written, own)) for own in answer]), file=file, flush=True)


def _written(probability: Any) -> str | float:
    if isinstance(probability, Fraction):
        return f"{probability.numerator}/{probability.denominator}"
    return float(probability)


if __name__ == "__main__":
    _main(*sys.argv[1:])
