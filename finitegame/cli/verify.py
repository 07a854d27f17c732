"""The `verify` command."""

from typing import Annotated

from typer import Exit, Option

from finitegame.cli.options import Json, TimeLimit, grouped
from finitegame.cli.output import answer, working
from finitegame.cli.source import Source
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT

Theorems = Annotated[
    list[str] | None, Option("--theorem", metavar="ID", help="Check only this one. Repeatable.")
]
Drop = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="Check despite a precondition: cautious, below-cost, priority, no-fringe, "
        "costs-below-max, costs-from-min; for G1 to G10, zero-cost or pro-rata. Repeatable.",
    ),
]
Search = Annotated[
    bool,
    Option("--search", help="Decide by the methods of compare alone, without the proofs' lemmas."),
]


@grouped
def verify(
    source: Source,
    theorems: Theorems = None,
    drop: Drop = None,
    search: Search = False,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: Json = False,
) -> None:
    """Check the theorems on all equilibria of a market. Exit status 1 if one is refuted."""
    from rich.console import Group

    from finitegame.methods.bounds import bounds_or_reason
    from finitegame.reports.markets import bounds_document, bounds_line, heading
    from finitegame.reports.verdicts import verdicts_document, verdicts_view
    from finitegame.theory import verify as verifying

    market = source.market()
    with working():
        verdicts = verifying.verify(
            market, theorems or (), drop=drop or (), search=search, time_limit=time_limit
        )
    limits = bounds_or_reason(market)
    outcomes = {verdict.verdict for verdict in verdicts.values()}
    answer(
        as_json,
        lambda: {
            "players": [producer.name for producer in market.producers],
            "complete": "undecided" not in outcomes,
            **bounds_document(*limits),
            "theorems": verdicts_document(verdicts),
        },
        lambda: Group(heading(market), bounds_line(*limits), verdicts_view(verdicts)),
    )
    if "refuted" in outcomes:
        raise Exit(1)
