"""A simulation of learning, beside the competitive price and any equilibria found. Also as JSON."""

from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType

from finitegame.analysis.compare import Comparison
from finitegame.analysis.learn import Learning, LearningPath
from finitegame.games.numbers import decimal, rounded
from finitegame.markets.contracts import net_market
from finitegame.methods.competition import competitive_price
from finitegame.reports.assumptions import assumed, assumptions, fringe_lowers
from finitegame.reports.found import approximation_notes, found_prices
from finitegame.reports.markets import heading
from finitegame.reports.text import counted, plain, printable, table

_DIGITS = 4
_JSON_DIGITS = 12
_MOST_PRODUCERS = 20
_RULES_SIDE_BY_SIDE = 2


def learning_document(learning: Learning, comparison: Comparison | None = None) -> dict[str, Any]:
    def text(number: float) -> str:
        return decimal(Fraction(number), digits=_JSON_DIGITS)

    def rule(path: LearningPath) -> dict[str, Any]:
        found = comparison.rules[path.rule].found if comparison else ()
        return {
            "price": None if path.price is None else text(path.price),
            "profit": list(map(text, path.profits)),
            "regret": list(map(text, path.regrets)),
            "regret_bound": list(map(text, path.regret_bounds)),
            "found": comparison and [{"price": one.price, "regret": one.regret} for one in found],
            "prices": list(map(text, path.prices)),
        }

    return {
        "simulation": True,
        "players": [producer.name for producer in net_market(learning.market).producers],
        "complete": learning.complete,
        "reason": learning.reason,
        "rounds": learning.rounds,
        "feedback": learning.feedback,
        "seed": learning.seed,
        "speed": text(learning.speed),
        "capacity_unit": learning.capacity_unit,
        "competitive_price": competitive_price(learning.market),
        "rules": {name: rule(path) for name, path in learning.rules.items()},
    }


def learning_view(learning: Learning, comparison: Comparison | None = None) -> RenderableType:
    how = f"{learning.feedback} feedback"
    if learning.feedback == "sampled":
        how += f", seed {learning.seed}"
    if learning.speed != 1:
        how += f", speed {rounded(learning.speed).removeprefix('~')}"
    rounds, competitive = counted(learning.rounds, "round"), competitive_price(learning.market)
    parts = [
        heading(learning.market),
        "",
        plain(f"A simulation, which proves nothing: {rounds} of Hedge, {how}.", "bold"),
    ]
    if learning.reason:
        parts.append(plain(f"Stopped early: {learning.reason}."))
    parts.append(plain(f"Competitive price, with every bid at cost: {rounded(competitive)}."))
    if learning.rounds:
        market = learning.market
        lowered = (rule for rule in learning.rules if fringe_lowers(market, rule, [competitive]))
        parts += [_price_table(learning, comparison), plain(assumed(assumptions(market, lowered)))]
        parts += _regret_table(learning)
        parts += [plain(text, "dim") for text in _small_print(learning, comparison)]
    return Group(*parts)


def _simulated(number: float | None, digits: int = _DIGITS) -> str:
    """No figure of a simulation is exact, so none is marked as rounded."""
    return rounded(number, digits).removeprefix("~")


def _price_table(learning: Learning, comparison: Comparison | None) -> RenderableType:
    headers, rows = ["Last half of rounds", "Mean price", "Lowest", "Highest"], []
    for rule, path in learning.rules.items():
        row = [rule, *map(_simulated, (path.price, min(path.last_half), max(path.last_half)))]
        rows.append([*row, found_prices(comparison.rules[rule], _DIGITS)] if comparison else row)
    return table([*headers, "Equilibria found"] if comparison else headers, rows)


def _regret_table(learning: Learning) -> list[RenderableType]:
    paths, producers = learning.rules.values(), net_market(learning.market).producers
    by_regret = sorted(range(len(producers)), key=lambda k: -max(p.regrets[k] for p in paths))
    shown = {k: printable(producers[k].name) for k in sorted(by_regret[:_MOST_PRODUCERS])}

    def cells(path: LearningPath, k: int) -> list[str]:
        return [_simulated(figures[k], 3) for figures in (path.profits, path.regrets)]

    if len(paths) > _RULES_SIDE_BY_SIDE:
        headers = ["Rule", "Profit", "Regret"]
        rows = [[name, path.rule, *cells(path, k)] for k, name in shown.items() for path in paths]
    else:
        headers = [f"{path.rule}\n{what}" for path in paths for what in ("profit", "regret")]
        rows = [[name, *(x for p in paths for x in cells(p, k))] for k, name in shown.items()]
    parts: list[RenderableType] = [table(["Average round", *headers], rows)]
    if hidden := len(by_regret[_MOST_PRODUCERS:]):
        left_out = counted(hidden, "producer")
        parts.append(plain(f"{left_out} with less regret left out; --json lists all."))
    return parts


def _small_print(learning: Learning, comparison: Comparison | None) -> list[str]:
    lines = ["Regret: what a producer would have gained by keeping to its best bids throughout."]
    if learning.capacity_unit:
        lines.append(
            f"Rivals' supply was rounded to multiples of {rounded(learning.capacity_unit, 3)}; "
            "--feedback sampled rounds nothing."
        )
    if comparison:
        lines += [text for one in comparison.rules.values() for text in approximation_notes(one)]
        if not comparison.complete:
            lines.append("Other equilibria may exist; `finitegame compare` bounds their prices.")
    return lines
