"""The markets and rules for which the price bounds are proven."""

from finitegame.markets.features import ANY_DEMAND, ANY_SUPPLY, THREE_RULES, THREE_TIE_RULES, Scope

SCOPE = Scope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, THREE_RULES)
"""Outside this, no price is bounded and no certificate passes."""
