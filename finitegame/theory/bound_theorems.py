"""The theorems on the bounds, and on which rule is safer. docs/theorems.md states them.

Each has two checks: a search of the market's equilibria by the methods of `compare`, which can
refute, and a check by the lemmas of docs/proofs.md, which is quick at any size but can only
confirm. Neither uses the theorem. The statements and both checks are ours.
"""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.check import Checker
from finitegame.games.numbers import at_least, at_most, between, show
from finitegame.games.results import Equilibrium
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import BID, CLEAR, PAY_AS_BID, PAY_AS_CLEAR
from finitegame.methods import bounds
from finitegame.methods.best_reply_dynamics import dear_profile
from finitegame.methods.equilibrium_set import Maximum, narrow, price_of
from finitegame.methods.price_bounds import price_bounds
from finitegame.runtime.budget import Budget
from finitegame.theory.generators import auction_markets
from finitegame.theory.merit_checks import MeritChecks
from finitegame.theory.theorem import Family, Precondition, Theorem, TheoremContext, Verdict
from finitegame.theory.vcg_theorem import VCG_TRUTHFUL

_Search: TypeAlias = Callable[[TheoremContext, Budget], Verdict]
_Confirm: TypeAlias = Callable[[TheoremContext], Verdict | None]

# What the lemmas confirm is searched as well if there are at most so many profiles, for at
# most so many seconds. On small markets, this tests the lemmas on which that check rests.
_SMALL_MARKET = 10_000
_SECONDS_FOR_SECOND_OPINION = 2
_SECONDS_FOR_CERTIFICATE = 6

# The general check of an equilibrium, without which there is no witness to show, takes seconds
# past these numbers of bids, and of bids times pairs of producers.
_MOST_BIDS_OF_A_WITNESS = 10_000
_MOST_WORK_FOR_A_WITNESS = 10**8

_DROPPABLE = {
    bounds.other_ties: "priority",
    bounds.cost_at_max: "costs-below-max",
    bounds.cost_below_min: "costs-from-min",
    bounds.has_fringe: "no-fringe",
}


def _decide(search: _Search, confirm: _Confirm, context: TheoremContext, budget: Budget) -> Verdict:
    confirmed = None if context.search else confirm(context)
    if confirmed is None:
        budget.check()
        return search(context, budget)
    if (context.market.bids.top + 1) ** len(context.market.producers) <= _SMALL_MARKET:
        briefly = budget.share(1, at_most=_SECONDS_FOR_SECOND_OPINION)
        with briefly.guard():
            briefly.check()
            searched = search(context, briefly)
            if searched.verdict != "undecided":
                return searched
    return confirmed


def _at_most(maximum: Maximum, limit: Fraction, budget: Budget, excess: str) -> Verdict:
    """`excess` describes an equilibrium beyond the limit, and follows "a" or "no"."""
    narrow([maximum], budget)
    if maximum.lower > limit:
        return Verdict("refuted", f"a {excess}", maximum.witness)
    if maximum.upper <= limit:
        return Verdict("holds", f"no {excess}")
    return Verdict("undecided", maximum.reason or "an irrational price is too close to the bound")


def _kind(context: TheoremContext, rule: str) -> str:
    """What the equilibria of a cautious statement are called."""
    return f"{rule} equilibrium" if "cautious" in context.drop else f"cautious {rule} equilibrium"


def _search_bid_upper(context: TheoremContext, budget: Budget, any_ties: bool = False) -> Verdict:
    high = context.bounds.high_any_ties if any_ties else context.bounds.high
    chance = context.equilibria(BID, cautious=False).chance_beyond(1, high)
    excess = f"{BID} equilibrium plays a profile dearer than {show(high)}"
    return _at_most(chance, Fraction(0), budget, excess)


def _search_bid_lower(context: TheoremContext, budget: Budget) -> Verdict:
    low = context.bounds.low - context.market.bids.step
    chance = context.equilibria(BID, cautious=True).chance_beyond(-1, -low)
    excess = f"{_kind(context, BID)} plays a profile cheaper than {show(low)}"
    return _at_most(chance, Fraction(0), budget, excess)


def _search_clear_lower(context: TheoremContext, budget: Budget) -> Verdict:
    low = context.bounds.secure
    price = context.equilibria(CLEAR, cautious=True).price(-1, threshold=-low)
    return _at_most(price, -low, budget, f"{_kind(context, CLEAR)} is cheaper than {show(low)}")


def _search_clear_upper(context: TheoremContext, budget: Budget) -> Verdict:
    high = context.bounds.high
    price = context.equilibria(CLEAR, cautious=True).price(1, threshold=high)
    return _at_most(price, high, budget, f"{_kind(context, CLEAR)} is dearer than {show(high)}")


def _search_clear_reaches(context: TheoremContext, budget: Budget) -> Verdict:
    equilibria, high = context.equilibria(CLEAR, cautious=False), context.bounds.high
    dearest = max(equilibria.pure_witnesses, key=price_of, default=None)
    if dearest and price_of(dearest) >= high:
        return _reached(price_of(dearest), dearest)
    if equilibria.pure is None or equilibria.pure.reason:
        reason = equilibria.pure and equilibria.pure.reason
        unlisted = "no dear enough equilibrium was proven, and the market is too large to list all"
        return Verdict("undecided", reason or equilibria.findings.stopped or unlisted)
    if dearest is None:
        return Verdict("refuted", f"there is no pure {CLEAR} equilibrium")
    price = show(price_of(dearest))
    return Verdict("refuted", f"the dearest pure {CLEAR} equilibrium costs {price}", dearest)


def _reached(price: Fraction, witness: Equilibrium | None) -> Verdict:
    return Verdict("holds", f"a pure {CLEAR} equilibrium costs {show(price)}", witness)


def _search_dominance(context: TheoremContext, budget: Budget, strict: bool = False) -> Verdict:
    bid, clear = context.worst_price(BID), context.worst_price(CLEAR)

    def holds() -> bool:
        return bid.upper < clear.lower if strict else bid.upper <= clear.lower

    def fails() -> bool:
        return bid.lower >= clear.upper if strict else bid.lower > clear.upper

    narrow([bid, clear], budget, lambda: holds() or fails())
    prices = _both_prices(_known(bid), _known(clear))
    if holds():
        return Verdict("holds", prices)
    if fails():
        return Verdict("refuted", prices, bid.witness)
    return Verdict("undecided", f"{prices}: {bid.reason or clear.reason or 'too close to call'}")


def _known(worst: Maximum) -> str:
    if worst.witness is None:
        return f"at most {at_most(worst.upper)}"
    return show(between(worst.lower, worst.upper))


def _both_prices(bid: str, clear: str) -> str:
    return f"the worst price is {bid} under {BID} and {clear} under {CLEAR}"


def _merit_checks(context: TheoremContext) -> MeritChecks:
    return MeritChecks(context.market)


def _cautious_checks(context: TheoremContext) -> MeritChecks | None:
    """The checks, unless a dropped precondition has taken away what the cautious ones assume."""
    if bounds.other_ties(context.market) or "cautious" in context.drop:
        return None
    return context.shared(_merit_checks)


def _highest_accepted_bid(context: TheoremContext) -> Fraction:
    checks = context.shared(_merit_checks)
    if bounds.other_ties(context.market):
        return checks.highest_bid_under_any_ties
    return checks.highest_bid_under_pay_as_bid


def _by_merit_order(excess: str) -> Verdict:
    return Verdict("holds", f"by the merit order, no {excess}")


def _confirm_bid_upper(context: TheoremContext, any_ties: bool = False) -> Verdict | None:
    high = context.bounds.high_any_ties if any_ties else context.bounds.high
    if (highest := _highest_accepted_bid(context)) <= high:
        return _by_merit_order(f"{BID} equilibrium accepts a bid above {show(highest)}")
    return None


def _confirm_bid_lower(context: TheoremContext) -> Verdict | None:
    checks, low = _cautious_checks(context), context.bounds.low - context.market.bids.step
    if checks and (lowest := checks.lowest_cautious_pay_as_bid_price) >= low:
        price = at_least(lowest)
        return _by_merit_order(f"{_kind(context, BID)} plays a profile cheaper than {price}")
    return None


def _confirm_clear_lower(context: TheoremContext) -> Verdict | None:
    checks = _cautious_checks(context)
    if checks and (lowest := checks.lowest_cautious_clearing_price) >= context.bounds.secure:
        price = at_least(lowest)
        return _by_merit_order(f"{_kind(context, CLEAR)} is cheaper than {price}")
    return None


def _confirm_clear_upper(context: TheoremContext) -> Verdict | None:
    checks = _cautious_checks(context)
    if checks and (highest := checks.highest_cautious_clearing_price) <= context.bounds.high:
        return _by_merit_order(f"{_kind(context, CLEAR)} is dearer than {show(highest)}")
    return None


def _dear_equilibrium(context: TheoremContext) -> tuple[Fraction, Equilibrium | None] | None:
    """The price of the profile that the proof of `clear-reaches` builds, if it is an equilibrium.

    The equilibrium itself comes with it unless the market is too large for the general check.
    """
    market = context.market_for(cautious=False)
    if not market.below_cost or not (profile := dear_profile(market)):
        return None
    bids = market.bids.top + 1
    work = bids * len(market.producers) ** 2
    large = bids > _MOST_BIDS_OF_A_WITNESS or work > _MOST_WORK_FOR_A_WITNESS
    if large and not bounds.other_ties(market):
        levels = np.array([mixture.support[0] for mixture in profile])
        price = context.shared(_merit_checks).price_of_pure_equilibrium(levels)
        return None if price is None else (price, None)
    with suppress(CheckError):
        witness = Equilibrium(Checker(MarketGame(market, CLEAR)), profile)
        return price_of(witness), witness
    return None


def _confirm_clear_reaches(context: TheoremContext) -> Verdict | None:
    dear = context.shared(_dear_equilibrium)
    return _reached(*dear) if dear and dear[0] >= context.bounds.high else None


def _confirm_dominance(context: TheoremContext, strict: bool = False) -> Verdict | None:
    if not (dear := context.shared(_dear_equilibrium)):
        return None
    bid, clear = _highest_accepted_bid(context), dear[0]
    if bid < clear or (bid == clear and not strict):
        return Verdict("holds", _both_prices(f"at most {show(bid)}", f"{show(clear)} or more"))
    if bid > clear or bounds.other_ties(context.market):
        return None
    if (certified := _certified_worst_price(context, clear)) < clear:
        prices = _both_prices(f"at most {at_most(certified)}", f"{show(clear)} or more")
        return Verdict("holds", prices)
    if context.shared(_merit_checks).rules_out_always_paying(bid):
        return Verdict("holds", _both_prices(f"below {show(bid)}", f"{show(clear)} or more"))
    return None


def _certified_worst_price(context: TheoremContext, to_beat: Fraction) -> Fraction:
    """A bound on pay-as-bid prices whose certificate has passed its check, or else `to_beat`.

    It says more than the lemmas do but takes far longer, so it is sought only with time to spare.
    """
    if context.budget.left < 3 * _SECONDS_FOR_CERTIFICATE:
        return to_beat
    market = context.market_for(cautious=False)
    briefly = context.budget.share(1, at_most=_SECONDS_FOR_CERTIFICATE)
    with briefly.guard():
        only_high = market.bids.max, market.bids.min  # the cheapest price is of no interest here
        proven = price_bounds(MarketGame(market, BID), briefly.share(3 / 4), reached=only_high)
        proven.certificate.check(briefly)
        return proven.high
    return to_beat


def _bounds_close(context: TheoremContext) -> str | None:
    low, high = context.bounds.low, context.bounds.high
    if low <= high - 2 * context.market.bids.step:
        return None
    return f"L = {show(low)} is not at least two steps below H = {show(high)}"


def _no_cautious_game(context: TheoremContext) -> str | None:
    return bounds.cost_above_max(context.market) if "below-cost" in context.drop else None


def _theorem(
    name: str, statement: str, search: _Search, confirm: _Confirm, *further: Precondition
) -> Theorem:
    def of_market(objection: Callable[..., str | None]) -> Precondition:
        return Precondition(lambda context: objection(context.market), _DROPPABLE.get(objection))

    objections = map(of_market, (bounds.why_undefined, *bounds.OBJECTIONS[name]))
    preconditions = (*objections, Precondition(_no_cautious_game), *further)
    check = partial(_decide, search, confirm)
    rule = {"bid": PAY_AS_BID, "clear": PAY_AS_CLEAR}.get(name.split("-")[0])
    return Theorem(name, statement, preconditions, check, bounds.THEOREM_SCOPE, rule)


THEOREMS = (
    _theorem(
        "bid-upper",
        "In every pay-as-bid equilibrium, every profile played costs at most H.",
        _search_bid_upper,
        _confirm_bid_upper,
    ),
    _theorem(
        "bid-upper-any-ties",
        "Under any tie rule, every profile played in a pay-as-bid equilibrium costs at most H+.",
        partial(_search_bid_upper, any_ties=True),
        partial(_confirm_bid_upper, any_ties=True),
    ),
    _theorem(
        "bid-lower",
        "In every cautious pay-as-bid equilibrium, every profile played costs at least L - step.",
        _search_bid_lower,
        _confirm_bid_lower,
    ),
    _theorem(
        "clear-lower",
        "Every cautious pay-as-clear equilibrium costs at least l.",
        _search_clear_lower,
        _confirm_clear_lower,
    ),
    _theorem(
        "clear-upper",
        "Every cautious pay-as-clear equilibrium costs at most H.",
        _search_clear_upper,
        _confirm_clear_upper,
    ),
    _theorem(
        "clear-reaches",
        "Some pure pay-as-clear equilibrium costs at least H.",
        _search_clear_reaches,
        _confirm_clear_reaches,
    ),
    _theorem(
        "dominance",
        "The worst pay-as-bid price is at most the worst pay-as-clear price.",
        _search_dominance,
        _confirm_dominance,
    ),
    _theorem(
        "strict-dominance",
        "If L is at least two steps below H, the worst pay-as-bid price is strictly lower.",
        partial(_search_dominance, strict=True),
        partial(_confirm_dominance, strict=True),
        Precondition(_bounds_close),
    ),
    VCG_TRUTHFUL,
)

AUCTION = Family(
    THEOREMS,
    concern=lambda market: True,
    markets=auction_markets,
    droppable=("cautious", "below-cost", *_DROPPABLE.values()),
)
