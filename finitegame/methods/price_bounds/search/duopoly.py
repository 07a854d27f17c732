"""The least pay-as-clear price of two pivotal firms, neither of which gains by a step up."""

from fractions import Fraction

from finitegame.games.mixture import Mixture, Profile
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.search.auction import Auction
from finitegame.runtime.budget import Budget

_MAX_LEVELS = 10_000


def _applies(auction: Auction) -> bool:
    return (
        Lemma.STEPS_UP in auction.lemmas
        and auction.top <= _MAX_LEVELS
        and len(auction.firms) == 2
        and all(firm.cap == auction.top for firm in auction.firms)
        and max(firm.capacity for firm in auction.firms) < auction.peak(0) < auction.capacity
    )


def _ratio(auction: Auction, owner: int, level: int) -> Fraction:
    """Lemma P26: a limit on F(level) / F(level + 1), where F is the firm's distribution of bids."""
    demand, firm, rival = auction.peak(0), auction.firms[owner], auction.firms[1 - owner]
    stake = (auction.capacity - demand) * (level + 1 - rival.costs[0])
    residual = Fraction(demand - firm.capacity)
    if owner == 0:
        return stake / (stake + residual) if stake > 0 else Fraction(0)
    return 1 - residual / max(stake, residual) if level + 1 < auction.top else Fraction(1)


def least_price(auction: Auction, budget: Budget) -> Fraction | None:
    """A lower bound in levels on the expected price, or None for another kind of market."""
    if not _applies(auction):
        return None
    # Horner's rule, from the lowest level up, for the sum over levels of the chance that the
    # price is no higher. The sum is reduced to lowest terms only once, which keeps it quick.
    above, below = 0, 1
    for level in range(max(firm.starts[0] for firm in auction.firms), auction.top):
        budget.check()
        ratio = _ratio(auction, 0, level) * _ratio(auction, 1, level)
        above, below = ratio.numerator * (above + below), ratio.denominator * below
    return auction.top - Fraction(above, below)


def cheapest_profile(auction: Auction, budget: Budget) -> Profile | None:
    """The profile in which every ratio is at its limit, which is often an equilibrium."""
    if not _applies(auction):
        return None
    profile = []
    for owner, firm in enumerate(auction.firms):
        chances, at_most, start = {}, Fraction(1), firm.starts[0]
        for level in range(auction.top, start - 1, -1):
            budget.check()
            below = at_most * _ratio(auction, owner, level - 1) if level > start else Fraction(0)
            if below < at_most:
                chances[level - start] = at_most - below
            at_most = below
        profile.append(Mixture.of(chances))
    return tuple(profile)
