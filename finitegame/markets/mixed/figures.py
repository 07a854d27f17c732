"""The expected price, quantity, surplus, profit and welfare of a mixed profile."""

from fractions import Fraction
from functools import reduce
from itertools import pairwise
from operator import mul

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
        # Under vcg a firm's pay depends on the bids that would take its place.
        contested = bids.contested_for(firm) if payoffs.form.vickrey else bids.contested()
        known = None
        premium: Exact = 0
        for level, steps in with_steps(bids.levels_of(firm, contested)) if costs else ():
            heed()
            if level >= contested.stop:
                break
            crowd, own = bids.faced(level, contested), bids.moves_of(firm, level)
            sales = payoffs.sales(firm, level, crowd, list(own))
            bases = payoffs.bases(firm, level) if any(sales) else []
            for ((before, _), weight), sold in zip(own.items(), sales, strict=True):
                for k, amount in enumerate(sold, before):
                    quantity += weight * amount
                    bill += weight * amount * bases[k]
                    cost += weight * amount * costs[k]
            if known != (payoffs.alike(level), own, crowd):
                known = payoffs.alike(level), own, crowd
                premiums = payoffs.premiums(firm, level, crowd, [after for _, after in own])
                premium = sum(map(mul, own.values(), premiums))
            bill += steps * premium
    units = bids.total * payoffs.per_unit * payoffs.certain
    money = units * payoffs.per_price
    return Fraction(quantity, units), Fraction(bill, money), Fraction(cost, money)


def _peak_under_fixed_demand(bids: MixedBids) -> Fraction:
    """The clearing price passes each level at which supply falls short of the highest demand."""
    highest = max(bids.convolution.payoffs.scenarios)[0]
    short, contested = Unmet({highest: 1, highest - 1: -1}), bids.contested()
    known, chance, passed = None, 0, 0
    for level, above in pairwise(bids.levels):
        heed()
        if level >= contested.stop:
            break
        if (crowd := bids.faced(level, contested)) != known:
            known, chance = crowd, short.expected(crowd.total(), [0])[0]
        passed += (above - level) * chance
    return bids.convolution.market.bids.bid(Fraction(passed, bids.total))


def _under_linear_demand(bids: MixedBids) -> tuple[Fraction, Fraction]:
    """The buyers' value of what is traded, and the highest clearing price of any scenario.

    Each stretch of prices that the clearing price rises through takes its area off the value.
    """
    payoffs, market = bids.convolution.payoffs, bids.convolution.market
    grid, lost, steps = market.bids, Fraction(0), Fraction(0)
    for level in bids.levels:
        supply, bid = reduce(convolve, bids.moves[level].total()), grid.bid(level)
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
    total = bids.total
    return at_the_lowest_bid - lost / total, grid.bid(steps / total)
