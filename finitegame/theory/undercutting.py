"""Whether pay-as-clear and pay-as-bid can be cheaper than another rule can ever be.

The abstract of Caragiannis, Jiang and Skoulakis (2025) says that no mechanism uniformly dominates
either of the two. A market in which one of them has an equilibrium that is cheaper than all those
of a given rule shows this for that rule.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from finitegame.errors import InputError, TooLargeError
from finitegame.games.numbers import show
from finitegame.markets.model import Market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, Rule, named_rule, rule_for
from finitegame.methods.equilibrium_set import EquilibriumSet, Maximum, narrow
from finitegame.runtime.budget import Budget
from finitegame.theory.theorem import Verdict

NAME = "not-undercut"


@dataclass(frozen=True)
class NotUndercut:
    """A market refutes this if each rival has an equilibrium cheaper than all of the rule's."""

    rule: Rule
    rivals: tuple[Rule, ...]
    time_limit: float | None

    def __call__(self, market: Market) -> dict[str, Verdict]:
        try:
            for rule in (self.rule, *self.rivals):
                rule_for(market, rule)
        except InputError as unsuited:
            return {NAME: Verdict("not-applicable", str(unsuited))}
        try:
            return {NAME: self._judge(market, Budget(self.time_limit))}
        except TooLargeError as error:
            return {NAME: Verdict("undecided", str(error))}

    def _judge(self, market: Market, budget: Budget) -> Verdict:
        # Each is the greatest of minus the price: `lower` is reached, and `upper` is proven.
        rules = (self.rule, *self.rivals)
        own, *rivals = (EquilibriumSet(market, rule, budget).price(-1) for rule in rules)

        def undercuts(rival: Maximum) -> bool:
            return rival.witness is not None and rival.lower > own.upper

        def cannot(rival: Maximum) -> bool:
            return rival.upper <= own.lower

        def decided() -> bool:
            return all(map(undercuts, rivals)) or any(map(cannot, rivals))

        narrow([own, *rivals], budget, decided)
        for rule, rival in zip(self.rivals, rivals, strict=True):
            if cannot(rival):
                return Verdict("holds", f"{self.rule.name} can be as cheap as {rule.name} can")
        if not decided():
            reasons = (maximum.reason for maximum in (own, *rivals))
            return Verdict("undecided", next(filter(None, reasons), "the prices are too close"))
        cheaper = " and ".join(
            f"{rule.name} has one at {show(rival.witness.price)}"
            for rule, rival in zip(self.rivals, rivals, strict=True)
            if rival.witness and rival.witness.price is not None
        )
        least = f"every {self.rule.name} equilibrium costs at least {show(-own.upper)}"
        return Verdict("refuted", f"{least}, but {cheaper}", rivals[-1].witness)


def not_undercut(
    rule: str | Rule, against: str | Rule | Iterable[str | Rule], time_limit: float | None
) -> NotUndercut:
    """By default the rivals are pay-as-clear and pay-as-bid, unless the rule is one of them."""
    own = named_rule(rule)
    given = [against] if isinstance(against, str) or not isinstance(against, Iterable) else against
    rivals = list(dict.fromkeys(map(named_rule, given)))
    if same := next((rival for rival in rivals if rival.payment == own.payment), None):
        raise InputError(f"{same.name} pays as {own.name} does, so it cannot undercut it")
    usual = [rival for rival in (PAY_AS_CLEAR, PAY_AS_BID) if rival.payment != own.payment]
    return NotUndercut(own, tuple(rivals or usual), time_limit)
