"""A peer's search in a child process, which can be ended even while it is in compiled code."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator
from fractions import Fraction
from pathlib import Path
from typing import Any

from finitegame.games.game import Game
from finitegame.runtime.budget import Budget

_CHILD = ["-P", "-m", "finitegame.peers.search"]
_GRACE_SECONDS = 0.5


class PeerFailed(Exception):
    """The child ended with an error. The message is its last line."""


def proposals(
    game: Game, solver: str, stage: str, budget: Budget
) -> Generator[list[list[Any]], None, None]:
    """Each player's probabilities, as Fractions or floats, in each answer as it arrives."""
    budget.check()
    with tempfile.TemporaryDirectory(prefix="finitegame-") as folder:
        job, answers, log = (Path(folder, name) for name in ("job", "answers", "log"))
        job.write_bytes(pickle.dumps((game, solver, stage, budget.left)))
        answers.touch()
        with log.open("wb") as errors, answers.open(encoding="ascii") as lines:
            child = subprocess.Popen(
                [sys.executable, *_CHILD, job, answers],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            )
            try:
                line, count, last_in_time = "", 0, time.monotonic()
                while True:
                    ended = child.poll() is not None
                    line += lines.readline()
                    waiting = line.endswith("\n")
                    if budget.left:
                        last_in_time = time.monotonic()
                    elif ended and not waiting and not child.returncode:
                        break
                    # Answers that were already written get a moment past the limit.
                    if not waiting or time.monotonic() > last_in_time + _GRACE_SECONDS:
                        budget.check(f"{solver}: {count:,} answers")
                    if waiting:
                        yield [list(map(_probability, own)) for own in json.loads(line)]
                        line, count = "", count + 1
                    elif ended:
                        break
                    else:
                        time.sleep(0.02)
            finally:
                child.kill()
                child.wait()
        if child.returncode:
            said = log.read_text(errors="replace").strip().splitlines()
            raise PeerFailed(said[-1][:200] if said else f"exit status {child.returncode}")


def _probability(written: str | float) -> Fraction | float:
    return Fraction(written) if isinstance(written, str) else written
