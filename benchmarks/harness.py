"""Running one contender, or one whole command, under caps on time and memory."""

import json
import os
import pickle
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import finitegame as fg
from benchmarks.works import BID, Work, duopoly, oligopoly

MEMORY_CAP = 4 * 2**30
_START_UP_SECONDS = 6


@dataclass(frozen=True)
class Measurement:
    """If `failure` is set, `seconds` is how long the run was allowed or lasted."""

    seconds: float
    memory: int
    cores: float
    failure: str | None = None
    first: float = 0.0
    answer: list[str] = field(default_factory=list, repr=False)


def _capped(command: list[str], folder: str, seconds: float, **environment: str) -> Measurement:
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | environment
    errors = Path(folder, "errors.txt")
    started, memory, cores, failure = time.perf_counter(), 0, 0.0, None
    with errors.open("w") as log:
        child = psutil.Popen(
            command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=log
        )
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [child, *child.children(recursive=True)]
                memory = max(memory, sum(member.memory_info().rss for member in family))
                elapsed = time.perf_counter() - started
                cores = sum(child.cpu_times()[:2]) / elapsed
                if memory > MEMORY_CAP or elapsed > seconds:
                    failure = "memory cap" if memory > MEMORY_CAP else "time cap"
                    for member in family:
                        member.kill()
            time.sleep(0.02)
    if child.returncode and not failure:
        failure = (errors.read_text().strip().splitlines() or ["crashed"])[-1][:80]
    return Measurement(time.perf_counter() - started, memory, cores, failure)


def warm(contender: str, work: Work, cap: float) -> Measurement:
    """The median time of the work in a process that has done a tiny job of its kind before."""
    small = duopoly(7) if work.task == "all" else oligopoly(3, 5)
    warm_up = Work(work.task, small, work.rule or BID)
    if work.rule is None and work.task == "all":
        warm_up = Work("all", fg.Game.from_arrays([[1, 0], [0, 1]], [[1, 0], [0, 1]]))
    if work.task == "one" and contender == "finitegame":
        warm_up = Work("one", oligopoly(4, 21), BID)  # large enough to load the barrier path
    with TemporaryDirectory() as folder:
        Path(folder, "job").write_bytes(pickle.dumps((contender, work, warm_up)))
        command = [sys.executable, "-m", "benchmarks.contenders", "job"]
        run = _capped(command, folder, cap + _START_UP_SECONDS)
        if run.failure:
            return replace(run, seconds=min(run.seconds, cap))
        return replace(run, **json.loads(Path(folder, "result.json").read_text()))


def whole_command(work: Work, cap: float, *, first_run: bool = False) -> Measurement:
    """The command from start to exit. On a `first_run`, Python has compiled no module yet."""
    words = {
        "all": ["solve"],
        "pure": ["solve", "--pure"],
        "checked": ["solve", "--pure", "--limit", "1000000"],
        "one": ["solve", "--one"],
        "range": ["compare", "--method", "merit-order"],
        "compare": ["compare"],
        "enclose": ["compare", "--no-narrow"],
        "bounds": ["bounds"],
    }[work.task]
    with TemporaryDirectory() as folder:
        if isinstance(work.subject, fg.Game):
            fg.write_nfg(work.subject, file := Path(folder, "game.nfg"))
        else:
            fg.write_market(work.subject, file := Path(folder, "market.toml"))
        rule = ["--rule", work.rule] if words[0] == "solve" and work.rule else []
        command = [sys.executable, "-m", "finitegame", *words, str(file), *rule, "--json"]
        return _capped(
            command, folder, cap, **({"PYTHONPYCACHEPREFIX": folder} if first_run else {})
        )


def agreement(ours: Measurement, theirs: Measurement) -> str:
    """How a peer's answer differs from ours; empty if it is the same or there is none."""
    if ours.failure or theirs.failure or ours.answer == theirs.answer:
        return ""
    mine, other = set(ours.answer), set(theirs.answer)
    return f"lacks {len(mine - other):,} of {len(mine):,}, adds {len(other - mine):,}"


def seconds(run: Measurement) -> str:
    if run.failure:
        return f"> {run.seconds:.0f} s" if run.failure == "time cap" else run.failure
    return f"{1000 * run.seconds:.3g} ms" if run.seconds < 0.9995 else f"{run.seconds:.3g} s"


def mebibytes(run: Measurement) -> str:
    return f"{run.memory / 2**20:.0f} MiB"


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
