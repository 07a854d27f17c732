"""The check of the least pay-as-clear price of two pivotal producers."""

from fractions import Fraction

from finitegame.methods.price_bounds.checker.setting import Setting, require
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.runtime.budget import Budget


def from_steps_up(setting: Setting, budget: Budget) -> Fraction:
    """Lemma P26: the lower bound in levels on the expected price."""
    plain = Lemma.STEPS_UP in setting.lemmas and len(setting.producers) == 2
    require(plain, "the market is not a plain pay-as-clear duopoly")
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
        # The second producer must not gain by a step up, which limits F_1(level) / F_1(level + 1).
        factor = 1 / (1 + left_to_two / (contested * (level + 1 - two.cost)))
        if level + 1 < top:  # Nor must the first, which limits F_2(level) / F_2(level + 1).
            if contested * (level + 1 - one.cost) <= left_to_one:
                break
            factor *= 1 - left_to_one / (contested * (level + 1 - one.cost))
        at_most *= factor.numerator
        summed, common = summed * factor.denominator + at_most, common * factor.denominator
    return top - Fraction(summed, common)
