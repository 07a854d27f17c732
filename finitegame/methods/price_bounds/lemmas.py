"""The lemmas of the price bounds, and the markets and rules for which each is proven.

docs/price-bound-proofs.md states and proves them under these numbers. The search skips an argument
whose lemma does not apply, and the checker rejects it.

A lemma names a fact about the pricing rule, and never the rule. To bound a new rule, add its
feature to each fact that is true of it, and then to `SCOPE`.
"""

from enum import Enum

from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_LIMITS,
    ANY_SUPPLY,
    THREE_RULES,
    THREE_TIE_RULES,
    Feature,
    Scope,
    features,
)
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule

SCOPE = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, THREE_RULES)
"""Outside this, no price is bounded and no certificate passes."""

# What each owner, the fringe included, is paid for the units that it sells.
PAYS_THE_BID = frozenset({Feature.PAY_AS_BID})
PAYS_THE_CLEARING_PRICE = frozenset({Feature.PAY_AS_CLEAR})
PAYS_AT_LEAST_THE_BID = frozenset({Feature.PAY_AS_BID, Feature.PAY_AS_CLEAR, Feature.VCG})
PAYS_AT_MOST_THE_CLEARING_PRICE = frozenset({Feature.PAY_AS_BID, Feature.PAY_AS_CLEAR})
PAYS_AT_MOST_THE_TOP = frozenset({Feature.PAY_AS_BID, Feature.PAY_AS_CLEAR, Feature.VCG})
"""If demand is fixed, no unit is paid more than the highest bid of the grid."""

_ANY_OFFERS = ANY_SUPPLY | THREE_TIE_RULES
_IN_PRIORITY = ANY_SUPPLY | {Feature.PRIORITY_TIES}
_ONE_BLOCK_EACH_SHARING_TIES = ANY_LIMITS | {
    Feature.FRINGE,
    Feature.PRO_RATA_TIES,
    Feature.RANDOM_TIES,
}
_FIXED_DEMAND = frozenset({Feature.SCENARIOS, Feature.SHORTAGE})
_DEMAND_ALWAYS_MET = frozenset({Feature.SCENARIOS})

_AS_BID = Scope(PAYS_THE_BID, ANY_DEMAND, _ANY_OFFERS)
_AS_BID_FIXED = Scope(PAYS_THE_BID, _FIXED_DEMAND, _ANY_OFFERS)
_LAST_SALE_AS_BID = PAYS_THE_BID | ANY_DEMAND
_LAST_SALE_SETS_THE_PRICE = PAYS_THE_CLEARING_PRICE | _DEMAND_ALWAYS_MET


class Lemma(Enum):
    """A lemma's number, and the scopes of which one must cover a market and its rule."""

    SURE_PROFIT = 1, Scope(PAYS_AT_LEAST_THE_BID, ANY_DEMAND, _ANY_OFFERS)
    SURE_PROFIT_AT_THE_CLEARING_PRICE = 2, Scope(PAYS_THE_CLEARING_PRICE, ANY_DEMAND, _ANY_OFFERS)
    LEAST_PAYMENT = 3, Scope(PAYS_AT_LEAST_THE_BID, _FIXED_DEMAND, _ANY_OFFERS)
    LEAST_PRICE_WITH_LINEAR_DEMAND = 4, Scope(PAYS_AT_LEAST_THE_BID, ANY_DEMAND, _ANY_OFFERS)
    COMPETITIVE_FLOOR = 5, Scope(PAYS_THE_CLEARING_PRICE, ANY_DEMAND, _ANY_OFFERS)
    MARKUP = 6, Scope(PAYS_THE_CLEARING_PRICE, _FIXED_DEMAND, _ANY_OFFERS)
    UNDER_THE_TOP = 7, Scope(PAYS_AT_MOST_THE_TOP, _FIXED_DEMAND, _ANY_OFFERS)
    UNDER_THE_CLEARING_PRICE = 8, Scope(PAYS_AT_MOST_THE_CLEARING_PRICE, ANY_DEMAND, _ANY_OFFERS)
    UNDER_THE_BIDS = 9, _AS_BID
    SURE_SALE = 10, _AS_BID
    FIRST_LOSS = 11, _AS_BID
    RENT_CEILING = (
        12,
        _AS_BID,
        Scope(PAYS_AT_MOST_THE_CLEARING_PRICE, _DEMAND_ALWAYS_MET, _ANY_OFFERS),
    )
    FIRST_BID_CEILING = 13, _AS_BID
    BID_TOO_LOW = 14, _AS_BID
    UNDERCUTTING = 15, _AS_BID
    IN_TIME_AS_BID = (
        16,
        Scope(_LAST_SALE_AS_BID, _IN_PRIORITY),
        Scope(_LAST_SALE_AS_BID, _ONE_BLOCK_EACH_SHARING_TIES),
    )
    IN_TIME_AT_THE_CLEARING_PRICE = (
        17,
        Scope(_LAST_SALE_SETS_THE_PRICE, _IN_PRIORITY),
        Scope(_LAST_SALE_SETS_THE_PRICE, _ONE_BLOCK_EACH_SHARING_TIES),
    )
    LAST_SELLER_IN_PRIORITY = (
        18,
        Scope(_LAST_SALE_AS_BID, _IN_PRIORITY),
        Scope(_LAST_SALE_SETS_THE_PRICE, _IN_PRIORITY),
    )
    LAST_SELLER_IN_SHARED_TIES = (
        19,
        Scope(_LAST_SALE_AS_BID, _ONE_BLOCK_EACH_SHARING_TIES),
        Scope(_LAST_SALE_SETS_THE_PRICE, _ONE_BLOCK_EACH_SHARING_TIES),
    )
    NO_LOSS_IN_TIME = (
        20,
        Scope(_LAST_SALE_AS_BID, _IN_PRIORITY),
        Scope(_LAST_SALE_AS_BID, _ONE_BLOCK_EACH_SHARING_TIES),
    )
    LATER_BLOCKS_FOLLOW = 21, _AS_BID_FIXED
    GREATEST_PAYMENT = 22, _AS_BID_FIXED
    UNMET_DEMAND = 23, _AS_BID_FIXED
    ONE_FLAT_BID = 24, _AS_BID_FIXED
    ALL_FLAT_BIDS = 25, _AS_BID_FIXED
    STEPS_UP = 26, Scope(PAYS_THE_CLEARING_PRICE, ANY_LIMITS, Feature.PRIORITY_TIES)

    def __init__(self, number: int, *scopes: Scope) -> None:
        self.number, self.scopes = number, scopes

    def __str__(self) -> str:
        return f"Lemma P{self.number}"


def lemmas_for(market: Market, rule: Rule) -> frozenset[Lemma]:
    """The lemmas that are proven for a market under a rule."""
    present = frozenset(features(market, rule))
    return frozenset(
        lemma for lemma in Lemma if any(present <= scope.handled for scope in lemma.scopes)
    )
