"""The `learn` command."""

from functools import partial
from math import isfinite
from typing import Annotated, Any

from typer import Option

from finitegame.cli.options import Json, Plot, TimeLimit, Workers, grouped, read_rule
from finitegame.cli.output import answer, working
from finitegame.cli.source import Source
from finitegame.markets.rules import BID, CLEAR
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget

_LEARNING_SHARE = 0.75  # of the time limit, at most, if equilibria are sought afterwards


@grouped
def learn(
    source: Source,
    rule: Annotated[
        list[str] | None,
        Option(
            "--rule",
            metavar="RULE",
            help="Any built-in rule but vcg. Repeatable; pay-as-clear and pay-as-bid by default.",
        ),
    ] = None,
    rounds: Annotated[int, Option(metavar="N", help="How many times the auction is held.")] = 2000,
    feedback: Annotated[
        str | None,
        Option(
            metavar="KIND",
            help="expected or sampled. By default, expected if that is quick for this market.",
        ),
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Fixes the draws of sampled feedback.")] = 0,
    speed: Annotated[str, Option(metavar="NUMBER", help="Multiplies the learning rate.")] = "1",
    equilibria: Annotated[
        bool, Option(help="Also look for equilibria, to show beside the learners' prices.")
    ] = True,
    workers: Workers = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Simulate producers that learn to bid by Hedge, under each of several pricing rules."""
    from finitegame.analysis import learn as simulation
    from finitegame.analysis.compare import compare
    from finitegame.reports.learning import learning_document, learning_view
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.learning import plot_learning

    market, comparison = source.market(), None
    rules = list(map(read_rule, rule or (CLEAR, BID)))
    options: dict[str, Any] = {"rounds": rounds, "feedback": feedback, "seed": seed, "speed": speed}
    with working():
        budget = Budget(time_limit)
        seconds = time_limit * _LEARNING_SHARE if equilibria else time_limit
        learning = simulation.learn(market, rules=rules, time_limit=seconds, **options)
        if equilibria and (left := budget.left):
            limit = left if isfinite(left) else None
            comparison = compare(
                market, rules=rules, narrow=False, time_limit=limit, workers=workers
            )
    answer(
        as_json,
        lambda: learning_document(learning, comparison),
        lambda: learning_view(learning, comparison),
    )
    if plot:
        save_picture(plot, partial(plot_learning, learning, comparison=comparison))
