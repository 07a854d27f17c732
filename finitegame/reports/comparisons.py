"""A comparison of the rules for an analyst, and as JSON.

The answer, its proven range and its assumptions come first, and the details follow.
"""

from dataclasses import asdict
from fractions import Fraction
from itertools import islice
from typing import Any

from rich.console import Console, Group, RenderableType

from finitegame.analysis.compare import Comparison
from finitegame.analysis.price_range import ExtremePrice, PriceRange
from finitegame.errors import as_flags
from finitegame.games.equilibrium import Approximation, MixedProfile
from finitegame.games.numbers import Number, at_least, at_most, change, ends, rounded, show, signed
from finitegame.games.results import ALL
from finitegame.markets.concentration import sales_ahead_to_end_pivotality
from finitegame.markets.contracts import net_market
from finitegame.markets.model import Market
from finitegame.methods.competition import bill
from finitegame.methods.slivers import sliver_of
from finitegame.reports.assumptions import assumed, assumptions, fringe_lowers
from finitegame.reports.found import approximation_notes, found_prices
from finitegame.reports.markets import bounds_document, bounds_line, facts
from finitegame.reports.safer import marked, verdict, verdict_sentences, within_a_step
from finitegame.reports.solutions import (
    CLASSES,
    MEASURE_NAMES,
    dominance_line,
    equilibrium_document,
    equilibrium_view,
    undominated_document,
)
from finitegame.reports.text import plain, printable, table

_ENDS = {"best": "cheapest", "worst": "dearest"}
_MOST_NAMES = 8
_FIRST_LINES, _COLUMNS = 10, 80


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
            "sliver": price.sliver._asdict() if price.sliver else None,
            "at_cap": price.value == comparison.market.bids.max,
            "witness": witness,
        }

    market = comparison.market
    return {
        "players": [producer.name for producer in net_market(market).producers],
        "complete": comparison.complete,
        "among": comparison.among,
        "competitive_price": comparison.competitive_price,
        "at_cost_price": comparison.at_cost_price,
        "pivotal": list(needed := sales_ahead_to_end_pivotality(market)),
        "sold_ahead": {one.name: one.sold_ahead for one in market.producers if one.sold_ahead},
        "sold_ahead_to_end_pivotality": needed,
        "fringe_bids": market.fringe_bids if market.fringe else None,
        "assumptions": assumed_by(comparison),
        **bounds_document(comparison.bounds, comparison.bounds_reason),
        "rules": {
            rule: {
                "method": prices.method,
                **{key: end(price) for key, price in _ends(prices).items()},
                "found": [equilibrium_document(one, regret=True) for one in prices.found],
                "undominated": undominated_document(prices.dominance),
                "fringe_gain": comparison.fringe_gains.get(rule),
            }
            for rule, prices in comparison.rules.items()
        },
        "safer": comparison.safer,
        "within_a_step": within_a_step(comparison),
        "implied": [asdict(implication) for implication in comparison.implied],
    }


def equilibria_meant(among: str) -> str:
    return "all equilibria" if among == ALL else f"all {among} equilibria"


def assumed_by(comparison: Comparison) -> list[str]:
    market = comparison.market
    lowered = (
        rule
        for rule, prices in comparison.rules.items()
        if fringe_lowers(market, rule, [prices.worst.value])
    )
    clauses = assumptions(market, lowered)
    clauses[:0] = (
        f"the dearest {rule} price found needs demand known to about {rounded(sliver.unmet)} MW"
        for rule, prices in comparison.rules.items()
        if (sliver := prices.worst.sliver)
    )
    return [*(words for name, words in CLASSES.items() if name in comparison.among), *clauses]


def comparison_view(comparison: Comparison, witnesses: bool = False) -> RenderableType:
    market, shown = comparison.market, _shown(comparison)
    parts: list[RenderableType] = [
        *_opening(comparison),
        *map(plain, _slivers(comparison)),
        plain(f"{facts(market)}."),
        *map(plain, [*_benchmark(comparison), *_pivotality(market), *_fringe(comparison)]),
    ]
    if not comparison.complete:
        parts += [*map(plain, _on_those_found(comparison)), range_table(*comparison.rules.values())]
    parts += [
        plain(f"{dominance_line(prices.dominance, f' under {rule}')}.")
        for rule, prices in comparison.rules.items()
        if prices.dominance
    ]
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
            (name, *(rounded(one.measures.get(key)) for one in shown.values()))
            for key, name in MEASURE_NAMES.items()
        ]
        rows.insert(1, ("Bill for all demand", *(rounded(bill(one)) for one in shown.values())))
        parts.append(table(["Equilibrium found", *shown], rows))
    parts += [plain(text, "dim") for text in _small_print(comparison, bool(shown))]
    if witnesses:
        titled = ((one, title.replace("\n", ", ")) for title, one in shown.items())
        parts += ["", *(equilibrium_view(one, title) for one, title in titled)]
    return Group(*parts)


def _opening(comparison: Comparison) -> list[RenderableType]:
    """The answer, its proven range and what it assumes, in ten lines of 80 columns.

    Where they would take more, the least important parts give way, one after the other.
    """
    title = plain(printable(comparison.market.name or "Market"), "bold")
    warning, answer, stake = map(printable, verdict_sentences(comparison))
    assumes = plain(printable(assumed(assumed_by(comparison))))
    in_full, alone = plain(printable(verdict(comparison)), "bold"), plain(answer, "bold")
    remarks = [plain(sentence) for sentence in (warning, stake) if sentence]
    full, short = _answer_table(comparison), _answer_table(comparison, at_cost_row=False)
    ranges = _answer_table(comparison, at_cost_row=False, only_proven=True)
    layouts: list[tuple[list[RenderableType], list[RenderableType]]] = [
        ([title, in_full, full, assumes], [""]),
        ([in_full, full, assumes], ["", title]),
        ([in_full, short, assumes], ["", title]),
        ([alone, short, assumes], [*remarks, "", title]),
        ([alone, ranges, assumes], [*remarks, "", title, full]),
    ]
    screen = Console(width=_COLUMNS)
    for head, rest in layouts:
        if len(screen.render_lines(Group(*head))) <= _FIRST_LINES:
            return head + rest
    return [alone, assumes, full, *remarks, "", title]  # too many rules for any ten lines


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


def _benchmark(comparison: Comparison) -> list[str]:
    competitive, cap = comparison.competitive_price, comparison.market.bids.max
    sentences = [f"Competitive price, with every bid at cost: {rounded(competitive)}."]
    if rounding := comparison.at_cost_price - competitive:
        sentences[0] += f" The grid's rounding adds {rounded(rounding, 3)}, which is no markup."
    if any(one.price == cap for prices in comparison.rules.values() for one in prices.found):
        sentences.append("A price at the cap is set by the cap, and would move with --max-bid.")
    return sentences


def _pivotality(market: Market) -> list[str]:
    needed = sales_ahead_to_end_pivotality(market)
    if not needed:
        net = ", net of what it has sold ahead" if market.sold_ahead else ""
        return [f"No producer is pivotal{net}: demand can be met without any one of them."]
    more = f" and {len(needed) - _MOST_NAMES:,} more" if len(needed) > _MOST_NAMES else ""
    first = {printable(name): needed[name] for name in islice(needed, _MOST_NAMES)}
    who = f"Pivotal, since demand cannot be met without them: {', '.join(first)}{more}."
    if len(needed) == len(market.producers) > 1:
        who = "Every producer is pivotal: demand cannot be met without each of them."
    amounts = ", ".join(f"{at_most(amount)} for {name}" for name, amount in first.items())
    return [who, f"To stop being so, each would have to sell ahead, in MW: {amounts}{more}."]


def _fringe(comparison: Comparison) -> list[str]:
    return [
        f"Under {rule}, the fringe could still gain {rounded(gain, 3)} per MWh of demand."
        for rule, gain in comparison.fringe_gains.items()
    ]


def _proven_for(among: str) -> str:
    """A heading short enough for the answer's table. The assumptions spell the class out."""
    return f"All {'equilibria' if among == ALL else 'of these' if ' ' in among else among}, proven"


def _span(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"


def _markup(found: list[Number], at_cost: Fraction) -> str:
    """As a percentage; or in money, where the price at cost is not positive."""
    excess = [ends(price)[0] - at_cost for price in found[:1] + found[-1:]]
    texts = (change(each / at_cost) if at_cost > 0 else signed(each) for each in excess)
    return " to ".join(dict.fromkeys(texts))


def _answer_table(
    comparison: Comparison, at_cost_row: bool = True, only_proven: bool = False
) -> RenderableType:
    at_cost, cap = comparison.at_cost_price, comparison.market.bids.max
    rows = [["all bids at cost", rounded(at_cost)]] if at_cost_row else []
    for rule, prices in comparison.rules.items():
        best, worst = prices.best, prices.worst
        if comparison.complete:
            every = marked(_span(show(best.value), show(worst.value)), worst.value, cap)
            rows.append([rule, every, _markup([best.value, worst.value], at_cost)])
            continue
        found = [one.price for one in prices.found if one.price is not None]
        examples = marked(found_prices(prices), found[-1] if found else None, cap)
        every = _span(at_least(best.lower), at_most(worst.upper))
        rows.append([rule, examples, _markup(found, at_cost), every])
    every = _proven_for(comparison.among)
    columns = [every, "Markup"] if comparison.complete else ["Found", "Markup", every]
    if only_proven:
        columns, rows = [every], [[row[0], row[1 + columns.index(every)]] for row in rows]
    answer = table(["Price per MWh", *columns], rows)
    answer.box = None  # without its rule and its blank lines, the answer stays in view
    return answer


def _on_those_found(comparison: Comparison) -> list[str]:
    sentences = []
    for rule, prices in comparison.rules.items():
        sentences += approximation_notes(prices)
        if any(one.left_out for one in prices.found):
            sentences.append(f"The {rule} price is left out: it needs too many profiles.")
    if any(prices.found for prices in comparison.rules.values()):
        sentences.append(
            "Those found are examples. Other equilibria may exist, within these ranges:"
            if comparison.among == ALL
            else "Those found are examples. Others of their kind may exist, within these ranges:"
        )
    return sentences


def range_table(*ranges: PriceRange) -> RenderableType:
    """What is proven about the cheapest and the dearest of all equilibria."""
    rows = [[r.rule, show(r.best.value), show(r.worst.value)] for r in ranges]
    meant = equilibria_meant(ranges[0].among).capitalize()
    return table([f"{meant}, proven", "Cheapest", "Dearest"], rows)


def _slivers(comparison: Comparison) -> list[str]:
    sentences = []
    for rule, prices in comparison.rules.items():
        if not (prices.worst.witness and (sliver := prices.worst.sliver)):
            continue
        others = (one for one in reversed(prices.found) if not sliver_of(one))
        other = next((one.price for one in others if one.price is not None), None)
        sentences += [
            f"The dearest {rule} price found, {rounded(prices.worst.witness.price)}, rests on a "
            f"sliver: {sliver.firms:,} firms together hold back {rounded(sliver.withheld)} MW and "
            f"leave just {rounded(sliver.unmet)} MW of demand unmet, too little for any of them to "
            "undercut. It needs demand to be known to within about that amount."
            + (
                ""
                if other is None
                else f" Without a sliver, the dearest found is {rounded(other)}."
            ),
            "",
        ]
    return sentences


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
