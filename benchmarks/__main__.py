"""Run the benchmarks beside peers, and write a report and the scaling plots."""

import argparse
import os
import platform
import shutil
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from benchmarks import one_equilibrium, targets
from benchmarks.scaling import draw_scaling

_PARTS = ("targets", "one", "random", "others", "growth", "start-up", "scaling")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=_PARTS, action="append", help="run just this part")
    parser.add_argument("--cap", type=float, default=60, help="seconds per run (default: 60)")
    parser.add_argument("--output", type=Path, default=Path(__file__).parent / "results")
    parser.add_argument(
        "--fleet", type=Path, help="the table of the Electricity Strategy Game, to time it too"
    )
    options = parser.parse_args()
    try:
        peers = [f"{name} {version(name)}" for name in ("pygambit", "nashpy", "quantecon")]
    except PackageNotFoundError as missing:
        parser.error(f'{missing.name} is missing; run: pip install ".[benchmark]"')
    if not shutil.which("lrsnash"):
        parser.error("lrsnash is missing; Debian has it in the package lrslib")
    options.output.mkdir(parents=True, exist_ok=True)

    disagree: list[str] = []

    def scaling() -> str:
        draw_scaling(options.output / "scaling.png", options.cap / 10, disagree)
        return "![Time and memory](scaling.png)\n"

    parts = {
        "targets": lambda: targets.targets_table(options.cap, options.fleet, disagree),
        "one": lambda: one_equilibrium.path_followers_table(options.cap),
        "random": one_equilibrium.random_markets_table,
        "others": lambda: targets.others_table(options.cap / 3, disagree),
        "growth": lambda: targets.growth_table(options.cap),
        "start-up": lambda: targets.start_up_table(options.cap),
        "scaling": scaling,
    }
    machine = f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
    report = [f"{machine}, {', '.join(peers)}.\n"]
    for name in options.only or _PARTS:
        report.append(f"## {name.capitalize()}\n\n{parts[name]()}")
        print(report[-1], flush=True)
    differences = "".join(f"- {line}\n" for line in disagree) or "None.\n"
    report.append(f"## Answers that differ from ours\n\n{differences}")
    print(report[-1])
    (options.output / "report.md").write_text("\n".join(report), encoding="utf-8")
    # Nashpy is known to miss equilibria of games with ties. Any other difference is a fault.
    return int(any("nashpy" not in line for line in disagree))


sys.exit(main())
