"""Lemma P31: the producer that stands for the last seller in a pro-rata tie between blocks."""

from fractions import Fraction

from finitegame.methods.price_bounds.checker.setting import ZERO, Setting, clip, forced_loss, total
from finitegame.methods.price_bounds.lemmas import Lemma


def has_keen_seller(setting: Setting) -> bool:
    """With one block each, the sharper Lemma P19 names the last seller instead."""
    return Lemma.KEEN_SELLER in setting.lemmas and any(len(own) > 1 for own in setting.producers)


def _keen_supply(setting: Setting, level: int, without: int | None = None) -> Fraction:
    """The blocks that cost 2n steps less than a last sale at `level`, and the fringe below it."""
    keen = level - 2 * len(setting.producers)
    others = (own for number, own in enumerate(setting.producers) if number != without)
    supply = total(plant.size for own in others for plant in own if plant.cost <= keen)
    return supply + setting.fringe_up_to(level - 1)


def finds_a_producer(setting: Setting, level: int) -> bool:
    """Whether the lemma applies to a last sale at this level, and so to any higher one."""
    can_cover = not any(map(forced_loss, setting.producers))
    return can_cover and _keen_supply(setting, level) >= max(setting.demands(0))


def keen_ceiling(setting: Setting, seller: int, levels: range) -> Fraction | None:
    """The ceiling of the producer that the lemma finds, or None if it cannot be this one."""
    plants, count = setting.producers[seller], len(setting.producers)
    keen = [plant for plant in plants if plant.cost <= levels[-1] - 2 * count]
    if not keen or not finds_a_producer(setting, levels[-1]):
        return None
    margin = max(Fraction(2 * count - 1), levels[0] - 1 - keen[-1].cost)
    luck, ahead = margin / (margin - count + 1), _keen_supply(setting, levels[0], seller)
    # It bids some leading blocks below the tie, and sells `luck` times what is left after them.
    belows = (setting.leading(seller, number) for number in range(len(keen)))
    lefts = ((below, setting.unmet(ahead + below)) for below in belows)
    sales = max((below + luck * left for below, left in lefts if left), default=None)
    if sales is None:
        return None
    return total(
        clip(sales - setting.leading(seller, number), plant.size)
        * max(ZERO, levels[-1] - plant.cost)
        for number, plant in enumerate(plants)
    )
