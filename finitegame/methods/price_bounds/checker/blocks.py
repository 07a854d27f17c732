"""The check of ceilings on the profits of an orderly producer's blocks.

These functions are arithmetic alone. `Facts` calls them only where their lemmas apply.
"""

from collections.abc import Callable
from fractions import Fraction
from math import floor

from finitegame.methods.price_bounds.checker.pay import Pay, Plant
from finitegame.methods.price_bounds.checker.setting import ZERO, Setting, clip, total


def after_first_block(
    plants: list[Plant], profit: Fraction, sure: Fraction, top: int, pay: Pay
) -> Fraction:
    """Lemma P13: the most that a best curve earns, if its first block earns at most `profit`.

    The producer sells at least `sure` at any level up to `top`, and nothing above it.
    """
    lifted = Fraction(top) if pay.ceiling is None else min(Fraction(top), pay.ceiling)
    for number, plant in enumerate(plants[1:], 1):
        as_bid = _most_by_block(plants[:number], plant, profit, sure, top)
        # The rule's share of a unit's pay is the greater of its bid and the `lifted` price.
        profit += as_bid + pay.share * max(ZERO, plant.size * (lifted - plant.cost) - as_bid)
    return profit


def _most_by_block(
    earlier: list[Plant], plant: Plant, profit: Fraction, sure: Fraction, top: int
) -> Fraction:
    """The most that `plant` earns, if the `earlier` blocks earn at most `profit`.

    Raised to its bid, they would sell `certain` always, and `doubtful` whenever it sells.
    """
    certain = doubtful = certain_cost = doubtful_cost = ZERO
    for other in earlier:
        part = clip(sure - certain, other.size)
        certain, certain_cost = certain + part, certain_cost + part * other.cost
        doubtful += other.size - part
        doubtful_cost += (other.size - part) * other.cost

    def earned(level: int) -> Fraction:
        # That must not beat `profit`, which limits the chance that this block sells.
        spare = profit - (certain * level - certain_cost)
        chance = min(Fraction(1), spare / (doubtful * level - doubtful_cost))
        return plant.size * (level - plant.cost) * chance

    if not doubtful:  # The bid is then at most that at which the earlier blocks earn `profit`.
        level = min(top, floor((profit + certain_cost) / certain))
        return plant.size * max(ZERO, level - plant.cost)
    if top <= plant.cost:
        return ZERO
    return max(ZERO, _concave_maximum(earned, floor(plant.cost) + 1, top))


def _concave_maximum(function: Callable[[int], Fraction], low: int, high: int) -> Fraction:
    """By bisection. Lemma P13 shows that `earned` is concave, or else negative throughout."""
    if low < high and function(high - 1) <= function(high):
        low = high
    while low < high:
        middle = (low + high) // 2
        if function(middle) < function(middle + 1):
            low = middle + 1
        else:
            high = middle
    return function(low)


def before_later_blocks(
    setting: Setting, plants: list[Plant], profits: list[Fraction], rivals: Fraction, top: int
) -> list[Fraction]:
    """Lemma P21: lower ceilings on what each block of one best curve earns, under fixed demand.

    At most `rivals` of the others' capacity is served first, and nothing sells above `top`.
    """
    profits = profits.copy()
    earners = [number for number, profit in enumerate(profits) if profit > 0]
    for number in range(max(earners, default=0) - 1, -1, -1):
        plant, later = plants[number], plants[number + 1 : earners[-1] + 1]
        own, dearest = total(other.size for other in plants[:number]), later[-1].cost
        if dearest >= top:
            continue
        height, slope = _sales_line(setting, own, plant.size, total(p.size for p in later), rivals)
        # At the bid p the later blocks may sell only their profit over p - dearest, so this one
        # sells at most height + allowance / (p - dearest). It earns most at `top` or at `bend`.
        allowance = slope * total(profits[number + 1 :])
        most = (top - plant.cost) * (height + allowance / (top - dearest))
        if slope:  # Up to this level, only the block's size limits its sales.
            bend = dearest + allowance / (plant.size - height)
            most = max(most, plant.size * (bend - plant.cost))
        profits[number] = clip(most, profits[number])
    return profits


def _sales_line(
    setting: Setting, own: Fraction, size: Fraction, later: Fraction, rivals: Fraction
) -> tuple[Fraction, Fraction]:
    """A height and slope by which the later blocks' sales limit this one's, whatever rivals bid."""

    def sales(ahead: Fraction) -> tuple[Fraction, Fraction]:
        left = [setting.unmet(ahead + own + extra) for extra in (ZERO, size, size + later)]
        return left[0] - left[1], left[1] - left[2]

    kinks = [d - own - extra for d in setting.demands(0) for extra in (ZERO, size, size + later)]
    corners = [sales(ahead) for ahead in {ZERO, rivals, *(clip(kink, rivals) for kink in kinks)}]
    least_later, slope = sales(rivals)[1], ZERO
    least = max(sold for sold, sold_later in corners if sold_later == least_later)
    for sold, sold_later in corners:
        if sold > least + slope * (sold_later - least_later):
            slope = (sold - least) / (sold_later - least_later)
    return least - slope * least_later, slope
