"""The `bounds` command."""

from functools import partial

from finitegame.cli.options import Json, Plot, grouped
from finitegame.cli.output import answer
from finitegame.cli.source import Source


@grouped
def bounds(source: Source, plot: Plot = None, as_json: Json = False) -> None:
    """The price bounds L and H, what they mean, and each producer's share in them."""
    from finitegame.methods.bounds import bounds_or_reason
    from finitegame.reports.markets import bounds_document, bounds_view
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.merit import plot_merit_order

    market = source.market()
    result = bounds_or_reason(market)
    answer(as_json, lambda: bounds_document(*result), lambda: bounds_view(market, *result))
    if plot:
        save_picture(plot, partial(plot_merit_order, market))
