"""The check of a price that is bounded by the demand left unmet at each level."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from math import prod

from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.joint_supply import JointSupply
from finitegame.methods.price_bounds.checker.setting import (
    ZERO,
    clip,
    forced_loss,
    require,
    total,
)
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import FlatBid, JointUnmet, Unmet, UnmetLimit
from finitegame.runtime.budget import Budget


def from_unmet_demand(facts: Facts, claims: Sequence[UnmetLimit], budget: Budget) -> Fraction:
    """Lemma P23: the upper bound in levels on the expected price."""
    setting, highest = facts.setting, facts.last_sale[-1]
    require(Lemma.UNMET_DEMAND in setting.lemmas, "unmet demand does not give this price")
    traded = unmet = setting.mean(setting.traded)
    payment, level, limit = ZERO, 0, limit_at_level(facts)
    for claim in claims:
        budget.check()
        require(claim.level in range(level, highest + 1), "the levels are out of order")
        payment += unmet * (claim.level - level)
        unmet, level = min(unmet, limit(claim)), claim.level
    return (payment + unmet * (highest - level)) / traded


def limit_at_level(facts: Facts) -> Callable[[UnmetLimit], Fraction]:
    """The function that checks a claim and gives the most that the step above its level costs."""
    joint, traded = JointSupply(facts), facts.setting.mean(facts.setting.traded)
    most_profit = cache(facts.most_profit)

    def limit(claim: UnmetLimit) -> Fraction:
        if isinstance(claim, JointUnmet):
            return joint.unmet(claim)
        # What is passed on of the step is paid on at most all that is traded.
        unmet = _AtLevel(facts, claim.level, most_profit).unmet(claim)
        return unmet + facts.setting.pay.passed_on(claim.level) * (traded - unmet)

    return limit


class _AtLevel:
    """The limit of Lemma P24 at one level.

    An owner withholds the blocks that it bids above this level though their floors are not.
    """

    def __init__(self, facts: Facts, level: int, most_profit: Callable[[int], Fraction]) -> None:
        self._most_profit = most_profit
        self._facts, self._level, setting = facts, level, facts.setting
        setting.rely_on(Lemma.ONE_FLAT_BID)
        offered = [setting.offered(facts.floors, j, level) for j in range(len(setting.owners))]
        self._offered, supply = offered[:-1], total(offered)
        self._shortfalls = [(line.chance, setting.traded(line) - supply) for line in setting.lines]

    def _share(self, flat_bid: FlatBid) -> Fraction:
        """A limit on E min(W, width) / width, where W is what the producer's rivals withhold."""
        facts, (producer, width) = self._facts, flat_bid
        plants = facts.setting.producers[producer]
        allowed = plants[0].start <= self._level <= plants[0].cap
        require(allowed and facts.setting.sells_cheapest_first(producer), "a flat bid is not open")
        require(width > 0, "a width is not a positive fraction")

        def profit(left: Fraction) -> Fraction:
            earned = ZERO
            for plant in plants:
                if left <= 0 or plant.cost >= self._level:
                    break
                earned += (self._level - plant.cost) * min(left, plant.size)
                left -= plant.size
            return earned

        # The flat bid's profit is concave in W, so it rises by at least `gain` times the share.
        # `room` is how far it may rise from W = 0 before it beats the producer's ceiling.
        room, gain = self._most_profit(producer) + forced_loss(plants), ZERO
        for chance, shortfall in self._shortfalls:
            if (left := shortfall + self._offered[producer]) >= 0:
                at_least = profit(left)
                room -= chance * at_least
                gain += chance * (profit(left + width) - at_least)
        require(gain > 0, "a flat bid gains nothing from what is withheld")
        return max(room, ZERO) / gain

    def unmet(self, claim: Unmet) -> Fraction:
        """The most demand that is unmet in expectation."""
        (producer, width), share = claim.flat_bid, self._share(claim.flat_bid)
        own, absent = self._offered[producer], Fraction(1)
        if claim.rival_bid is not None and own:
            require(claim.rival_bid.producer != producer, "a producer is its own rival")
            # The rival's flat bid limits the mean of what the producer itself withholds.
            limit = self._share(claim.rival_bid) * max(own, claim.rival_bid.width)
            absent = min(absent, limit / own)
        rivals = self._offered[:producer] + self._offered[producer + 1 :]
        require(claim.water > 0, "the water is not positive")
        # `worst` holds the means mu_j at this water level, and `kept` their product K. The lemma
        # needs K <= 1 - sigma, which also bars a sigma past that at which rivals withhold all.
        worst = [clip(max(size, width) - claim.water, size) for size in rivals]
        kept = prod(1 - mean / max(size, width) for mean, size in zip(worst, rivals, strict=True))
        require(kept <= 1 - share, "the rivals could withhold more")

        def unmet_if(withheld: Fraction) -> Fraction:
            return total(
                chance * (1 - absent) * max(ZERO, shortfall + withheld)
                + chance * absent * max(ZERO, shortfall + withheld + own)
                for chance, shortfall in self._shortfalls
            )

        # Unmet demand is convex in W, so it lies under its chords to `width` and on to `most`.
        at_width, most = unmet_if(width), total(rivals)
        bound = (1 - share) * unmet_if(ZERO) + share * at_width
        if most > width:
            bound += (unmet_if(most) - at_width) / (most - width) * (total(worst) - share * width)
        return bound
