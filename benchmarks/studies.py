"""The time and memory of `finitegame study` on a year of hours, beside the yardstick T.

Run it as `python -m benchmarks.studies FILE`. It solves both rules as a whole command on two
workers, and the targets are for the base case. Every hour is solved only with --all.
"""

import argparse
import json
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

import psutil

from benchmarks.harness import table, warm
from benchmarks.targets import UNIT

_TARGETS = {"200": 15, "all": 200}
_MEMORY = 2**30


def _measured(file: Path, *flags: str) -> tuple[int, float, int]:
    """The hours that the command solves, its seconds, and the most memory of any one process."""
    words = ["study", str(file), *flags, "--workers", "2", "--json"]
    started, memory = time.perf_counter(), 0
    with TemporaryFile() as answer:
        command = [sys.executable, "-m", "finitegame", *words]
        child = psutil.Popen(command, stdout=answer, stderr=subprocess.DEVNULL)
        while child.poll() is None:
            with suppress(psutil.Error):
                memory = max(memory, *(p.memory_info().rss for p in [child, *child.children()]))
            time.sleep(0.2)
        if child.returncode:
            raise SystemExit(f"this failed: finitegame {' '.join(words)}")
        answer.seek(0)
        return json.load(answer)["hours"]["solved"], time.perf_counter() - started, memory


def studies_table(file: Path, every_hour: bool = False) -> str:
    """A row for each size of sample. The last column stays level if time grows with the hours."""
    unit, rows = warm("lrsnash", UNIT, 600).seconds, []
    fewest, start_up, _ = _measured(file, "--hours", "2", "--no-cases")
    runs = [("50", False), ("200", False), ("200", True), ("800", False)]
    for size, cases in runs + [("all", False)] * every_hour:
        hours, took, memory = _measured(file, "--hours", size, *["--no-cases"] * (not cases))
        verdict = ["", ""]
        if not cases and (target := _TARGETS.get(size)):
            met = took <= target * unit and memory < _MEMORY
            verdict = [f"{target} T, 1 GiB", "yes" if met else "**no**"]
        used = f"{took / unit:.1f} T", f"{took:.0f} s", f"{memory / 2**20:.0f} MiB"
        each = f"{(took - start_up) / max(1, hours - fewest):.3f} s"
        rows.append([f"{hours:,}" + ", all cases" * cases, *verdict, *used, each])
    header = ["Hours", "Target", "Met", "Measured", "Command", "Memory", "Each hour"]
    return f"T = {unit:.2f} s. Two hours take {start_up:.1f} s.\n\n{table(header, rows)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies", description=__doc__)
    parser.add_argument("file", type=Path, help="the study file")
    parser.add_argument("--all", action="store_true", help="also solve every hour")
    options = parser.parse_args()
    print(studies_table(options.file, options.all))
