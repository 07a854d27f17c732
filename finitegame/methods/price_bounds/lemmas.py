"""The lemmas of the price bounds, and the markets and rules for which each is proven.

docs/price-bound-proofs.md states and proves them under these numbers. The search skips an argument
whose lemma does not apply, and the checker rejects it.

A lemma names a fact about the pricing rule, and never the rule. A rule that is added to `SCOPE`
gets the lemmas whose facts it has.
"""

from collections.abc import Callable
from enum import Enum
from itertools import product
from operator import attrgetter

from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_LIMITS,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Feature,
    Scope,
    features,
)
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule

SCOPE = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, SIX_RULES)
"""Outside this, no price is bounded and no certificate passes."""

_Fact = Callable[[Rule], bool]
_THE_BID: _Fact = attrgetter("pays_bid")
_THE_CLEARING_PRICE: _Fact = attrgetter("pays_price")
_AT_MOST_THE_CLEARING_PRICE: _Fact = attrgetter("pays_at_most_price")


def pays_at_most_top(rule: Rule) -> bool:
    """Whether under fixed demand no unit is paid more than the highest bid of the grid."""
    return rule.pays_at_most_price or (rule.form is not None and rule.form.vickrey)


def _at_least_the_base(rule: Rule) -> bool:
    """Whether each unit is paid at least its bid, or a revenue cap below that."""
    return rule.form is not None


def _an_uplift(rule: Rule) -> bool:
    """Whether each unit is paid its bid, and a share of the steps up to the clearing price."""
    return rule.pays_at_least_bid and rule.pays_at_most_price and not rule.pays_bid


def _a_partial_uplift(rule: Rule) -> bool:
    return _an_uplift(rule) and not rule.pays_price


def _a_capped_price(rule: Rule) -> bool:
    return rule.form is not None and rule.form.cost_limit is not None


def _an_uplift_or_a_cap_above_cost(rule: Rule) -> bool:
    if rule.form is None or rule.form.cost_limit is None or rule.form.ceiling is None:
        return _an_uplift(rule)
    return rule.form.cost_limit <= rule.form.ceiling


_ANY_MARKET = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES)
_FIXED_DEMAND = Scope(Feature.SCENARIOS, Feature.SHORTAGE, ANY_SUPPLY, THREE_TIE_RULES)
_FIXED_AND_MET = Scope(Feature.SCENARIOS, ANY_SUPPLY, THREE_TIE_RULES)
_OWN_BLOCKS_IN_ORDER = Scope(ANY_DEMAND, ANY_SUPPLY, Feature.PRIORITY_TIES, Feature.PRO_RATA_TIES)

# What holds for the bid in any market holds for a partial uplift where a bid sets the price.
_AS_BID, _AS_BID_FIXED = (_THE_BID, _ANY_MARKET), (_THE_BID, _FIXED_DEMAND)
_IN_PART = _a_partial_uplift, _FIXED_AND_MET

# There is a last seller in priority, and in shared ties between producers with one block each.
_PRIORITY = ANY_SUPPLY | {Feature.PRIORITY_TIES}
_SHARED = ANY_LIMITS | {Feature.FRINGE, Feature.PRO_RATA_TIES, Feature.RANDOM_TIES}
_AS_BID_IN_PRIORITY = _THE_BID, Scope(ANY_DEMAND, _PRIORITY)
_AS_BID_SHARED = _THE_BID, Scope(ANY_DEMAND, _SHARED)
_MET_IN_PRIORITY, _MET_SHARED = (Scope(Feature.SCENARIOS, ties) for ties in (_PRIORITY, _SHARED))
_CLEARED_IN_PRIORITY = _an_uplift_or_a_cap_above_cost, _MET_IN_PRIORITY
_CLEARED_SHARED = _an_uplift, _MET_SHARED

# Every producer may undercut a tie, and fills its cheapest tied blocks first.
_FREE = Feature.SCENARIOS, Feature.FRINGE, Feature.COSTS_OFF_GRID, Feature.BIDS_BELOW_COST
_OPEN_TIES = (
    Scope(*_FREE, Feature.PRO_RATA_TIES, Feature.BLOCKS),
    Scope(*_FREE, Feature.RANDOM_TIES),
)


class Lemma(Enum):
    """A lemma's number and its premises, of which one must hold.

    A premise says what the rule pays for each unit sold, and gives a scope for the market.
    """

    SURE_PROFIT = 1, (_at_least_the_base, _ANY_MARKET)
    SURE_PROFIT_AT_THE_CLEARING_PRICE = (
        2,
        (_an_uplift, _ANY_MARKET),
        (_a_capped_price, _OWN_BLOCKS_IN_ORDER),
    )
    LEAST_PAYMENT = 3, (_at_least_the_base, _FIXED_DEMAND)
    LEAST_PRICE_WITH_LINEAR_DEMAND = 4, (_at_least_the_base, _ANY_MARKET)
    COMPETITIVE_FLOOR = (
        5,
        (_THE_CLEARING_PRICE, _ANY_MARKET),
        (_an_uplift_or_a_cap_above_cost, _FIXED_DEMAND),
    )
    MARKUP = 6, (_THE_CLEARING_PRICE, _FIXED_DEMAND)
    UNDER_THE_TOP = 7, (pays_at_most_top, _FIXED_DEMAND)
    UNDER_THE_CLEARING_PRICE = 8, (_AT_MOST_THE_CLEARING_PRICE, _ANY_MARKET)
    UNDER_THE_BIDS = 9, _AS_BID
    SURE_SALE = 10, _AS_BID, _IN_PART
    FIRST_LOSS = 11, _AS_BID, _IN_PART
    RENT_CEILING = 12, _AS_BID, (_AT_MOST_THE_CLEARING_PRICE, _FIXED_AND_MET)
    FIRST_BID_CEILING = 13, _AS_BID, _IN_PART
    BID_TOO_LOW = 14, _AS_BID, _IN_PART
    UNDERCUTTING = 15, _AS_BID, _IN_PART
    IN_TIME_AS_BID = 16, _AS_BID_IN_PRIORITY, _AS_BID_SHARED
    IN_TIME_AT_THE_CLEARING_PRICE = 17, _CLEARED_IN_PRIORITY, _CLEARED_SHARED
    LAST_SELLER_IN_PRIORITY = 18, _AS_BID_IN_PRIORITY, _CLEARED_IN_PRIORITY
    LAST_SELLER_IN_SHARED_TIES = 19, _AS_BID_SHARED, _CLEARED_SHARED
    NO_LOSS_IN_TIME = (
        20,
        _AS_BID_IN_PRIORITY,
        _AS_BID_SHARED,
        (_a_partial_uplift, _MET_IN_PRIORITY),
        (_a_partial_uplift, _MET_SHARED),
    )
    LATER_BLOCKS_FOLLOW = 21, _AS_BID_FIXED
    GREATEST_PAYMENT = 22, _AS_BID_FIXED, _IN_PART
    UNMET_DEMAND = 23, _AS_BID_FIXED, _IN_PART
    ONE_FLAT_BID = 24, _AS_BID_FIXED, _IN_PART
    ALL_FLAT_BIDS = 25, _AS_BID_FIXED, _IN_PART
    STEPS_UP = 26, (_THE_CLEARING_PRICE, Scope(ANY_LIMITS, Feature.PRIORITY_TIES))
    DISPLACING_THE_FRINGE = 27, (_an_uplift, _MET_IN_PRIORITY)
    NO_SLIVER = 28, _CLEARED_IN_PRIORITY
    UNSTABLE_TIE = 29, *product((_THE_BID, _an_uplift), _OPEN_TIES)
    TENABLE_BID = 30, (_THE_BID, Scope(_SHARED - {Feature.OWN_CAPS, Feature.OWN_FLOORS}))
    KEEN_SELLER = 31, (_THE_BID, _OPEN_TIES[0])

    def __init__(self, number: int, *premises: tuple[_Fact, Scope]) -> None:
        self.number, self.premises = number, premises

    def __str__(self) -> str:
        return f"Lemma P{self.number}"


def lemmas_for(market: Market, rule: Rule) -> frozenset[Lemma]:
    """The lemmas that are proven for a market under a rule."""
    present = frozenset(features(market))
    return frozenset(
        lemma
        for lemma in Lemma
        if any(pays(rule) and present <= scope.handled for pays, scope in lemma.premises)
    )
