"""Price ranges under both rules as a table and as JSON."""

from dataclasses import asdict
from typing import Any

from rich.console import Group, RenderableType

from finitegame.analysis.compare import Comparison
from finitegame.analysis.price_range import ExtremePrice, PriceRange
from finitegame.games.numbers import rounded, show
from finitegame.markets.rules import BID, CLEAR
from finitegame.reports.markets import bounds_document, bounds_line, heading
from finitegame.reports.solutions import MEASURE_NAMES, equilibrium_document, equilibrium_view
from finitegame.reports.text import plain, table

_ENDS = {"best": "cheapest", "worst": "dearest"}


def _ends(prices: PriceRange) -> dict[str, ExtremePrice]:
    return {"best": prices.best, "worst": prices.worst}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    def end(price: ExtremePrice) -> dict[str, Any]:
        witness = equilibrium_document(price.witness)
        return {
            "lower": price.lower,
            "upper": price.upper,
            "reason": price.reason,
            "witness": witness,
        }

    return {
        "players": [producer.name for producer in comparison.market.producers],
        "complete": comparison.complete,
        **bounds_document(comparison.bounds, comparison.bounds_reason),
        "rules": {
            rule: {"method": prices.method, **{key: end(p) for key, p in _ends(prices).items()}}
            for rule, prices in comparison.rules.items()
        },
        "safer": comparison.safer,
        "implied": [asdict(implication) for implication in comparison.implied],
    }


def _conclusion(comparison: Comparison) -> str:
    worst = {rule: prices.worst for rule, prices in comparison.rules.items()}
    if comparison.safer == "neither":
        return f"Neither rule is safer here: both cost {show(worst[BID].value)} at worst."
    if comparison.safer is None:
        if worst[BID].upper <= worst[CLEAR].lower:
            return "Pay-as-bid is at least as safe here; whether it is strictly safer is undecided."
        return "Which rule is safer here is undecided: the ranges of their dearest prices overlap."
    other = CLEAR if comparison.safer == BID else BID
    return (
        f"{comparison.safer.capitalize()} is safer here: at worst it costs "
        f"{show(worst[comparison.safer].value)}, against {show(worst[other].value)} under {other}."
    )


def range_table(*ranges: PriceRange) -> RenderableType:
    rows = [(r.rule, show(r.best.value), show(r.worst.value)) for r in ranges]
    return table(["Equilibrium price", "Cheapest", "Dearest"], rows)


def comparison_view(comparison: Comparison, witnesses: bool = False) -> RenderableType:
    every = [
        (rule, _ENDS[key], price)
        for rule, prices in comparison.rules.items()
        for key, price in _ends(prices).items()
    ]
    found = [(f"{rule}\n{end}", price.witness) for rule, end, price in every if price.witness]
    parts = [
        heading(comparison.market),
        range_table(*comparison.rules.values()),
        bounds_line(comparison.bounds, comparison.bounds_reason),
        plain(_conclusion(comparison), "bold"),
    ]
    if found:
        rows = [
            (name, *(rounded(one.measures[key]) for _, one in found))
            for key, name in MEASURE_NAMES.items()
        ]
        parts.append(table(["In the one found", *(title for title, _ in found)], rows))
    gaps: dict[str, list[str]] = {}
    for rule, end, price in every:
        if price.reason:
            gaps.setdefault(price.reason, []).append(f"{rule} {end}")
    parts += [
        plain(f"Incomplete ({', '.join(where)}): {reason}. The ranges shown are proven.")
        for reason, where in gaps.items()
    ]
    parts += [
        plain(
            f"By {one.theorem}, not checked on this market: the {_ENDS[one.price]} {one.rule} "
            f"price is {one.relation} {show(one.value)}."
        )
        for one in comparison.implied
    ]
    parts += [plain(f"Method for {r.rule}: {r.method}.", "dim") for r in comparison.rules.values()]
    if witnesses:
        parts += ["", *(equilibrium_view(one, title.replace("\n", ", ")) for title, one in found)]
    return Group(*parts)
