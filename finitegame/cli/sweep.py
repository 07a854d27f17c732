"""The `sweep` command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from finitegame.cli.options import Json, Narrow, Plot, Rules, Scheduler, Workers, grouped, read_rule
from finitegame.cli.output import answer, note, reported, working
from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.formats.tables.table import is_table
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT

if TYPE_CHECKING:
    from finitegame.markets.demand_series import DemandSeries


@grouped
def sweep(
    source: Source,
    vary: Annotated[
        str | None,
        Option(metavar="WHAT", help="demand, cap, floor, capacity, step, sold-ahead or rule."),
    ] = None,
    start: Annotated[
        str | None, Option("--from", metavar="NUMBER", help="The first value.")
    ] = None,
    stop: Annotated[str | None, Option("--to", metavar="NUMBER", help="The last value.")] = None,
    by: Annotated[
        str | None, Option(metavar="NUMBER", help="The distance between values; 1 by default.")
    ] = None,
    values: Annotated[
        str | None, Option(metavar="LIST", help="The values one by one, such as 1,0.5,1/4.")
    ] = None,
    producer: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Whose cap, floor, capacity or share. Repeat for several."),
    ] = None,
    rule: Rules = None,
    pure: Annotated[bool, Option("--pure", help="Only pure equilibria.")] = False,
    narrow: Narrow = True,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each row; inf for no limit.")
    ] = DEFAULT_TIME_LIMIT,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The CSV to write, or to resume."),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the CSV instead of resuming it.")
    ] = False,
    plot: Plot = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Equilibrium prices as demand, a cap, a floor, a capacity, the step, contracts or a rule vary.

    With --series and no values: the price and the payment over a year of demand.
    """
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.sweeps import plot_price_duration, plot_sweep
    from finitegame.reports.sweeps import sweep_document, sweep_view
    from finitegame.sweeps import run as sweeping

    if output:
        source.check_output(output, ".csv")
    # A share is of the output at each value, so the sweep applies it.
    options, source = source.options, source.without("sold_ahead")
    chosen: list[str] | DemandSeries
    no_values = (values, start, stop, by) == (None,) * 4
    if source.series is not None and no_values and (vary or "demand").lower() == "demand":
        market, chosen = source.market_and_series()
        vary, levels, pictures = "demand", source.levels, [plot_price_duration, plot_sweep]
    elif vary is None:
        raise InputError(
            "say what varies with --vary (demand, cap, floor, capacity, step, sold-ahead or "
            "rule), or give --series FILE and no values for a year of demand"
        )
    else:
        chosen = _values(values, start, stop, by)
        market = (source if producer else _completed(source, vary, chosen[-1])).market()
        levels, pictures = None, [plot_sweep]
    with reported([]), working():
        result = sweeping.sweep(
            market,
            vary,
            chosen,
            producers=producer or (),
            rules=list(map(read_rule, rule or sweeping.DEFAULT_RULES)),
            levels=levels,
            sold_ahead=options.shares(market) or None,
            pure=pure,
            narrow=narrow,
            time_limit=time_limit,
            output=output,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
        )
    if not result.missing and all(row.status == "failed" for row in result.rows):
        raise InputError(f"every row failed; the first: {result.rows[0].reason}")
    answer(as_json, lambda: sweep_document(result), lambda: sweep_view(result))
    if output and result.rows:
        again = "run again, without --overwrite," if overwrite else "run again"
        note(f"Wrote {output}; {again} to resume." if result.missing else f"Wrote {output}.")
    if plot:
        save_picture(plot, *(partial(picture, result) for picture in pictures))


def _values(values: str | None, start: str | None, stop: str | None, by: str | None) -> list[str]:
    from finitegame.sweeps.plan import spaced

    if values is not None and (start, stop, by) == (None, None, None):
        return values.split(",")
    if values is None and start is not None and stop is not None:
        return list(map(str, spaced(start, stop, "1" if by is None else by)))
    raise InputError("give the values either as --from A --to B [--by C] or as --values A,B,C")


def _completed(source: Source, vary: str, value: str) -> Source:
    """A fleet table has no demand or highest bid, and needs no option for the one that varies."""
    if is_table(source.file):
        if vary.lower() == "demand" and source.options.demand is None and source.series is None:
            return Source(source.file, **source.given, demand=value)
        if vary.lower() == "cap" and source.options.max_bid is None:
            return Source(source.file, **source.given, max_bid=value)
    return source
