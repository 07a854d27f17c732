"""Merging a firm's many blocks into few, which makes its bid curves quicker to search.

Neighbours in cost are joined, always the pair that adds the least squared error (Ward 1963).
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import asinh, log
from numbers import Integral

from finitegame.errors import InputError
from finitegame.markets.at_cost import AtCost
from finitegame.markets.model import Block, Market

_LONGEST_MEAN = 10**60
_GAP = 20
_DETAIL = Fraction(1, 100)  # the share of the price within which all costs count as near it


def pooled(blocks: Sequence[Block]) -> Block:
    """One block with the same capacity and the same cost of running in full."""
    capacity = sum((block.capacity for block in blocks), Fraction(0))
    mean = sum(block.capacity * block.cost for block in blocks) / capacity
    # Costs divided by many efficiencies would give a mean too long for a market file.
    return Block(capacity, mean if mean.denominator < _LONGEST_MEAN else round(mean, 15))


def lumps(
    blocks: Sequence[Block], most: int, place: Callable[[Fraction], Fraction] = lambda cost: cost
) -> list[Sequence[Block]]:
    """At most so many runs of neighbouring blocks. Errors are measured in `place(cost)`."""
    count = len(blocks)
    runs = {k: Block(block.capacity, place(block.cost)) for k, block in enumerate(blocks)}
    after = {k: k + 1 for k in runs}  # each run is known by the position of its first block
    before = {k: k - 1 for k in range(count + 1)}

    def entry(k: int) -> tuple[Fraction, int]:
        a, b = runs[k], runs[after[k]]
        return (a.cost - b.cost) ** 2 / (1 / a.capacity + 1 / b.capacity), k

    heap = sorted(map(entry, range(count - 1)))
    while len(runs) > most:
        error, k = heapq.heappop(heap)
        if k in runs and after[k] in runs and entry(k)[0] == error:
            runs[k] = pooled([runs[k], runs.pop(after[k])])
            after[k] = after[after[k]]
            before[after[k]] = k
            for left in (before[k], k):
                if left in runs and after[left] in runs:
                    heapq.heappush(heap, entry(left))
    return [blocks[k : after[k]] for k in runs]


def lumped_around_the_price(market: Market, most: int) -> Market:
    """`Market.lump_blocks`."""
    if isinstance(most, bool) or not isinstance(most, Integral) or most < 1:
        raise InputError(f"`blocks=` must be a whole number from 1 up, got {most!r}")
    prices = [one.price for one in AtCost(market).scenarios]
    low, high = min(prices), max(prices)
    near = max(_DETAIL * max(abs(low), abs(high)), (high - low) / 4, market.bids.step / 2)

    def place(cost: Fraction) -> Fraction:
        """Even among the competitive prices, and logarithmic in the distance from them.

        A lump that reached across them would move the price itself, so a gap stands at each end.
        """
        within = min(max(cost, low), high)
        beyond = (cost - within) / near
        size = abs(beyond)
        far = asinh(size) if size < 10**9 else log(2 * size.numerator) - log(size.denominator)
        side = (beyond > 0) - (beyond < 0)
        return Fraction(round(1000 * ((within - low) / near + side * (_GAP + far))))

    producers = [
        replace(one, blocks=tuple(map(pooled, lumps(one.blocks, most, place))))
        if len(one.blocks) > most
        else one
        for one in market.producers
    ]
    return replace(market, producers=tuple(producers))
