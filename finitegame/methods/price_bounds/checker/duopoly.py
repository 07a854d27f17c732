"""The check of the least pay-as-clear price of two pivotal producers."""

from fractions import Fraction

from finitegame.methods.price_bounds.checker.setting import Setting, require
from finitegame.runtime.budget import Budget


def from_steps_up(setting: Setting, budget: Budget) -> Fraction:
    """The lower bound in levels on the expected price."""
    plain = setting.as_clear and setting.ties == "priority" and not setting.elastic
    shape = [len(plants) for plants in setting.owners], len(setting.lines)
    require(plain and shape == ([1, 1, 0], 1), "the market is not a plain pay-as-clear duopoly")
    (one,), (two,) = setting.producers
    demand, top = setting.lines[0].height, setting.top
    left_to_one, left_to_two = demand - two.size, demand - one.size
    contested = one.size - left_to_one
    require(
        min(left_to_one, left_to_two, contested) > 0, "both must be pivotal, with spare capacity"
    )
    require(one.cap == two.cap == top, "a producer has a cap of its own")
    # `at_most` bounds the chance that the price is at most `level`, and `summed` adds these
    # bounds. Both are numerators over `common`.
    at_most, summed, common = 1, 0, 1
    for level in reversed(range(max(one.start, two.start), top)):
        budget.check()
        if level + 1 <= two.cost:
            break
        factor = 1 / (1 + left_to_two / (contested * (level + 1 - two.cost)))
        if level + 1 < top:
            if contested * (level + 1 - one.cost) <= left_to_one:
                break
            factor *= 1 - left_to_one / (contested * (level + 1 - one.cost))
        at_most *= factor.numerator
        summed, common = summed * factor.denominator + at_most, common * factor.denominator
    return top - Fraction(summed, common)
