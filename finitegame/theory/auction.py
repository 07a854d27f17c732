"""The theorems on the bounds L and H, and on which rule is safer. See docs/theorems.md."""

from dataclasses import replace
from fractions import Fraction

from finitegame.analysis.bounds import why_undefined
from finitegame.analysis.survey import Maximum, price_of, work_on
from finitegame.games.budget import Budget
from finitegame.games.numbers import between, show
from finitegame.markets.game import MarketGame
from finitegame.theory.strategies import auction_markets
from finitegame.theory.theorem import Family, Inquiry, Precondition, Theorem, Verdict

CLEAR, BID = "pay-as-clear", "pay-as-bid"


def _other_ties(inquiry: Inquiry) -> str | None:
    ties = inquiry.market.ties
    return None if ties == "priority" else f"ties are {ties}, not priority"


def _cost_at_max(inquiry: Inquiry) -> str | None:
    dear = (p.name for p in inquiry.market.producers if p.cost >= inquiry.market.bids.max)
    return next((f"the cost of {name!r} is not below the highest bid" for name in dear), None)


def _bounds_close(inquiry: Inquiry) -> str | None:
    low, high = inquiry.bounds.low, inquiry.bounds.high
    if low <= high - 2 * inquiry.market.bids.step:
        return None
    return f"L = {low} is not at least two steps below H = {high}"


def _cannot_bid_cost(inquiry: Inquiry) -> str | None:
    market = replace(inquiry.market, below_cost=True)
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
    Precondition(lambda inquiry: why_undefined(inquiry.market)),
    Precondition(_other_ties, "priority"),
    Precondition(_cost_at_max, "costs-below-max"),
)


def _at_most(
    maximum: Maximum, limit: Fraction, budget: Budget, holds: str, refuted: str
) -> Verdict:
    work_on([maximum], budget)
    if maximum.lower > limit:
        return Verdict("refuted", refuted, maximum.witness)
    if maximum.upper <= limit:
        return Verdict("holds", holds)
    return Verdict("undecided", maximum.reason or "an irrational price is too close to the bound")


def _bid_upper(inquiry: Inquiry, budget: Budget) -> Verdict:
    high = inquiry.bounds.high
    chance = inquiry.survey(BID, cautious=False).chance_beyond(1, high)
    claim = f"equilibrium plays a profile dearer than {high}"
    return _at_most(chance, Fraction(0), budget, f"no {claim}", f"an {claim}")


def _bid_lower(inquiry: Inquiry, budget: Budget) -> Verdict:
    low = inquiry.bounds.low - inquiry.market.bids.step
    chance = inquiry.survey(BID, cautious=True).chance_beyond(-1, -low)
    claim = f"equilibrium plays a profile cheaper than {low}"
    return _at_most(chance, Fraction(0), budget, f"no {claim}", f"an {claim}")


def _clear_lower(inquiry: Inquiry, budget: Budget) -> Verdict:
    low = inquiry.bounds.secure
    price = inquiry.survey(CLEAR, cautious=True).price(-1, threshold=-low)
    claim = f"equilibrium is cheaper than {low}"
    return _at_most(price, -low, budget, f"no {claim}", f"an {claim}")


def _clear_upper(inquiry: Inquiry, budget: Budget) -> Verdict:
    high = inquiry.bounds.high
    price = inquiry.survey(CLEAR, cautious=True).price(1, threshold=high)
    claim = f"equilibrium is dearer than {high}"
    return _at_most(price, high, budget, f"no {claim}", f"an {claim}")


def _clear_reaches(inquiry: Inquiry, budget: Budget) -> Verdict:
    survey, high = inquiry.survey(CLEAR, cautious=False), inquiry.bounds.high
    dearest = max(survey.pure_witnesses, key=price_of, default=None)
    if dearest and price_of(dearest) >= high:
        return Verdict("holds", f"a pure equilibrium has price {dearest.price}", dearest)
    if survey.pure is None or survey.pure.reason:
        reason = survey.pure and survey.pure.reason
        return Verdict("undecided", reason or "the market is too large to list its pure equilibria")
    if dearest is None:
        return Verdict("refuted", "there is no pure equilibrium")
    return Verdict("refuted", f"the dearest pure equilibrium has price {dearest.price}", dearest)


def _worst_prices(inquiry: Inquiry) -> list[Maximum]:
    return [inquiry.survey(rule, cautious=False).price(1) for rule in (BID, CLEAR)]


def _compare_worst(inquiry: Inquiry, budget: Budget, strict: bool) -> Verdict:
    bid, clear = inquiry.shared(_worst_prices)

    def holds() -> bool:
        return bid.upper < clear.lower if strict else bid.upper <= clear.lower

    def fails() -> bool:
        return bid.lower >= clear.upper if strict else bid.lower > clear.upper

    work_on([bid, clear], budget, lambda: holds() or fails())
    shown = [show(between(worst.lower, worst.upper)) for worst in (bid, clear)]
    prices = f"the worst price is {shown[0]} under {BID} and {shown[1]} under {CLEAR}"
    if holds():
        return Verdict("holds", prices)
    if fails():
        return Verdict("refuted", prices, bid.witness)
    return Verdict("undecided", f"{prices}: {bid.reason or clear.reason or 'too close to call'}")


def _vcg_truthful(inquiry: Inquiry, budget: Budget) -> Verdict:
    game = MarketGame(replace(inquiry.market, below_cost=True), "vcg")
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
        lambda inquiry, budget: _compare_worst(inquiry, budget, strict=False),
    ),
    Theorem(
        "strict-dominance",
        "If L is at least two steps below H, the worst pay-as-bid price is strictly lower.",
        (*BASIC, Precondition(_bounds_close)),
        lambda inquiry, budget: _compare_worst(inquiry, budget, strict=True),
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
