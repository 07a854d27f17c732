"""A merger for an analyst: the merged market as `compare` shows it, then what changed."""

from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType

from finitegame.analysis.merger import Merger
from finitegame.errors import as_flags
from finitegame.games.numbers import rounded, signed
from finitegame.reports.comparisons import comparison_document, comparison_view
from finitegame.reports.found import approximation_notes, found_prices
from finitegame.reports.solutions import equilibrium_view
from finitegame.reports.text import counted, plain, printable, table

_MOST_PRODUCERS = 20
_ENDS = {"best": "cheapest", "worst": "dearest"}
_VERBS = {"higher": "rises", "lower": "falls", "same": "stays the same"}


def merger_document(merger: Merger) -> dict[str, Any]:
    """The keys of a comparison describe the merged market, and `merger` holds the rest."""
    return comparison_document(merger.after) | {
        "merger": {
            "hhi": merger.hhi,
            "residual_supply": merger.residual_supply,
            "effects": merger.effects,
            "before": comparison_document(merger.before),
        }
    }


def merger_view(merger: Merger, witnesses: bool = False) -> RenderableType:
    parts = [plain("After the merger", "bold"), comparison_view(merger.after, witnesses)]
    if witnesses:
        for rule, prices in merger.before.rules.items():
            for one in dict.fromkeys(prices.found[:1] + prices.found[-1:]):
                parts.append(equilibrium_view(one, f"{rule}, before the merger"))
    parts += ["", plain("What the merger changes", "bold"), *_concentration(merger)]
    parts.append(_price_table(merger))
    parts += [plain(_conclusion(merger, rule), "bold") for rule in merger.effects]
    return Group(*parts, *(plain(text, "dim") for text in _small_print(merger)))


def _concentration(merger: Merger) -> list[RenderableType]:
    was, now = merger.hhi.values()
    hhi = f"HHI of capacity: {rounded(was, 4)} before, {rounded(now, 4)} after"
    before, after = merger.residual_supply.values()
    # The firms that merge come first, and then those nearest to being pivotal.
    names = sorted(
        before | after,
        key=lambda name: (name in before and name in after, (before | after)[name] or 0),
    )
    shown = set(names[:_MOST_PRODUCERS])
    rows = [
        [printable(name), *(_index(own[name]) if name in own else "-" for own in (before, after))]
        for name in before | after
        if name in shown
    ]
    parts: list[RenderableType] = [
        plain(f"{hhi} ({signed(now - was, 3)})."),
        table(["Residual supply index", "Before", "After"], rows),
    ]
    if hidden := len(names) - len(shown):
        parts.append(plain(f"{counted(hidden, 'smaller producer')} left out; --json lists all."))
    return parts


def _index(index: Fraction | None) -> str:
    if index is None:
        return "infinite"
    return f"{rounded(index, 4)}, pivotal" if index < 1 else rounded(index, 4)


def _price_table(merger: Merger) -> RenderableType:
    rows = []
    for rule in merger.before.rules:
        both = [one.rules[rule] for one in merger.stages.values()]
        if not all(prices.complete for prices in both):
            rows.append([f"{rule}, found", *map(found_prices, both)])
        rows.append([f"{rule}, cheapest of all", *(rounded(p.best.value) for p in both)])
        rows.append([f"{rule}, dearest of all", *(rounded(p.worst.value) for p in both)])
    competitive = [rounded(one.competitive_price) for one in merger.stages.values()]
    return table(["Price", "Before", "After"], [["competitive", *competitive], *rows])


def _conclusion(merger: Merger, rule: str) -> str:
    was, now = merger.before.rules[rule], merger.after.rules[rule]
    if now.best.lower > was.worst.upper:
        return f"Proven for {rule}: every equilibrium after is dearer than any before."
    effects = {_ENDS[key]: effect for key, effect in merger.effects[rule].items()}
    proven = [f"the {end} price {_VERBS[effect]}" for end, effect in effects.items() if effect]
    if not proven:
        return f"Undecided for {rule}: the proven ranges before and after overlap."
    undecided = [f" The effect on the {end} is undecided." for end in effects if not effects[end]]
    return f"Proven for {rule}: {', and '.join(proven)}.{''.join(undecided)}"


def _small_print(merger: Merger) -> list[str]:
    lines, ranges = [], merger.before.rules.values()
    if not (merger.before.complete and merger.after.complete):
        lines.append("Prices found are examples: a change in them is no proof of an effect.")
    lines += [text for one in ranges for text in approximation_notes(one, " before the merger")]
    ends = [end for one in ranges for end in (one.best, one.worst)]
    if any(end.below_cost for end in ends):
        lines.append("Some prices found before the merger rest on bids below cost.")
    reasons = dict.fromkeys(as_flags(end.reason) for end in ends if end.reason)
    return lines + [f"Incomplete before the merger: {reason}." for reason in reasons]
