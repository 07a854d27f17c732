"""Markets with rounder costs or capacities, which are different games and quicker to solve."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import floor

from finitegame.games.numbers import Numeric, positive
from finitegame.markets.model import Block, Market


def with_costs_on_the_grid(market: Market) -> Market:
    """`Market.snap_costs`."""

    def snapped(block: Block) -> Block:
        return replace(block, cost=market.bids.bid(max(0, market.bids.level_above(block.cost))))

    producers = [replace(p, blocks=tuple(map(snapped, p.blocks))) for p in market.producers]
    return replace(market, producers=tuple(producers))


def with_rounded_capacities(market: Market, unit: Numeric) -> Market:
    """`Market.round_capacities`."""
    size = positive(unit, "the unit of capacity")
    producers = []
    for producer in market.producers:
        largest = max(producer.blocks, key=lambda block: block.capacity)
        blocks = _rounded(producer.blocks, size, range(len(producer.blocks)))
        ahead = floor(producer.sold_ahead / size + Fraction(1, 2)) * size
        blocks = blocks or (Block(size, largest.cost),)
        producers.append(replace(producer, blocks=blocks, sold_ahead=ahead))
    by_cost = sorted(range(len(market.fringe)), key=lambda k: market.fringe[k].cost)
    fringe = _rounded(market.fringe, size, by_cost)
    return replace(market, producers=tuple(producers), fringe=fringe)


def _rounded(blocks: Sequence[Block], unit: Fraction, order: Iterable[int]) -> tuple[Block, ...]:
    """The blocks that remain when their running total, taken in `order`, is rounded to `unit`."""
    units, total, given = {}, Fraction(0), 0
    for k in order:
        total += blocks[k].capacity
        units[k] = floor(total / unit + Fraction(1, 2)) - given
        given += units[k]
    return tuple(Block(units[k] * unit, block.cost) for k, block in enumerate(blocks) if units[k])
