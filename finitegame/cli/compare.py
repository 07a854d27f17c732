"""The `compare` command."""

from functools import partial
from typing import Annotated

from typer import Option

from finitegame.cli.options import Json, MethodName, Narrow, Plot, TimeLimit, Workers, grouped
from finitegame.cli.output import answer, working
from finitegame.cli.source import Source
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT


@grouped
def compare(
    source: Source,
    witnesses: Annotated[
        bool, Option("--witnesses", help="Show the bids of the equilibria behind the prices.")
    ] = False,
    narrow: Narrow = True,
    method: MethodName = None,
    workers: Workers = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The price under pay-as-clear and pay-as-bid: equilibria found, and proven ranges."""
    from finitegame.analysis import compare as comparing
    from finitegame.reports.comparisons import comparison_document, comparison_view
    from finitegame.reports.pictures.bid_curves import plot_bid_curves
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.merit import plot_merit_order
    from finitegame.reports.pictures.prices import plot_price_ranges

    market = source.market()
    with working():
        result = comparing.compare(
            market, narrow=narrow, time_limit=time_limit, method=method, workers=workers
        )
    answer(as_json, lambda: comparison_document(result), lambda: comparison_view(result, witnesses))
    if plot:
        save_picture(
            plot,
            partial(plot_merit_order, market),
            partial(plot_bid_curves, result),
            partial(plot_price_ranges, result),
        )
