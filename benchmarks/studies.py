"""The time and memory of `finitegame study` on a year of hours, beside the yardstick T.

Run it as `python -m benchmarks.studies FILE`. It solves the base case under both rules, as a whole
command on two workers. Every hour is solved only with --all, which takes a hundred times T or more.
"""

import argparse
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.harness import table, warm
from benchmarks.targets import UNIT

_TARGETS = {"200": 15, "all": 200}
_MEMORY = 2**30


def _measured(file: Path, hours: str) -> tuple[float, int]:
    """The seconds that the command takes, and the most memory of any one of its processes."""
    words = ["study", str(file), "--hours", hours, "--no-cases", "--workers", "2", "--json"]
    started, memory = time.perf_counter(), 0
    command = [sys.executable, "-m", "finitegame", *words]
    child = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while child.poll() is None:
        with suppress(psutil.Error):
            memory = max(memory, *(p.memory_info().rss for p in [child, *child.children()]))
        time.sleep(0.1)
    if child.returncode:
        raise SystemExit(f"this failed: finitegame {' '.join(words)}")
    return time.perf_counter() - started, memory


def studies_table(file: Path, every_hour: bool = False) -> str:
    """A row for each size of sample. The last column stays level if time grows with the hours."""
    unit, rows = warm("lrsnash", UNIT, 600).seconds, []
    before = 0, 0.0
    for hours in ["2", "50", "200", *["all"] * every_hour]:
        (took, memory), target = _measured(file, hours), _TARGETS.get(hours)
        met = "yes" if target and took <= target * unit and memory < _MEMORY else "**no**"
        further = ""
        if hours != "all":
            further = f"{(took - before[1]) / (int(hours) - before[0]):.2f} s" * bool(before[0])
            before = int(hours), took
        verdict = [f"{target} T, 1 GiB", met] if target else ["", ""]
        used = f"{took / unit:.1f} T", f"{took:.0f} s", f"{memory / 2**20:.0f} MiB"
        rows.append([hours, *verdict, *used, further])
    header = ["Hours", "Target", "Met", "Measured", "Command", "Memory", "Each further hour"]
    return f"T = {unit:.2f} s.\n\n{table(header, rows)}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies", description=__doc__)
    parser.add_argument("file", type=Path, help="the study file")
    parser.add_argument("--all", action="store_true", help="also solve every hour")
    options = parser.parse_args()
    print(studies_table(options.file, options.all))
