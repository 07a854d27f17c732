"""A study for the terminal, and as JSON."""

from collections.abc import Mapping
from fractions import Fraction
from math import ceil, floor
from typing import Any

from rich.console import Group, RenderableType

from finitegame import __version__
from finitegame.games.numbers import Number, between, decimal, ends, written
from finitegame.markets.rules import CLEAR
from finitegame.reports.assumptions import assumed
from finitegame.reports.studies.assumptions import clauses
from finitegame.reports.studies.cautions import cautions
from finitegame.reports.studies.words import Words
from finitegame.reports.text import plain, printable, table
from finitegame.sweeps.studies.figures import Estimate
from finitegame.sweeps.studies.result import Study


def study_view(study: Study) -> RenderableType:
    words = Words(study)
    parts: list[RenderableType] = []
    if study.market.name:
        parts.append(plain(printable(study.market.name), "bold"))
    parts += [plain(words.heading()), plain(""), *(plain(printable(str(s))) for s in words.base())]
    pivotal = f"Pivotal {words.hour}s"
    structure = (
        [
            printable(case.name),
            f"{round(case.hhi):,}",
            f"{case.pivotal_hours:,}",
            words.price(case.competitive_price),
            "" if case.at_cost_price is None else words.price(case.at_cost_price),
        ]
        for case in study.cases
    )
    parts.append(table(["Case", "HHI", pivotal, "Competitive", "At cost"], structure))
    for rule in study.rules if study.solved else ():
        rows = []
        for case in study.cases:
            one = case.rules[rule]
            rows.append([printable(case.name), words.found(one), words.range(one)])
            if gap := case.versus_base.get(rule):
                rows.append(["  less the base", words.found(gap, True), words.range(gap, True)])
        parts.append(table([rule, "Price found", "All equilibria"], rows))
    remarks = [words.back_test(), *cautions(words), assumed(clauses(words))]
    return Group(*parts, *(plain(printable(text)) for text in remarks if text))


def study_document(study: Study) -> dict[str, Any]:
    """Numbers are decimals, and bounds are rounded outwards."""
    energy, market = study.yearly_energy, study.market

    def estimates(by_rule: Mapping[str, Estimate]) -> dict[str, Any]:
        return {rule: _estimate(one, energy) for rule, one in by_rule.items()}

    cases = []
    for k, case in enumerate(study.cases):
        rules = estimates(case.rules)
        for rule, entry in rules.items():
            solved = study.of(k, rule).values()
            entry["hours"] = {
                "not_found": sum(not one.found for one in solved),
                "stopped": sum(one.status == "stopped" for one in solved),
                "failed": sum(one.status == "failed" for one in solved),
            }
        cases.append(
            {
                "name": case.name,
                "changes": case.changes,
                "hhi": decimal(case.hhi),
                "pivotal_hours": case.pivotal_hours,
                "short_hours": case.short_hours,
                "competitive_price": _number(case.competitive_price),
                "at_cost_price": _number(case.at_cost_price),
                "rules": rules,
                "markup": estimates(case.markup),
                "versus_base": estimates(case.versus_base),
                "versus_first_rule": estimates(case.versus_first_rule),
            }
        )
    observed = None
    if test := study.observed:
        observed = {
            "hours": test.hours,
            "price": _number(test.price),
            "model_price": {
                "competitive": _number(test.competitive_price),
                CLEAR: _number(test.clearing_price),
            },
            "model_price_error": _number(test.clearing_price_error),
            "mae": {
                "competitive": _number(test.competitive_mae),
                CLEAR: _number(test.clearing_mae),
            },
            "mae_error": _number(test.clearing_mae_error),
        }
    words = Words(study)
    return {
        "name": market.name,
        "currency": market.currency,
        "hours": {"total": study.total, "solved": study.solved},
        "stopped": study.stopped,
        "yearly_energy": decimal(energy, digits=15),
        "observed": observed,
        "cases": cases,
        "cautions": cautions(words),
        "assumptions": clauses(words),
        "notes": study.notes,
        "version": __version__,
        "options": dict(study.options),
        "inputs": dict(market.inputs),
    }


def _number(number: Number | None) -> str | dict[str, str] | None:
    if number is None:
        return None
    low, high = map(written, ends(number))
    return low if low == high else {"lower": low, "upper": high}


def _estimate(one: Estimate, energy: Fraction) -> dict[str, Any]:
    """`per_year` has the same figures as whole sums of money."""
    yearly = {
        "price": _number(between(*(Fraction(round(end * energy)) for end in ends(one.price)))),
        "lower": str(floor(one.lower * energy)),
        "upper": str(ceil(one.upper * energy)),
        "least": str(floor(one.least * energy)),
        "most": str(ceil(one.most * energy)),
        "error": None if one.error is None else str(ceil(one.error * energy)),
    }
    return {name: _number(value) for name, value in vars(one).items()} | {"per_year": yearly}
