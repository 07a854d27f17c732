"""One equilibrium of a market of any size: a barrier path in floats, then an exact proof.

The path is Harsanyi's (1973). Its form on flows, and the ladder of grids, are our own.
docs/large-markets.md gives an outline.
"""

from finitegame.markets.by_level import LevelScope
from finitegame.markets.features import (
    ANY_DEMAND,
    ANY_SUPPLY,
    SIX_RULES,
    THREE_TIE_RULES,
    Feature,
)

SCOPE = LevelScope(ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, SIX_RULES, Feature.OTHER_RULE)
