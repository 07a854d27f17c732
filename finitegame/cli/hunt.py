"""The `hunt` command."""

import re
import shlex
from itertools import count as naturals
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from finitegame.cli.options import (
    RULE_NAMES,
    Json,
    Scheduler,
    TimeLimit,
    Workers,
    from_file,
    read_rule,
)
from finitegame.cli.output import answer, note, working
from finitegame.cli.verify import Drop, Search, Theorems
from finitegame.errors import InputError
from finitegame.markets.rules import BID, CLEAR, named_rule


def hunt(
    theorems: Theorems = None,
    conjecture: Annotated[
        str | None,
        Option(metavar="FILE.py:FUNCTION", help="Run this function of yours instead of theorems."),
    ] = None,
    rule: Annotated[
        str | None,
        Option(
            "--rule",
            metavar="RULE",
            help="Instead, seek a market in which pay-as-clear and pay-as-bid each have an "
            f"equilibrium cheaper than all of this rule's: {RULE_NAMES}.",
        ),
    ] = None,
    against: Annotated[
        list[str] | None,
        Option(metavar="RULE", help="Repeatable: the rules to undercut it, in place of those two."),
    ] = None,
    drop: Drop = None,
    search: Search = False,
    producers: Annotated[
        str | None, Option(metavar="N[-M]", help="Producers per market, such as 2-3.")
    ] = None,
    bids: Annotated[str | None, Option(metavar="N[-M]", help="Bids per grid, such as 2-8.")] = None,
    ties: Annotated[
        str | None, Option(metavar="RULE", help="priority, pro-rata or random.")
    ] = None,
    general: Annotated[
        bool, Option("--general", help="Also draw a fringe, and costs between or beyond the bids.")
    ] = False,
    blocks: Annotated[
        str | None, Option(metavar="N[-M]", help="Blocks per producer; 1 by default.")
    ] = None,
    scenarios: Annotated[
        str | None, Option(metavar="N[-M]", help="Demand scenarios; 1 by default.")
    ] = None,
    linear: Annotated[bool, Option("--linear", help="Draw linear demand.")] = False,
    contracts: Annotated[
        bool, Option("--contracts", help="Also draw output that is sold ahead.")
    ] = False,
    count: Annotated[int, Option(metavar="N", help="Distinct markets to check.")] = 100,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same markets.")] = 0,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="For the counterexample; must be new."),
    ] = None,
    market_time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Then a market's open verdicts are undecided.")
    ] = 10,
    time_limit: TimeLimit = float("inf"),
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Search generated markets for a counterexample. Exit status 1 if one is found."""
    from finitegame.formats.market_file import write_market
    from finitegame.reports.hunts import hunt_document, hunt_view
    from finitegame.theory import hunt as hunting
    from finitegame.theory.generators import USUAL_BIDS
    from finitegame.theory.verify import dropped

    if conjecture and theorems:
        raise InputError("give --theorem or --conjecture, not both")
    if rule is not None and (conjecture or theorems):
        raise InputError("--rule is a hunt of its own; leave out --theorem and --conjecture")
    output, drop = _new_file(output), dropped(drop or ())
    sizes = {"producers": producers, "bids": bids, "blocks": blocks, "scenarios": scenarios}
    switches = {"general": general, "linear": linear, "contracts": contracts}
    kind: dict[str, object] = {key: _range(key, text) for key, text in sizes.items() if text}
    kind |= {key: True for key, on in switches.items() if on}
    pricing = None if rule is None else named_rule(read_rule(rule))
    with working():
        result = hunting.hunt(
            _function(conjecture) if conjecture else theorems or (),
            hunting.markets_for(theorems or (), ties=ties, drop=drop, **kind),
            rule=pricing,
            against=list(map(read_rule, against or ())),
            count=count,
            seed=seed,
            drop=drop,
            search=search,
            market_time_limit=market_time_limit,
            time_limit=time_limit,
            workers=workers,
            scheduler=scheduler,
        )
    top = (_range("bids", bids) if bids else USUAL_BIDS)[1] - 1
    if pricing and pricing.form and (pricing.form.ceiling or 0) >= top:
        note(
            f"The bids drawn end at {top} or lower, so none exceeds the cap of {pricing.name}; "
            "lower the cap, or raise --bids."
        )
    found, words = result.counterexample, f"Written to {output}."
    if found:
        comment = f"A counterexample to {found.statement}: {found.verdict.reason}."
        if not conjecture:
            again = ["finitegame", "verify", str(output), "--theorem", found.statement]
            again += [word for name in drop for word in ("--drop", name)]
            if rule is not None:
                rules = dict.fromkeys([*(against or (CLEAR, BID)), rule])
                again[1:] = ["compare", str(output), *(f"--rule={one}" for one in rules)]
            command = shlex.join([*again, "--search"] if search else again)
            comment, words = f"{comment}\n{command}", f"{words} To see it again:\n{command}"
        write_market(found.market, output, comment=comment)
    answer(as_json, lambda: hunt_document(result, output), lambda: hunt_view(result, words))
    if found:
        raise Exit(1)


def _new_file(asked: Path | None) -> Path:
    if asked is None:
        names = (Path(f"counterexample{f'-{n}' if n > 1 else ''}.toml") for n in naturals(1))
        return next(name for name in names if not name.exists())
    if asked.exists():
        raise InputError(f"{asked} exists already; remove it or give another --output")
    if not asked.parent.is_dir():
        raise InputError(f"{asked}: there is no folder {asked.parent}")
    return asked


def _range(option: str, text: str) -> tuple[int, int]:
    parts = re.fullmatch(r"(\d{1,7})(?:-(\d{1,7}))?", text.strip())
    if not parts:
        raise InputError(f"--{option} takes a number or a range such as 2-4, got {text!r}")
    return int(parts[1]), int(parts[2] or parts[1])


def _function(place: str) -> Any:
    if not callable(function := from_file("--conjecture", place)):
        file, _, name = place.rpartition(":")
        raise InputError(f"{file} defines no function {name!r}")
    return function
