"""A comparison of the rules for an analyst: what was found, then what is proven. Also as JSON."""

from dataclasses import asdict
from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType

from finitegame.analysis.compare import Comparison
from finitegame.analysis.price_range import ExtremePrice, PriceRange
from finitegame.errors import as_flags
from finitegame.games.equilibrium import Approximation, MixedProfile
from finitegame.games.numbers import Number, change, ends, rounded, show, signed
from finitegame.markets.concentration import pivotal
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR
from finitegame.reports.found import approximation_notes
from finitegame.reports.markets import bounds_document, bounds_line, heading
from finitegame.reports.solutions import MEASURE_NAMES, equilibrium_document, equilibrium_view
from finitegame.reports.text import plain, printable, table

_ENDS = {"best": "cheapest", "worst": "dearest"}
_MOST_NAMES = 8


def _ends(prices: PriceRange) -> dict[str, ExtremePrice]:
    return {"best": prices.best, "worst": prices.worst}


def comparison_document(comparison: Comparison) -> dict[str, Any]:
    def end(price: ExtremePrice) -> dict[str, Any]:
        witness = equilibrium_document(price.witness)
        return {
            "lower": price.lower,
            "upper": price.upper,
            "reason": price.reason and as_flags(price.reason),
            "below_cost": price.below_cost,
            "witness": witness,
        }

    return {
        "players": [producer.name for producer in comparison.market.producers],
        "complete": comparison.complete,
        "competitive_price": comparison.competitive_price,
        "pivotal": _pivotal(comparison.market),
        **bounds_document(comparison.bounds, comparison.bounds_reason),
        "rules": {
            rule: {
                "method": prices.method,
                **{key: end(price) for key, price in _ends(prices).items()},
                "found": [equilibrium_document(one, regret=True) for one in prices.found],
            }
            for rule, prices in comparison.rules.items()
        },
        "safer": comparison.safer,
        "implied": [asdict(implication) for implication in comparison.implied],
    }


def _pivotal(market: Market) -> list[str]:
    return [market.producers[position].name for position in pivotal(market)]


def comparison_view(comparison: Comparison, witnesses: bool = False) -> RenderableType:
    shown = _shown(comparison)
    parts = [heading(comparison.market), "", *map(plain, _structure(comparison))]
    if comparison.complete:
        parts.append(range_table(*comparison.rules.values(), over=comparison.competitive_price))
    else:
        parts += [_found_table(comparison), *map(plain, _on_those_found(comparison))]
        parts.append(range_table(*comparison.rules.values()))
    parts.append(plain(_conclusion(comparison), "bold"))
    parts += map(plain, _below_cost(comparison))
    if comparison.bounds or comparison.complete:
        parts.append(bounds_line(comparison.bounds, comparison.bounds_reason))
    parts += [
        plain(
            f"By {one.theorem}, not checked on this market: the {_ENDS[one.price]} {one.rule} "
            f"price is {one.relation} {show(one.value)}."
        )
        for one in comparison.implied
    ]
    if shown:
        rows = [
            (name, *(rounded(one.measures[key]) for one in shown.values()))
            for key, name in MEASURE_NAMES.items()
        ]
        parts.append(table(["Equilibrium found", *shown], rows))
    parts += [plain(text, "dim") for text in _small_print(comparison, bool(shown))]
    if witnesses:
        titled = ((one, title.replace("\n", ", ")) for title, one in shown.items())
        parts += ["", *(equilibrium_view(one, title) for one, title in titled)]
    return Group(*parts)


def _shown(comparison: Comparison) -> dict[str, MixedProfile]:
    """The cheapest and the dearest profile found under each rule, by their titles."""
    shown: dict[str, MixedProfile] = {}
    for rule, prices in comparison.rules.items():
        if len(prices.found) > 1:
            shown |= {f"{rule}\ncheapest": prices.found[0], f"{rule}\ndearest": prices.found[-1]}
        elif prices.found:
            approximate = isinstance(prices.found[0], Approximation)
            shown[f"{rule}\napproximate" if approximate else rule] = prices.found[0]
    return shown


def _structure(comparison: Comparison) -> list[str]:
    names = list(map(printable, _pivotal(comparison.market)))
    if not names:
        who = "No producer is pivotal: demand can be met without any one of them."
    elif len(names) == len(comparison.market.producers) > 1:
        who = "Every producer is pivotal: demand cannot be met without each of them."
    else:
        more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
        listed = ", ".join(names[:_MOST_NAMES])
        who = f"Pivotal, since demand cannot be met without them: {listed}{more}."
    price = rounded(comparison.competitive_price)
    return [f"Competitive price, with every bid at cost: {price}.", who]


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _markup(first: Number, last: Number, competitive: Fraction) -> str:
    """As a percentage; or in money, where the competitive price is not positive."""
    excess = [ends(price)[0] - competitive for price in (first, last)]
    if competitive > 0:
        return _span(*(change(each / competitive) for each in excess))
    return _span(*map(signed, excess))


def _found_table(comparison: Comparison) -> RenderableType:
    rows = []
    for rule, prices in comparison.rules.items():
        found = [one.price for one in prices.found if one.price is not None]
        price = _span(rounded(found[0]), rounded(found[-1])) if found else "unknown"
        markup = _markup(found[0], found[-1], comparison.competitive_price) if found else ""
        if not prices.found:
            status = "none found"
        elif isinstance(prices.found[0], Approximation):
            status = "approximate"
        else:
            status = f"{len(prices.found):,} proven"
        rows.append((rule, price, markup, status))
    return table(["Equilibria found", "Price", "Markup", "Status"], rows)


def _on_those_found(comparison: Comparison) -> list[str]:
    sentences = []
    for rule, prices in comparison.rules.items():
        sentences += approximation_notes(prices)
        if any(one.left_out for one in prices.found):
            sentences.append(f"The {rule} price is left out: it needs too many profiles.")
    if any(prices.found for prices in comparison.rules.values()):
        sentences.append("These are examples. Other equilibria may exist, within these ranges:")
    return sentences


def range_table(*ranges: PriceRange, over: Fraction | None = None) -> RenderableType:
    """What is proven about all equilibria; with the markup `over` a price, if one is given."""
    rows = [[r.rule, show(r.best.value), show(r.worst.value)] for r in ranges]
    if over is None:
        return table(["All equilibria, proven", "Cheapest", "Dearest"], rows)
    for row, prices in zip(rows, ranges, strict=True):
        row.append(_markup(prices.best.value, prices.worst.value, over))
    return table(["All equilibria, proven", "Cheapest", "Dearest", "Markup"], rows)


def _conclusion(comparison: Comparison) -> str:
    worst = {rule: prices.worst for rule, prices in comparison.rules.items()}
    if comparison.safer == "neither":
        return f"Neither rule is safer here: both cost {show(worst[BID].value)} at worst."
    if comparison.safer:
        other = CLEAR if comparison.safer == BID else BID
        return (
            f"{comparison.safer.capitalize()} is safer here: at worst it costs "
            f"{show(worst[comparison.safer].value)}, against {show(worst[other].value)} under "
            f"{other}."
        )
    undecided, cap = "Which rule is safer here is undecided", comparison.market.bids.max
    for rule, other in ((BID, CLEAR), (CLEAR, BID)):
        if worst[rule].upper == worst[other].lower == cap:
            return (
                f"{undecided}: {other} can reach the cap of {rounded(cap)}, and no lower ceiling "
                f"is proven for {rule}."
            )
        if worst[rule].upper == worst[other].lower:
            return (
                f"{rule.capitalize()} is at least as safe here; whether it is strictly safer is "
                "undecided."
            )
    return f"{undecided}: the ranges of their dearest prices overlap."


def _below_cost(comparison: Comparison) -> list[str]:
    prices = [
        f"the {rule} price of {rounded(end.witness.price)}"
        for rule, both in comparison.rules.items()
        for end in _ends(both).values()
        if end.below_cost and end.witness and end.witness.price is not None
    ]
    if not prices:
        return []
    which = " and ".join(dict.fromkeys(prices))
    return [f"As found, bids below cost support {which}; --no-below-cost forbids them."]


def _small_print(comparison: Comparison, with_surplus: bool) -> list[str]:
    gaps: dict[str, list[str]] = {}
    for rule, prices in comparison.rules.items():
        for key, price in _ends(prices).items():
            if price.reason:
                gaps.setdefault(as_flags(price.reason), []).append(f"{rule} {_ENDS[key]}")
    lines = []
    if with_surplus and not all(scenario.slope for scenario in comparison.market.demand):
        lines.append("Surplus and welfare value fixed demand at the cap, so they depend on it.")
    lines += [f"Incomplete ({', '.join(where)}): {reason}." for reason, where in gaps.items()]
    return lines + [f"Methods for {r.rule}: {r.method}." for r in comparison.rules.values()]
