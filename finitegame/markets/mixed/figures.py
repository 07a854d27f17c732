"""The expected price, quantity, surplus, profit and welfare of a mixed profile."""

from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import prod

from finitegame.markets.deciding_levels import with_steps
from finitegame.markets.mixed.distributions import Unmet, convolve
from finitegame.markets.mixed.one_level import Exact
from finitegame.markets.mixed.profile import MixedBids
from finitegame.runtime.budget import heed


def figures(bids: MixedBids) -> dict[str, Fraction]:
    """The figures of `MarketGame.measures`, exactly.

    The price of a profile is its payment over its quantity. Where linear demand makes the
    quantity vary, the expectation of that ratio is no sum over levels, and the price is left out.
    Pay-as-clear with one scenario is the exception, since the ratio is then the clearing price.
    """
    payoffs, market = bids.convolution.payoffs, bids.convolution.market
    quantity, bill, cost = _accounts(bids)
    if payoffs.sloped:
        value, peak = _under_linear_demand(bids)
    else:
        value, peak = market.bids.max * quantity, _peak_under_fixed_demand(bids)
    found = {
        "quantity": quantity,
        "consumer_surplus": value - bill,
        "profit": bill - cost,
        "welfare": value - cost,
        "peak_price": peak,
    }
    if not payoffs.sloped:
        found["price"] = bill / quantity
    elif payoffs.rule.pays_price and len(market.demand) == 1:
        found["price"] = peak
    return found


def _accounts(bids: MixedBids) -> tuple[Fraction, Fraction, Fraction]:
    """The quantity sold, the payment for it and its cost, over all firms and the fringe."""
    payoffs = bids.convolution.payoffs
    quantity: Exact = 0
    bill: Exact = 0
    cost: Exact = 0
    for firm, costs in enumerate(payoffs.costs):
        known = None
        premium: Exact = 0
        for level, steps in with_steps(bids.levels) if costs else ():
            heed()
            everyone = bids.moves[level]
            own = everyone[firm]
            sales = payoffs.sales(firm, level, everyone, list(own))
            bases = payoffs.bases(firm, level) if any(sales) else []
            for ((before, _), weight), sold in zip(own.items(), sales, strict=True):
                for k, amount in enumerate(sold, before):
                    quantity += weight * amount
                    bill += weight * amount * bases[k]
                    cost += weight * amount * costs[k]
            if known != (payoffs.alike(level), everyone):
                known = payoffs.alike(level), everyone
                premiums = payoffs.premiums(firm, level, everyone)
                premium = sum([weight * premiums[after] for (_, after), weight in own.items()])
            bill += steps * premium
    units = prod(bids.totals) * payoffs.per_unit * payoffs.certain
    money = units * payoffs.per_price
    return Fraction(quantity, units), Fraction(bill, money), Fraction(cost, money)


def _peak_under_fixed_demand(bids: MixedBids) -> Fraction:
    """The clearing price passes each level at which supply falls short of the highest demand."""
    payoffs, highest = bids.convolution.payoffs, max(bids.convolution.payoffs.scenarios)[0]
    short, passed = Unmet({highest: 1, highest - 1: -1}), 0
    known, chance = None, 0
    for level, above in pairwise(bids.levels):
        heed()
        everyone = bids.moves[level]
        if everyone != known:
            parts = [payoffs.supply(firm, moves) for firm, moves in enumerate(everyone)]
            known, chance = everyone, short.expected(parts, [0])[0]
        passed += (above - level) * chance
    return bids.convolution.market.bids.bid(Fraction(passed, prod(bids.totals)))


def _under_linear_demand(bids: MixedBids) -> tuple[Fraction, Fraction]:
    """The buyers' value of what is traded, and the highest clearing price of any scenario.

    Each stretch of prices that the clearing price rises through takes its area off the value.
    """
    payoffs, market = bids.convolution.payoffs, bids.convolution.market
    grid, lost, steps = market.bids, Fraction(0), Fraction(0)
    for level, everyone in bids.moves.items():
        parts = [payoffs.supply(firm, moves) for firm, moves in enumerate(everyone)]
        supply, bid = reduce(convolve, parts), grid.bid(level)
        for amount, weight in supply.items():
            heed()
            peak: Exact = 0
            for (demand, slope, _), scenario in zip(payoffs.scenarios, market.demand, strict=True):
                gap = demand - slope * level - amount
                if gap <= 0 or (level == payoffs.top and not slope):
                    continue
                rise = Fraction(gap, slope) if gap < slope or level == payoffs.top else 1
                area = scenario.slope * rise * grid.step * (bid + rise * grid.step / 2)
                lost, peak = lost + weight * scenario.probability * area, max(peak, rise)
            steps += weight * peak
    at_the_lowest_bid = sum(
        d.probability * (d.intercept - d.at(grid.min) / 2) * d.at(grid.min) / d.slope
        if d.slope
        else d.probability * grid.max * min(d.intercept, market.capacity)
        for d in market.demand
    )
    total = prod(bids.totals)
    return at_the_lowest_bid - lost / total, grid.bid(steps / total)
