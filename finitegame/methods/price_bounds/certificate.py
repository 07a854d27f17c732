"""Certificates of price bounds and of bid envelopes, checked without a tensor or the search."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

from finitegame.games.exact_data import exact_records
from finitegame.games.numbers import fraction_text
from finitegame.markets.model import Market
from finitegame.methods.price_bounds.checker.door import admit
from finitegame.methods.price_bounds.checker.duopoly import from_steps_up
from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.prices import (
    from_least_profits,
    from_most_profits,
    greatest_price,
    least_price,
)
from finitegame.methods.price_bounds.checker.setting import require
from finitegame.methods.price_bounds.checker.splits import assuming, check_split
from finitegame.methods.price_bounds.checker.unmet_demand import from_unmet_demand
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Case
from finitegame.runtime.budget import Budget

_FIGURES = ("low", "high", "profile_low", "profile_high")


@dataclass(frozen=True)
class PriceCertificate:
    """A proof of bounds on the prices of all Nash equilibria of a market, mixed ones included.

    `check` verifies it in exact arithmetic, with no payoff tensor and none of the code that found
    it. `price_range` and `compare` attach one to each range that rests on the merit order.

    Attributes
    ----------
    market : Market
        The market of which it speaks.
    rule : str
        The pricing rule.
    low, high : Fraction
        Bounds on the expected price of every equilibrium.
    profile_low, profile_high : Fraction
        Bounds on the price of every profile that any equilibrium plays.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> proof = fg.price_range(market, "pay-as-clear", method="merit-order").certificate
    >>> print(proof.low, proof.high)
    36/11 6
    >>> proof.check()
    """

    market: Market = field(repr=False)
    rule: str
    low: Fraction
    high: Fraction
    profile_low: Fraction
    profile_high: Fraction
    # The reasoning is internal: a tree of cases, and whether `low` rests on a duopoly's steps up.
    root: Case = field(repr=False)
    steps_up: bool = field(default=False, repr=False)

    def check(self, budget: Budget | None = None) -> None:
        """Verify that the reasoning proves all four figures.

        The time grows with the size of the proof, and not with the number of profiles.

        Parameters
        ----------
        budget : Budget, optional
            A time limit, for use within a search. By default there is none.

        Raises
        ------
        CheckError
            If a step does not follow, a case is left out, a figure is not reached, or any of the
            data is malformed. A float is refused even where it equals a whole number.

        Examples
        --------
        >>> import dataclasses, finitegame as fg
        >>> market = fg.read_market("example:duopoly")
        >>> proof = fg.price_range(market, "pay-as-clear", method="merit-order").certificate
        >>> dataclasses.replace(proof, low=4).check()  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        finitegame.errors.CheckError: ... it does not prove low = 4...
        """
        budget, setting = budget or Budget(), admit(self.market, self.rule, self.root)
        exact_records(self.steps_up, bool, "steps_up")
        for name in _FIGURES:
            exact_records(getattr(self, name), Fraction | int, name)
        claims = {name: self.market.bids.level(getattr(self, name)) for name in _FIGURES}
        if self.steps_up and from_steps_up(setting, budget) >= claims["low"]:
            del claims["low"]
        root = _Branch(Facts(setting), self.root, frozenset(claims))
        for facts, case, unproven in _walk(root, claims, budget):
            if unproven and not case.branches:
                name = min(unproven)
                whose = "" if facts.seller is None else f" if owner {facts.seller} sells last"
                figure = fraction_text(getattr(self, name))
                require(False, f"it does not prove {name} = {figure}{whose}")


@dataclass(frozen=True)
class Envelope:
    """The bids that equilibria of `market` under `rule` can play, with a proof.

    Attributes
    ----------
    market : Market
        The market of which it speaks.
    rule : str
        The pricing rule.
    levels : list of list of range
        For each producer and block, the levels outside which no equilibrium bids it. A producer's
        ranges have rising starts and share their end. Bids outside them remain possible
        deviations, so an equilibrium of the smaller game need not be one of the whole game.
    root : Case
        The reasoning, as a tree of cases. `bid_envelope` has an example.
    """

    market: Market = field(repr=False)
    rule: str
    levels: list[list[range]]
    root: Case = field(repr=False)

    def check(self, budget: Budget | None = None) -> None:
        """Raise `CheckError` unless the reasoning proves `levels`, in exact arithmetic."""
        setting = admit(self.market, self.rule, self.root)
        exact_records(self.levels, list[list[range]], "levels")
        shape = [len(plants) for plants in setting.producers]
        require([len(own) for own in self.levels] == shape, "it needs one range for each block")
        for levels in chain(*self.levels):
            on_grid = levels.step == 1 and 0 <= levels.start < levels.stop <= setting.top + 1
            require(on_grid, "a range is not a stretch of the grid")
        root = _Branch(Facts(setting), self.root, frozenset())
        for facts, case, _ in _walk(root, {}, budget or Budget()):
            if not case.branches:
                for producer, claimed in enumerate(self.levels):
                    _check_ranges(facts, producer, claimed)


def _check_ranges(facts: Facts, producer: int, claimed: list[range]) -> None:
    highest = facts.setting.producers[producer][0].cap
    # A single block that is sure of a profit is never bid above the last sale.
    if len(claimed) == 1 and facts.least_profit[producer] > 0:
        highest = min(highest, facts.last_sale[-1])
    for levels, floor in zip(claimed, facts.floors[producer], strict=True):
        holds = levels.start <= floor and highest < levels.stop
        require(holds, f"producer {producer} may bid outside {levels}")


class _Branch(NamedTuple):
    facts: Facts
    case: Case
    unproven: frozenset[str]


def _walk(root: _Branch, claims: dict[str, Fraction], budget: Budget) -> Iterator[_Branch]:
    """Check the steps and splits, and yield each case that may hold an equilibrium."""
    pending = [root]
    while pending:
        facts, case, unproven = pending.pop()
        for step in case.steps:
            budget.check()
            facts.take(step)
        if facts.contradictory():
            continue
        for name in sorted(unproven):
            budget.check()
            if _is_proven(name, claims[name], facts, case, budget):
                unproven -= {name}
        yield _Branch(facts, case, unproven)
        if case.branches:
            check_split(facts, [assumption for assumption, _ in case.branches])
        for assumption, branch in case.branches:
            budget.check()
            pending.append(_Branch(assuming(facts, assumption), branch, unproven))


def _is_proven(name: str, claim: Fraction, facts: Facts, case: Case, budget: Budget) -> bool:
    """Whether one of the four figures holds in a case."""
    if name == "profile_low":
        return claim <= least_price(facts)
    if name == "low":
        return claim <= from_least_profits(facts, least_price(facts))
    if name == "high" and case.unmet and claim >= from_unmet_demand(facts, case.unmet, budget):
        return True
    by_profits = name == "high" and Lemma.GREATEST_PAYMENT in facts.setting.lemmas
    return claim >= greatest_price(facts) or (by_profits and claim >= from_most_profits(facts))
