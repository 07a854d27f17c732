"""The theorems on the bounds L and H, and on which rule is safer. See docs/theorems.md."""

from dataclasses import replace
from fractions import Fraction

from finitegame.analysis.bounds import cost_at_max, other_ties, why_undefined
from finitegame.analysis.equilibrium_set import Maximum, narrow, price_of
from finitegame.games.numbers import between, show
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import BID, CLEAR
from finitegame.runtime.budget import Budget
from finitegame.theory.generators import auction_markets
from finitegame.theory.theorem import Family, Precondition, Theorem, TheoremContext, Verdict


def _bounds_close(context: TheoremContext) -> str | None:
    low, high = context.bounds.low, context.bounds.high
    if low <= high - 2 * context.market.bids.step:
        return None
    return f"L = {low} is not at least two steps below H = {high}"


def _cannot_bid_cost(context: TheoremContext) -> str | None:
    market = replace(context.market, below_cost=True)
    if any(scenario.slope for scenario in market.demand):
        return "demand is not fixed"
    for producer in market.producers:
        costs, levels = [block.cost for block in producer.blocks], market.levels(producer)[0]
        if costs != sorted(costs) or not all(
            cost in market.bids and int(market.bids.level(cost)) in levels for cost in costs
        ):
            return f"{producer.name!r} cannot bid its cost"
    return None


BASIC = (
    Precondition(lambda context: why_undefined(context.market)),
    Precondition(lambda context: other_ties(context.market), "priority"),
    Precondition(lambda context: cost_at_max(context.market), "costs-below-max"),
)


def _at_most(
    maximum: Maximum, limit: Fraction, budget: Budget, holds: str, refuted: str
) -> Verdict:
    narrow([maximum], budget)
    if maximum.lower > limit:
        return Verdict("refuted", refuted, maximum.witness)
    if maximum.upper <= limit:
        return Verdict("holds", holds)
    return Verdict("undecided", maximum.reason or "an irrational price is too close to the bound")


def _bid_upper(context: TheoremContext, budget: Budget) -> Verdict:
    high = context.bounds.high
    chance = context.equilibria(BID, cautious=False).chance_beyond(1, high)
    claim = f"equilibrium plays a profile dearer than {high}"
    return _at_most(chance, Fraction(0), budget, f"no {claim}", f"an {claim}")


def _bid_lower(context: TheoremContext, budget: Budget) -> Verdict:
    low = context.bounds.low - context.market.bids.step
    chance = context.equilibria(BID, cautious=True).chance_beyond(-1, -low)
    claim = f"equilibrium plays a profile cheaper than {low}"
    return _at_most(chance, Fraction(0), budget, f"no {claim}", f"an {claim}")


def _clear_lower(context: TheoremContext, budget: Budget) -> Verdict:
    low = context.bounds.secure
    price = context.equilibria(CLEAR, cautious=True).price(-1, threshold=-low)
    claim = f"equilibrium is cheaper than {low}"
    return _at_most(price, -low, budget, f"no {claim}", f"an {claim}")


def _clear_upper(context: TheoremContext, budget: Budget) -> Verdict:
    high = context.bounds.high
    price = context.equilibria(CLEAR, cautious=True).price(1, threshold=high)
    claim = f"equilibrium is dearer than {high}"
    return _at_most(price, high, budget, f"no {claim}", f"an {claim}")


def _clear_reaches(context: TheoremContext, budget: Budget) -> Verdict:
    equilibria, high = context.equilibria(CLEAR, cautious=False), context.bounds.high
    dearest = max(equilibria.pure_witnesses, key=price_of, default=None)
    if dearest and price_of(dearest) >= high:
        return Verdict("holds", f"a pure equilibrium has price {dearest.price}", dearest)
    if equilibria.pure is None or equilibria.pure.reason:
        reason = equilibria.pure and equilibria.pure.reason
        return Verdict("undecided", reason or "the market is too large to list its pure equilibria")
    if dearest is None:
        return Verdict("refuted", "there is no pure equilibrium")
    return Verdict("refuted", f"the dearest pure equilibrium has price {dearest.price}", dearest)


def _worst_prices(context: TheoremContext) -> list[Maximum]:
    return [context.equilibria(rule, cautious=False).price(1) for rule in (BID, CLEAR)]


def _compare_worst(context: TheoremContext, budget: Budget, strict: bool) -> Verdict:
    bid, clear = context.shared(_worst_prices)

    def holds() -> bool:
        return bid.upper < clear.lower if strict else bid.upper <= clear.lower

    def fails() -> bool:
        return bid.lower >= clear.upper if strict else bid.lower > clear.upper

    narrow([bid, clear], budget, lambda: holds() or fails())
    shown = [show(between(worst.lower, worst.upper)) for worst in (bid, clear)]
    prices = f"the worst price is {shown[0]} under {BID} and {shown[1]} under {CLEAR}"
    if holds():
        return Verdict("holds", prices)
    if fails():
        return Verdict("refuted", prices, bid.witness)
    return Verdict("undecided", f"{prices}: {bid.reason or clear.reason or 'too close to call'}")


def _vcg_truthful(context: TheoremContext, budget: Budget) -> Verdict:
    game = MarketGame(replace(context.market, below_cost=True), "vcg")
    if not game.fits:
        return Verdict("undecided", "the market is too large to compare all profiles")
    for player, producer in enumerate(game.market.producers):
        budget.check(f"vcg: {producer.name}")
        levels = [int(game.market.bids.level(block.cost)) for block in producer.blocks]
        truth = game.curves[player].tolist().index(levels)
        payoffs = game.tensor(player).values
        if (payoffs > payoffs.take([truth], axis=player)).any():
            return Verdict("refuted", f"{producer.name!r} can gain by not bidding its cost")
    return Verdict("holds", "against any rival bids, no bid pays more than bidding cost")


THEOREMS = (
    Theorem(
        "bid-upper",
        "In every pay-as-bid equilibrium, every profile played costs at most H.",
        BASIC,
        _bid_upper,
    ),
    Theorem(
        "bid-lower",
        "In every cautious pay-as-bid equilibrium, every profile played costs at least L - step.",
        BASIC,
        _bid_lower,
    ),
    Theorem(
        "clear-lower",
        "Every cautious pay-as-clear equilibrium costs at least l.",
        BASIC,
        _clear_lower,
    ),
    Theorem(
        "clear-upper",
        "Every cautious pay-as-clear equilibrium costs at most H.",
        BASIC,
        _clear_upper,
    ),
    Theorem(
        "clear-reaches",
        "Some pure pay-as-clear equilibrium costs at least H.",
        BASIC,
        _clear_reaches,
    ),
    Theorem(
        "dominance",
        "The worst pay-as-bid price is at most the worst pay-as-clear price.",
        BASIC,
        lambda context, budget: _compare_worst(context, budget, strict=False),
    ),
    Theorem(
        "strict-dominance",
        "If L is at least two steps below H, the worst pay-as-bid price is strictly lower.",
        (*BASIC, Precondition(_bounds_close)),
        lambda context, budget: _compare_worst(context, budget, strict=True),
    ),
    Theorem(
        "vcg-truthful",
        "Under vcg, bidding cost is weakly dominant.",
        (Precondition(_cannot_bid_cost),),
        _vcg_truthful,
    ),
)

AUCTION = Family(
    THEOREMS,
    concern=lambda market: True,
    markets=auction_markets,
    droppable=("cautious", "below-cost", "priority", "costs-below-max"),
)
