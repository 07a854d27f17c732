"""The few price levels among which every producer has a best reply, however fine the grid.

Take a stretch of levels at which no rival bids, and at which no limit or ceiling lies. Under fixed
demand, what a block sells there does not depend on its level, so under a rule with a `Form`
profit is linear in each level. Some best reply therefore has its blocks at the ends of the
stretch. If a tie among its own blocks could change their order, a producer may keep them one level
apart, and so needs as many levels at each end as it has blocks. The argument is ours.

The rivals' bids matter only where demand can run out. Below that, a firm sells all that it offers
and the price passes each level; above it, the firm sells nothing. Each of those two parts is one
stretch for the firm, whoever else bids there.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from math import floor

from finitegame.markets.by_level import LevelScope, ceiling_level, fringe_levels
from finitegame.markets.features import ANY_SUPPLY, SIX_RULES, THREE_TIE_RULES, Feature
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.markets.ties import OWN_BLOCKS_IN_ORDER

SCOPE = LevelScope(
    Feature.SCENARIOS,
    Feature.SHORTAGE,
    ANY_SUPPLY,
    THREE_TIE_RULES,
    Feature.OTHER_TIES,
    SIX_RULES,
    Feature.OTHER_RULE,
)


class DecidingLevels:
    """A market's deciding levels, for any bids of its producers."""

    def __init__(self, market: Market, rule: Rule) -> None:
        self._top = market.bids.top
        self.every_level = not SCOPE.covers(market, rule)
        blocks = max(len(producer.blocks) for producer in market.producers)
        self._reach = 1 if market.ties in OWN_BLOCKS_IN_ORDER else blocks
        self._kinks = {self._top}
        if rule.form and (ceiling := ceiling_level(rule.form, market.bids)) is not None:
            self._kinks.update(min(floor(ceiling) + k, self._top) for k in (0, 1))
        self.ranges = [market.levels(producer) for producer in market.producers]
        limits = (levels[end] for own in self.ranges for levels in own for end in (0, -1))
        self._fixed = {0, *self._kinks, *limits, *fringe_levels(market)}

    def around(self, bid: Iterable[int]) -> Sequence[int]:
        """In rising order, those near the levels that are `bid`. Outside `SCOPE`, all levels."""
        if self.every_level:
            return range(self._top + 1)
        levels: list[int] = []
        for level in sorted(self._fixed.union(bid)):
            start = max(level - self._reach, levels[-1] + 1 if levels else 0)
            levels += range(start, min(level + self._reach, self._top) + 1)
        return levels

    def for_one(self, levels: Sequence[int], contested: range, own: set[int]) -> Sequence[int]:
        """Those of the `levels` that one firm needs, from the lowest of its `own` bids and limits.

        Its rivals' bids matter to it only at the `contested` levels.
        """
        if self.every_level:
            return levels[min(own) :]
        first, last = (bisect_left(levels, end) for end in (contested.start, contested.stop))
        kept = sorted(own.union(self._kinks, levels[max(first - 1, 0) : last + 1]))
        return kept[kept.index(min(own)) :]


def with_steps(levels: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each level, and the number of bid steps up to the next. The last counts one."""
    return ((low, high - low) for low, high in pairwise(chain(levels, [levels[-1] + 1])))
