"""The `compare` and `bounds` commands."""

from functools import partial
from typing import Annotated

from typer import Option

from finitegame.cli.options import Json, Narrow, Plot, TimeLimit, grouped
from finitegame.cli.output import answer, working
from finitegame.cli.source import Source
from finitegame.games.budget import DEFAULT_TIME_LIMIT


@grouped
def compare(
    source: Source,
    witnesses: Annotated[
        bool, Option("--witnesses", help="Show the bids of the equilibria behind the prices.")
    ] = False,
    narrow: Narrow = True,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """The cheapest and dearest equilibrium price under pay-as-clear and pay-as-bid."""
    from finitegame.reports.comparisons import comparison_document, comparison_view
    from finitegame.reports.figures import save_picture
    from finitegame.reports.pictures.merit import plot_merit_order
    from finitegame.reports.pictures.prices import plot_price_ranges
    from finitegame.theory import compare as comparing

    market = source.market()
    with working():
        result = comparing.compare(market, narrow=narrow, time_limit=time_limit)
    answer(as_json, lambda: comparison_document(result), lambda: comparison_view(result, witnesses))
    if plot:
        save_picture(plot, partial(plot_merit_order, market), partial(plot_price_ranges, result))


@grouped
def bounds(source: Source, plot: Plot = None, as_json: Json = False) -> None:
    """The price bounds L and H, and each producer's b^L and b^H."""
    from finitegame.analysis.bounds import bounds_or_reason
    from finitegame.reports.figures import save_picture
    from finitegame.reports.markets import bounds_document, bounds_view
    from finitegame.reports.pictures.merit import plot_merit_order

    market = source.market()
    result = bounds_or_reason(market)
    answer(as_json, lambda: bounds_document(*result), lambda: bounds_view(market, *result))
    if plot:
        save_picture(plot, partial(plot_merit_order, market))
