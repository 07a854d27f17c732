"""A market before and after a merger: two comparisons of the rules, and its concentration."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from math import isfinite
from typing import Literal

from finitegame.analysis.compare import Comparison, compare
from finitegame.analysis.price_range import ExtremePrice
from finitegame.errors import InputError, strict_switches
from finitegame.games.display import Displayed, Framed, Typeset
from finitegame.games.numbers import rounded
from finitegame.markets.concentration import herfindahl_index, residual_supply_indices
from finitegame.markets.game import MarketGame, require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR, Rule, rules_for
from finitegame.methods import table
from finitegame.methods.findings import Question
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget

Effect = Literal["higher", "lower", "same"] | None
_NO_TIME = 1e-9  # seconds; with these, `compare` answers with what needs no search


@dataclass(frozen=True, repr=False)
class Merger(Displayed, Framed, Typeset):
    """What a change of ownership does to a market, as `compare_merger` returns it.

    `to_frame()` has the rows of both comparisons, with the columns `stage` and `hhi`.

    Attributes
    ----------
    before, after : Comparison
        The equilibria found and the ranges proven in each market.
    hhi : dict of str to Fraction
        The Herfindahl-Hirschman index of capacity "before" and "after", up to 10,000.
    residual_supply : dict of str to dict
        "before" and "after", each producer's residual supply index by its name: the capacity of
        all others and its own sales ahead, over the largest demand at the highest bid. It is None
        if that demand is zero.
    effects : dict of str to dict
        For each rule, whether the "best" (cheapest) and the "worst" (dearest) price over all
        equilibria is proven "higher", "lower" or the "same" afterwards. None is undecided.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> merger = fg.compare_merger(market, market.merge("Hydro", "Gas"))
    >>> merger.effects["pay-as-clear"]
    {'best': 'higher', 'worst': 'same'}
    """

    before: Comparison
    after: Comparison

    @property
    def stages(self) -> dict[str, Comparison]:
        """The two comparisons, as "before" and "after"."""
        return {"before": self.before, "after": self.after}

    @property
    def hhi(self) -> dict[str, Fraction]:
        return {stage: herfindahl_index(one.market) for stage, one in self.stages.items()}

    @property
    def residual_supply(self) -> dict[str, dict[str, Fraction | None]]:
        def by_name(market: Market) -> dict[str, Fraction | None]:
            names = (producer.name for producer in market.producers)
            return dict(zip(names, residual_supply_indices(market), strict=True))

        return {stage: by_name(one.market) for stage, one in self.stages.items()}

    @property
    def effects(self) -> dict[str, dict[str, Effect]]:
        pairs = ((was, self.after.rules[rule]) for rule, was in self.before.rules.items())
        return {
            was.rule: {"best": _effect(was.best, now.best), "worst": _effect(was.worst, now.worst)}
            for was, now in pairs
        }

    def __repr__(self) -> str:
        hhi = " to ".join(rounded(index, 4) for index in self.hhi.values())
        dearest = (f"{rule} {own['worst'] or 'undecided'}" for rule, own in self.effects.items())
        return f"<Merger: HHI {hhi}; dearest price: {', '.join(dearest)}>"


def _effect(was: ExtremePrice, now: ExtremePrice) -> Effect:
    if now.lower > was.upper:
        return "higher"
    if now.upper < was.lower:
        return "lower"
    return "same" if was.lower == was.upper == now.lower == now.upper else None


@strict_switches
def compare_merger(
    before: Market,
    after: Market,
    *,
    rules: str | Rule | Iterable[str | Rule] = (CLEAR, BID),
    narrow: bool = True,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str | None = None,
    workers: int | None = None,
) -> Merger:
    """Compare the pricing rules before and after a merger, within one time limit.

    An effect on prices is stated only where it is proven for all equilibria. The market before
    the merger has up to half of the time, and the one after it has the rest.

    Parameters
    ----------
    before, after : Market
        The second is usually `before.merge(...)`. They may differ in their producers in any way,
        so a sale of plants or a saving in costs can be part of the merger.
    rules, narrow, method, workers
        As for `compare`.
    time_limit : float or None
        Seconds for both markets together. None is no limit.

    Returns
    -------
    Merger

    Raises
    ------
    InputError
        If the markets differ in demand, bids or rules, or the method does not apply to both.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.read_market("example:duopoly")
    >>> fg.compare_merger(market, market.merge("Hydro", "Gas"))
    <Merger: HHI 5,000 to 10,000; dearest price: pay-as-clear same, pay-as-bid higher>
    """
    budget = Budget(time_limit)
    for market in (before, after):
        require_market(market)
    for field in (
        "demand",
        "bids",
        "ties",
        "below_cost",
        *["fringe_bids"] * bool(before.fringe and after.fringe),
    ):
        if getattr(before, field) != getattr(after, field):
            raise InputError(f"the markets before and after a merger must have the same {field}")
    asked = rules_for(before, rules)
    if method is not None:
        table.method_named(method)
        for stage, market in (("before", before), ("after", after)):
            games = [MarketGame(market, rule) for rule in asked]
            try:
                table.chosen(method, games, Question.RANGE)
            except InputError as error:
                raise InputError(f"{stage} the merger, {error}") from None

    def within(market: Market, part: float) -> Comparison:
        seconds = max(part * budget.left, _NO_TIME) if isfinite(budget.left) else None
        return compare(
            market, rules=asked, narrow=narrow, time_limit=seconds, method=method, workers=workers
        )

    return Merger(within(before, 0.5), within(after, 1))
