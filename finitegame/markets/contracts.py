"""Output that is sold ahead, and the market that it leaves to the auction.

A firm delivers its contracts from its cheapest blocks, outside the auction, and demand falls by as
much. This is the bilateral contracting of Federico and Rahman (2001) and of Boom (2015).
"""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

from finitegame.errors import InputError, suggestion
from finitegame.games.numbers import Numeric, exact, written
from finitegame.markets.at_cost import AtCost
from finitegame.markets.model import Block, Market, Producer
from finitegame.markets.remembered import once_per_market

Shares: TypeAlias = Numeric | Mapping[str, Numeric]


def shares_by_firm(market: Market, shares: Shares) -> dict[str, Fraction]:
    """One share for all producers, or some producers' own, as a checked share for each name."""
    names = [producer.name for producer in market.producers]
    if not isinstance(shares, Mapping):
        return dict.fromkeys(names, _share(shares, "the share sold ahead"))
    for name in set(shares).difference(names):
        hint = f"{suggestion(str(name), names):.300}"
        hint += " (the fringe sells nothing ahead)" * bool(market.fringe)
        raise InputError(f"there is no producer {name!r} to sell ahead; {hint}")
    return {name: _share(shares[name], f"the share that {name!r} sells ahead") for name in shares}


def _share(given: Numeric, what: str) -> Fraction:
    if isinstance(given, str) and given.strip().endswith("%"):
        share = exact(given.strip()[:-1], what) / 100
    else:
        share = exact(given, what)
    if not 0 <= share <= 1:
        raise InputError(
            f"{what} must lie between 0 and 1, as 0.8 or 80% does, got {written(share)}; a "
            "quantity goes in the producer's sold_ahead"
        )
    return share


def with_shares_sold_ahead(market: Market, shares: Shares) -> Market:
    """`Market.sell_ahead`."""
    chosen = shares_by_firm(market, shares)
    producers = [
        replace(one, sold_ahead=chosen[one.name] * output) if one.name in chosen else one
        for one, output in zip(market.producers, AtCost(market).outputs(), strict=True)
    ]
    return replace(market, producers=tuple(producers))


def net_market(market: Market) -> Market:
    """What is left to the auction. A producer that has sold all its capacity ahead does not bid."""
    return _net(market) if any(one.sold_ahead for one in market.producers) else market


@once_per_market
def _net(market: Market) -> Market:
    bidding = (one for one in market.producers if one.sold_ahead < one.capacity)
    producers = [replace(one, blocks=_blocks_left(one), sold_ahead=Fraction(0)) for one in bidding]
    ahead = market.sold_ahead
    demand = [replace(one, intercept=one.intercept - ahead) for one in market.demand]
    return replace(market, producers=tuple(producers), demand=tuple(demand))


def _delivered(producer: Producer) -> list[Fraction]:
    """What each block delivers to the contracts."""
    blocks, owed = producer.blocks, producer.sold_ahead
    delivered = [Fraction(0)] * len(blocks)
    for k in sorted(range(len(blocks)), key=lambda k: blocks[k].cost):
        delivered[k] = min(owed, blocks[k].capacity)
        owed -= delivered[k]
    return delivered


def _blocks_left(producer: Producer) -> tuple[Block, ...]:
    pairs = zip(producer.blocks, _delivered(producer), strict=True)
    return tuple(Block(b.capacity - gone, b.cost) for b, gone in pairs if gone < b.capacity)


def cost_of_contracts(market: Market) -> Fraction:
    """What it costs to produce all that is sold ahead."""
    sellers = (one for one in market.producers if one.sold_ahead)
    pairs = (pair for one in sellers for pair in zip(one.blocks, _delivered(one), strict=True))
    return sum((block.cost * gone for block, gone in pairs), Fraction(0))
