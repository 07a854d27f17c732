"""The few price levels among which every producer has a best reply, however fine the grid.

Take a stretch of levels at which no rival bids, and at which no producer's limit lies. Under fixed
demand, what a block sells there does not depend on its level, so under pay-as-bid, pay-as-clear
and VCG profit is linear in each level. Some best reply therefore has its blocks at the ends of the
stretch. If a tie among its own blocks could change their order, a producer may keep them one level
apart, and so needs as many levels at each end as it has blocks. The argument is ours.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from finitegame.markets.model import Market
from finitegame.markets.ties import OWN_BLOCKS_IN_ORDER


class DecidingLevels:
    """A market's deciding levels, for any bids of its producers."""

    def __init__(self, market: Market) -> None:
        self._top = market.bids.top
        self._sloped = any(scenario.slope for scenario in market.demand)
        blocks = max(len(producer.blocks) for producer in market.producers)
        self._reach = 1 if market.ties in OWN_BLOCKS_IN_ORDER else blocks
        allowed = {levels for producer in market.producers for levels in market.levels(producer)}
        self._fixed = {0, self._top, *(levels[end] for levels in allowed for end in (0, -1))}
        self._fixed.update(market.bids.level_covering(block.cost) for block in market.fringe)

    def around(self, bid: Iterable[int]) -> Sequence[int]:
        """In rising order, those near the levels that are `bid`. Linear demand needs them all."""
        if self._sloped:
            return range(self._top + 1)
        levels: list[int] = []
        for level in sorted(self._fixed.union(bid)):
            start = max(level - self._reach, levels[-1] + 1 if levels else 0)
            levels += range(start, min(level + self._reach, self._top) + 1)
        return levels


def with_steps(levels: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each level, and the number of bid steps up to the next. The last counts one."""
    return ((low, high - low) for low, high in pairwise(chain(levels, [levels[-1] + 1])))
