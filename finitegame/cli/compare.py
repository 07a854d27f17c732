"""The `compare` command."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from finitegame.cli.options import (
    Json,
    MethodName,
    Narrow,
    Plot,
    Rules,
    TimeLimit,
    Workers,
    grouped,
    read_rule,
)
from finitegame.cli.output import answer, working
from finitegame.cli.selection import Latex, Symmetric, Undominated, print_latex, require_one_format
from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.markets.rules import BID, CLEAR
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT


@grouped
def compare(
    source: Source,
    rule: Rules = None,
    witnesses: Annotated[
        bool, Option("--witnesses", help="Show the bids of the equilibria behind the prices.")
    ] = False,
    undominated: Undominated = False,
    symmetric: Symmetric = False,
    narrow: Narrow = True,
    method: MethodName = None,
    workers: Workers = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    plot: Plot = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """The price under pay-as-clear and pay-as-bid: equilibria found, and proven ranges."""
    from finitegame.analysis import compare as comparing
    from finitegame.reports.comparisons import comparison_document, comparison_view
    from finitegame.reports.pictures.bid_curves import plot_bid_curves
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.merit import plot_merit_order
    from finitegame.reports.pictures.prices import plot_price_ranges

    require_one_format(as_json, as_latex)
    options: dict[str, Any] = {"narrow": narrow, "time_limit": time_limit, "method": method}
    options |= {"workers": workers, "rules": list(map(read_rule, rule)) if rule else (CLEAR, BID)}
    if source.options.merge:
        if undominated or symmetric:
            flag = "--undominated" if undominated else "--symmetric"
            raise InputError(f"--merge speaks of all equilibria, so it takes no {flag}")
        _compare_merger(source, witnesses, plot, as_json, as_latex, options)
        return
    market = source.market()
    with working():
        result = comparing.compare(market, undominated=undominated, symmetric=symmetric, **options)
    if as_latex:
        print_latex(result, witnesses=witnesses)
    else:
        answer(
            as_json, lambda: comparison_document(result), lambda: comparison_view(result, witnesses)
        )
    if plot:
        save_picture(
            plot,
            partial(plot_merit_order, market),
            partial(plot_bid_curves, result),
            partial(plot_price_ranges, result),
        )


def _compare_merger(
    source: Source,
    witnesses: bool,
    plot: Path | None,
    as_json: bool,
    as_latex: bool,
    options: dict[str, Any],
) -> None:
    from finitegame.analysis.merger import compare_merger
    from finitegame.reports.mergers import merger_document, merger_view
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.pictures.mergers import merger_panels

    before, after = source.before_and_after_mergers()
    with working():
        merger = compare_merger(before, after, **options)
    if as_latex:
        print_latex(merger, witnesses=witnesses)
    else:
        answer(as_json, lambda: merger_document(merger), lambda: merger_view(merger, witnesses))
    if plot:
        save_picture(plot, *merger_panels(merger))
