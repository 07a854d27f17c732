"""The least pay-as-clear price of two pivotal firms, neither of which gains by a step up."""

from fractions import Fraction

from finitegame.analysis.price_bounds.search.auction import Auction
from finitegame.runtime.budget import Budget

_MAX_LEVELS = 10_000


def least_price(auction: Auction, budget: Budget) -> Fraction | None:
    """A lower bound in levels on the expected price, or None for another kind of market."""
    if not (
        auction.pay_as_clear
        and auction.priority
        and auction.fixed
        and auction.top <= _MAX_LEVELS
        and (len(auction.firms), len(auction.scenarios), len(auction.fringe)) == (2, 1, 0)
        and all(firm.single and firm.cap == auction.top for firm in auction.firms)
    ):
        return None
    first, second = auction.firms
    demand, top = auction.peak(0), auction.top
    spare = auction.capacity - demand
    if spare <= 0 or demand <= max(first.capacity, second.capacity):
        return None
    # Horner's rule, from the lowest level up, for the sum over levels of the chance that the
    # price is no higher. The sum is reduced to lowest terms only once, which keeps it quick.
    above, below = 0, 1
    for level in range(max(first.starts[0], second.starts[0]), top):
        budget.check()
        stakes = [spare * (level + 1 - firm.costs[0]) for firm in auction.firms]
        ratio = Fraction(0)
        if stakes[1] > 0:
            ratio = stakes[1] / (stakes[1] + demand - first.capacity)
        if level + 1 < top:
            residual = Fraction(demand - second.capacity)
            ratio *= 1 - residual / max(stakes[0], residual)
        above, below = ratio.numerator * (above + below), ratio.denominator * below
    return top - Fraction(above, below)
