"""Up to how many bids two, three and four firms are listed in full, under each rule.

Run it as `python -m benchmarks.lists`. Firms that differ are those of `works.oligopoly`, with
priority ties. Firms that are alike have a capacity of 3 and a cost of 1, and share ties pro rata.
In both, 2 units are spare. A list counts if it is complete, and has been read, within the cap on
processor time. A cell is the last of `BIDS` before the first that fails.
"""

import argparse
import signal
import time
from typing import Any

import finitegame as fg
from benchmarks.harness import table
from benchmarks.works import BID, CLEAR, market, oligopoly

RULES = (CLEAR, BID, "vcg", "blend:1/2", "soft-cap", "revenue-cap")
BIDS = (3, 4, 5, 6, 8, 10, 13, 16, 21, 31, 51, 101)
COLUMNS = {
    "Differ: all": (False, {}),
    "undominated": (False, {"undominated": True}),
    "Alike: all": (True, {}),
    "symmetric": (True, {"symmetric": True}),
    "both": (True, {"symmetric": True, "undominated": True}),
}


def is_listed(subject: fg.Market, rule: str, cap: float, options: dict[str, Any]) -> bool | None:
    """None if the search ended in time, but could not prove its list complete."""
    half = f"{subject.bids.max}/2"  # for either cap; the revenue cap covers costs up to 1
    rule += {"soft-cap": f":{half}", "revenue-cap": f":{half}:1"}.get(rule, "")
    started = time.process_time()
    signal.signal(signal.SIGPROF, signal.default_int_handler)  # stops a search as Ctrl-C does
    try:
        signal.setitimer(signal.ITIMER_PROF, cap)
        solution = fg.solve(subject, rule, time_limit=None, workers=1, **options)
        if solution.complete:
            list(solution.equilibria)  # reading them is what checks them
    except fg.TooLargeError:
        return False
    except KeyboardInterrupt:
        if time.process_time() - started < 0.9 * cap:
            raise
        return False
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if time.process_time() - started > 0.9 * cap and not solution.complete:
        return False
    return solution.complete or (None if "support" in str(solution.reason) else False)


def most_bids(rule: str, firms: int, cap: float, alike: bool, options: dict[str, Any]) -> str:
    most = "-"
    for bids in BIDS:
        subject = market([3] * firms, [1] * firms, 3 * firms - 2, bids, "pro-rata")
        listed = is_listed(subject if alike else oligopoly(firms, bids), rule, cap, options)
        if not listed:
            return most + "*" * (listed is None)
        most = str(bids)
    return f"{most}+"


def lists_table(cap: float = 2, rules: tuple[str, ...] = RULES) -> str:
    fg.solve(oligopoly(3, 3), CLEAR)  # loads the libraries
    rows = [
        [rule, str(firms), *(most_bids(rule, firms, cap, *own) for own in COLUMNS.values())]
        for rule in rules
        for firms in (2, 3, 4)
    ]
    return (
        f"Bids listed in full within {cap:g} s. With a star, the next size ended in time, but its "
        f"list was not proven complete.\n\n{table(['Rule', 'Firms', *COLUMNS], rows)}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.lists", description=__doc__)
    parser.add_argument("--cap", type=float, default=2, help="seconds for a list (default: 2)")
    parser.add_argument("--rule", choices=RULES, action="append", help="run just this rule")
    given = parser.parse_args()
    print(lists_table(given.cap, tuple(given.rule or RULES)))
