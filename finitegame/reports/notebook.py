"""Results as HTML for a notebook: the views of the terminal, with all text escaped."""

from html import escape
from typing import Any

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from finitegame.analysis.compare import Comparison
from finitegame.analysis.learn import Learning
from finitegame.analysis.merger import Merger
from finitegame.analysis.price_range import PriceRange
from finitegame.games.equilibrium import Approximation
from finitegame.games.numbers import rounded, show, told_apart
from finitegame.games.results import Equilibrium, Solution
from finitegame.markets.model import Demand, Market
from finitegame.methods.bounds import Bounds
from finitegame.reports.comparisons import comparison_view, range_table
from finitegame.reports.hunts import counterexample_view
from finitegame.reports.learning import learning_view
from finitegame.reports.markets import bounds_line, heading
from finitegame.reports.mergers import merger_view
from finitegame.reports.solutions import equilibrium_view, solution_view
from finitegame.reports.studies.view import study_view
from finitegame.reports.sweeps import sweep_view
from finitegame.reports.text import counted, plain, printable, table
from finitegame.reports.verdicts import verdicts_view
from finitegame.sweeps.plan import Sweep
from finitegame.sweeps.studies.result import Study
from finitegame.theory.hunt import Counterexample
from finitegame.theory.theorem import Verdict

_MOST_ROWS = 30
_STYLES = {"bold": "font-weight:bold", "dim": "opacity:0.7"}


def html(result: object) -> str | None:
    """The result as HTML, or None if it has no view."""
    view = _view(result)
    # These classes keep MathJax from reading dollar signs in names as mathematics.
    return (
        None if view is None else f'<div class="tex2jax_ignore mathjax_ignore">{_html(view)}</div>'
    )


def _view(result: object) -> RenderableType | None:
    match result:
        case Market():
            return _market_view(result)
        case Solution():
            return solution_view(result)
        case Equilibrium():
            return equilibrium_view(result, "Equilibrium")
        case Approximation():
            return equilibrium_view(result, "Approximate, not an equilibrium")
        case Bounds():
            return _bounds_view(result)
        case PriceRange():
            return _range_view(result)
        case Comparison():
            return comparison_view(result)
        case Merger():
            return merger_view(result)
        case Learning():
            return learning_view(result)
        case Sweep():
            return sweep_view(result)
        case Study():
            return study_view(result)
        case Counterexample():
            return counterexample_view(result)
        case Verdict():
            verdict = plain(result.verdict.replace("-", " ").capitalize(), "bold")
            witness = [equilibrium_view(result.witness, "Witness")] if result.witness else []
            return Group(verdict, plain(printable(result.reason)), *witness)
        case dict() if all(isinstance(value, Verdict) for value in result.values()):
            return verdicts_view(result)
    return None


def _long_table(headers: list[str], rows: list[list[str]]) -> RenderableType:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[:_MOST_ROWS], [f"... {counted(len(rows) - _MOST_ROWS, 'more row')}"]]
    return table(headers, rows)


def _market_view(market: Market) -> RenderableType:
    owners = [(p.name, p.floor, p.cap) for p in market.producers] + [("(fringe)", None, None)]
    offers = [(*owners[owner], block) for owner, block in market.offers()]
    names, floors, caps, blocks = zip(*offers, strict=True)
    columns = {
        "Producer": list(map(printable, names)),
        "Capacity": told_apart([block.capacity for block in blocks]),
        "Cost": told_apart([block.cost for block in blocks]),
    }
    if any(limit is not None for limit in floors + caps):
        columns |= {"Floor": told_apart(floors), "Cap": told_apart(caps)}
    rows = list(map(list, zip(*columns.values(), strict=True)))
    parts = [heading(market), _long_table(list(columns), rows)]
    if len(market.demand) > 1:
        scenarios = [[show(one.probability), _demand(one)] for one in market.demand]
        parts.append(_long_table(["Probability", "Demand"], scenarios))
    return Group(*parts)


def _demand(scenario: Demand) -> str:
    quantity = rounded(scenario.intercept)
    return f"{quantity} - {rounded(scenario.slope)} x price" if scenario.slope else quantity


def _bounds_view(bounds: Bounds) -> RenderableType:
    rows = [
        [printable(p.name), "yes" if p.sells else "no", show(p.low), show(p.high)]
        for p in bounds.producers
    ]
    headers = ["Producer", "Sells at cost", "b^L", "b^H"]
    return Group(bounds_line(bounds, None), _long_table(headers, rows))


def _range_view(prices: PriceRange) -> RenderableType:
    gaps = [
        plain(f"Incomplete ({name}): {end.reason}. The range shown is proven.")
        for name, end in (("cheapest", prices.best), ("dearest", prices.worst))
        if end.reason
    ]
    return Group(range_table(prices), *gaps, plain(f"Method: {prices.method}.", "dim"))


def _text(text: Any) -> str:
    return escape(str(text)).replace("\n", "<br>")


def _html(view: Any) -> str:
    if isinstance(view, Group):
        return "\n".join(filter(None, map(_html, view.renderables)))
    if isinstance(view, Table):

        def row(tag: str, cells: Any) -> str:
            inner = "\n".join(f'<{tag} style="text-align:left">{_text(c)}</{tag}>' for c in cells)
            return f"<tr>{inner}</tr>"

        head = row("th", [column.header for column in view.columns])
        rows = zip(*(column.cells for column in view.columns), strict=True)
        body = "\n".join(row("td", cells) for cells in rows)
        return f"<table><thead>{head}</thead>\n<tbody>{body}</tbody></table>"
    style = _STYLES.get(str(view.style), "") if isinstance(view, Text) else ""
    return f'<div style="{style}">{_text(view)}</div>' if view else ""
