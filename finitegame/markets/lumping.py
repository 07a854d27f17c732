"""Merging a firm's many blocks into few, which makes its bid curves quicker to search.

Neighbours in cost are joined, always the pair that adds the least squared error (Ward 1963).
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import asinh, lcm, log
from numbers import Integral

from finitegame.errors import InputError
from finitegame.games.numbers import sorting_key, whole
from finitegame.markets.at_cost import AtCost
from finitegame.markets.model import Block, Market

_LONGEST_MEAN = 10**60
_GAP = 20
_DETAIL = Fraction(1, 100)  # the share of the price within which all costs count as near it


def pooled(blocks: Sequence[Block]) -> Block:
    """One block with the same capacity and the same cost of running in full."""
    if len(blocks) == 1:
        return blocks[0]
    unit = lcm(*(block.capacity.denominator for block in blocks))
    sizes = [whole(block.capacity, unit) for block in blocks]
    per_price = lcm(*(block.cost.denominator for block in blocks))
    spent = sum(size * whole(b.cost, per_price) for size, b in zip(sizes, blocks, strict=True))
    capacity, mean = Fraction(sum(sizes), unit), Fraction(spent, per_price * sum(sizes))
    # Costs divided by many efficiencies would give a mean too long for a market file.
    return Block(capacity, mean if mean.denominator < _LONGEST_MEAN else round(mean, 15))


def lumps(
    blocks: Sequence[Block],
    most: int,
    place: Callable[[Fraction], Fraction | int] = lambda cost: cost,
) -> list[Sequence[Block]]:
    """At most so many runs of neighbouring blocks. Errors are measured in `place(cost)`."""
    count, unit = len(blocks), lcm(*(block.capacity.denominator for block in blocks))
    # Each run is known by the position of its first block.
    sizes = {k: whole(block.capacity, unit) for k, block in enumerate(blocks)}
    moments = [sizes[k] * place(block.cost) for k, block in enumerate(blocks)]
    after, before = list(range(1, count + 1)), list(range(-1, count))
    pairs: dict[int, tuple[int, Fraction, int]] = {}

    def entry(k: int) -> tuple[int, Fraction, int]:
        a, b = sizes[k], sizes[after[k]]
        error = Fraction((moments[k] * b - moments[after[k]] * a) ** 2, a * b * (a + b))
        pairs[k] = *sorting_key(error), k
        return pairs[k]

    heap = sorted(map(entry, range(count - 1)))
    while len(sizes) > most:
        least = heapq.heappop(heap)
        if (k := least[-1]) in sizes and after[k] in sizes and pairs[k] is least:
            sizes[k] += sizes.pop(after[k])
            moments[k] += moments[after[k]]
            after[k] = after[after[k]]
            before[after[k]] = k
            for left in (before[k], k):
                if left in sizes and after[left] in sizes:
                    heapq.heappush(heap, entry(left))
    return [blocks[k : after[k]] for k in sizes]


def lumped_around_the_price(market: Market, most: int) -> Market:
    """`Market.lump_blocks`."""
    if isinstance(most, bool) or not isinstance(most, Integral) or most < 1:
        raise InputError(f"`blocks=` must be a whole number from 1 up, got {most!r}")
    prices = [one.price for one in AtCost(market).scenarios]
    low, high = min(prices), max(prices)
    near = max(_DETAIL * max(abs(low), abs(high)), (high - low) / 4, market.bids.step / 2)

    width = float((high - low) / near)

    def place(cost: Fraction) -> int:
        """Even among the competitive prices, and logarithmic in the distance from them.

        A lump that reached across them would move the price itself, so a gap stands at each end.
        """
        if cost < low:
            return -round(1000 * (_GAP + _logarithmic((low - cost) / near)))
        if cost > high:
            return round(1000 * (width + (_GAP + _logarithmic((cost - high) / near))))
        return round(1000 * float((cost - low) / near))

    producers = [
        replace(one, blocks=tuple(map(pooled, lumps(one.blocks, most, place))))
        if len(one.blocks) > most
        else one
        for one in market.producers
    ]
    return replace(market, producers=tuple(producers))


def _logarithmic(size: Fraction) -> float:
    """The inverse hyperbolic sine, also of a number too large for a float."""
    top, bottom = size.as_integer_ratio()
    return asinh(top / bottom) if top < 10**9 * bottom else log(2 * top) - log(bottom)
