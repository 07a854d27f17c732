"""Whatever makes a study's figures weaker than they look."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from finitegame.games.numbers import ends
from finitegame.markets.rules import BID
from finitegame.reports.studies.words import Words
from finitegame.reports.text import counted

_FEW_HOURS = 50


def cautions(words: Words) -> list[str]:
    return [*_of_the_figures(words), *_of_the_auctions(words)]


def _of_the_figures(words: Words) -> Iterator[str]:
    study = words.study
    if 0 < study.solved < min(_FEW_HOURS, study.total):
        yield f"With fewer than {_FEW_HOURS} {words.hour}s, the intervals are themselves rough."
    added = [
        f"{words.price(_added_by_pivotal_hours(words, k))} {words.unit} ({case.name})"
        for k, case in enumerate(study.cases)
        if case.pivotal_hours and study.solved
    ]
    if added:
        yield (
            f"Where a firm is pivotal, the price depends on the cap. Under {study.rules[0]}, such "
            f"{words.hour}s raise the mean by {'about ' * words.is_sample}{', '.join(added)}."
        )
    for case in study.cases:
        if case.short_hours:
            yield (
                f"{case.name}: demand exceeds all supply in {words.hours(case.short_hours)}. "
                "The yearly sums still price all demand, and put no value on what goes unmet."
            )
    step, gaps = study.market.cases[0].bids.step, study.cases[0].versus_first_rule.values()
    if any(0 < max(map(abs, ends(one.price))) <= 5 * step for one in gaps):
        yield (
            f"About one bid step ({words.price(step)} {words.unit}) of a gap between rules can "
            "come from the step alone, since a seller that is paid its bid goes one step lower."
        )


def _added_by_pivotal_hours(words: Words, case: int) -> Fraction:
    study = words.study
    parts = (
        study.shares[row] * (ends(one.price)[0] - one.at_cost)
        for row, one in study.of(case, study.rules[0]).items()
        if study.screen.pivotal[case, row]
    )
    return sum(parts, Fraction(0))


def _why_none_was_found(words: Words) -> str:
    study = words.study
    pivotal = sum(
        bool(study.screen.pivotal[case, row]) and not one.found and one.status != "failed"
        for case in range(len(study.cases))
        for row, one in (study.of(case, BID) if BID in study.rules else {}).items()
    )
    cause = (
        f" In {pivotal:,} of them a firm is pivotal under {BID}. Bids then mix all the way up to "
        "the cap, and only a coarse grid allows a proof."
    )
    return cause if pivotal else ""


def _of_the_auctions(words: Words) -> Iterator[str]:
    study = words.study
    solved = [
        one
        for case in range(len(study.cases))
        for rule in study.rules
        for one in study.of(case, rule).values()
    ]
    statuses = Counter(one.status for one in solved)

    def among(count: int) -> str:
        return f"{count:,} of the {counted(len(solved), 'auction')}"

    if count := sum(not one.found for one in solved):
        yield (
            f"No equilibrium was found in {among(count)}. Each counts by its proven range, which "
            f"widens the figures found.{_why_none_was_found(words)}"
        )
    if count := statuses["failed"]:
        reason = next(one.reason for one in solved if one.status == "failed")
        yield f"Solving failed in {among(count)}; the first: {reason}."
    if count := statuses["stopped"]:
        yield (
            f"The time limit stopped {among(count)}. Their ranges hold, but a longer limit or "
            "another machine can change them, and the equilibria found."
        )
    if count := statuses["no auction"]:
        yield f"In {among(count)} no firm had anything left to bid for, so all bid their costs."
    if count := sum(one.below_cost for one in solved):
        yield (
            f"In {among(count)} the price found rests on bids below cost; below_cost = false in "
            "[bids] rules them out."
        )
