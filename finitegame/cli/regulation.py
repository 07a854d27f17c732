"""The `regulation` command."""

from typing import Annotated

from typer import Option

from finitegame.cli.options import Json, Plot, TimeLimit, grouped
from finitegame.cli.output import answer, working
from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT


@grouped
def regulation(
    source: Source,
    vary: Annotated[
        str | None, Option(metavar="cap|floor", help="Let this limit run over the bid grid.")
    ] = None,
    as_map: Annotated[
        bool, Option("--map", help="Map who can set the price, over two producers' capacities.")
    ] = False,
    producers: Annotated[
        list[str] | None,
        Option(
            "--producer",
            metavar="NAME",
            help="Whose limit to vary, or whose capacity to map. Repeatable.",
        ),
    ] = None,
    max_capacity: Annotated[
        str | None,
        Option(metavar="NUMBER", help="Where the axes of --map end; default: demand at price 0."),
    ] = None,
    plot: Plot = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: Json = False,
) -> None:
    """Pure equilibrium prices under bid caps and floors, beside those of Boom (2015).

    Needs linear demand, zero costs and pro-rata ties. Try: example:boom --vary cap
    """
    from finitegame.reports.models import boom as report
    from finitegame.reports.models import boom_map
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.theory import boom

    if as_map and vary is not None:
        raise InputError("--map varies capacities and --vary a limit; give one of the two")
    if producers and vary is None and not as_map:
        raise InputError("--producer goes with --vary cap, --vary floor or --map; add one")
    if max_capacity is not None and not as_map:
        raise InputError("--max-capacity says where the map ends; add --map")
    market = source.market()
    if as_map:
        with working():
            setters = boom.setter_map(
                market, producers or (), max_capacity=max_capacity, time_limit=time_limit
            )
        if plot:
            save_picture(plot, lambda ax: boom_map.plot_setters(setters, ax))
        answer(as_json, lambda: boom_map.document(setters), lambda: boom_map.view(setters))
    elif vary is None:
        with working():
            result = boom.prices(market, time_limit=time_limit)
        if plot:
            save_picture(plot, lambda ax: report.plot_prices(result, ax))
        answer(as_json, lambda: report.prices_document(result), lambda: report.prices_view(result))
    else:
        with working():
            sweep = boom.vary(market, vary, producers or (), time_limit=time_limit)
        if plot:
            save_picture(plot, lambda ax: report.plot_sweep(sweep, ax))
        answer(as_json, lambda: report.sweep_document(sweep), lambda: report.sweep_view(sweep))
