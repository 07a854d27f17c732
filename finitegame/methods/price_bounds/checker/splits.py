"""The check that a split leaves no equilibrium out, and what each assumption implies."""

from collections.abc import Sequence
from fractions import Fraction
from math import floor, gcd, lcm

from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import (
    ZERO,
    Plant,
    Setting,
    require,
    total,
)
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Assumption, LastSale, LowestBid


def check_split(facts: Facts, assumptions: Sequence[Assumption]) -> None:
    setting = facts.setting
    if all(isinstance(assumption, LowestBid) for assumption in assumptions):
        producer = assumptions[0][0]
        needed = {producer: range(facts.floors[producer][0], facts.lowest_bid[producer] + 1)}
    else:
        require(all(isinstance(one, LastSale) for one in assumptions), "a split mixes two kinds")
        require(_has_last_seller(facts), "it names a last seller where that proves nothing")
        sellers = range(len(setting.owners)) if facts.seller is None else [facts.seller]
        needed = dict.fromkeys(sellers, facts.last_sale)
    for owner, first, last in assumptions:
        follows = owner in needed and first == needed[owner].start and first <= last
        require(follows and last < needed[owner].stop, "the cases of a split do not fit together")
        needed[owner] = range(last + 1, needed[owner].stop)
    require(not any(needed.values()), "a split leaves out a case")


def _has_last_seller(facts: Facts) -> bool:
    """Whether every equilibrium has a last sale, of which Lemma P16 or P17 speaks."""
    lemmas = facts.setting.lemmas
    as_bid = Lemma.IN_TIME_AS_BID in lemmas and facts.always_trades()
    return as_bid or Lemma.IN_TIME_AT_THE_CLEARING_PRICE in lemmas


def assuming(facts: Facts, assumption: Assumption) -> Facts:
    """The facts of a branch."""
    facts = facts.fork()
    owner, first, last = assumption
    if isinstance(assumption, LowestBid):
        facts.raise_floors(owner, [first] * len(facts.floors[owner]))
        facts.lowest_bid[owner] = last
        return facts
    setting = facts.setting
    facts.seller, facts.last_sale = owner, range(first, last + 1)
    ahead = ZERO
    for rival, plants in enumerate(setting.producers):
        if rival != owner:
            reach = setting.latest(rival, owner, first)
            ahead += _always_in_time(setting, plants, reach, first)
            if Lemma.NO_LOSS_IN_TIME in setting.lemmas and setting.is_orderly(rival):
                facts.raise_floors(rival, [_rival_floor(plant, plants, reach) for plant in plants])
    fringe = len(setting.producers)
    if owner == fringe:  # It needs a bid at these levels, and some demand left for it.
        ahead += setting.offered(facts.floors, fringe, first - 1)
        bids_there = any(plant.start in facts.last_sale for plant in setting.fringe)
        facts.absurd |= not bids_there or max(setting.demands(first)) <= ahead
    else:
        ahead += setting.offered(facts.floors, fringe, setting.latest(fringe, owner, first))
        _limit_seller(facts, owner, ahead)
    return facts


def _always_in_time(setting: Setting, plants: list[Plant], reach: int, level: int) -> Fraction:
    """The capacity that a rival of the last seller at `level` always bids at `reach` or less.

    By Lemma P16 a block is in time if it can gain there. By Lemma P17, where that would take the
    price down a step, the least gain must also exceed what the earlier blocks lose.
    """
    moves_price = Lemma.IN_TIME_AS_BID not in setting.lemmas and reach < level
    capacity = ZERO
    for plant in plants:
        gains = plant.cost < reach
        if moves_price and capacity:
            gains = (reach - plant.cost) * _least_residual(setting) > capacity
        if plant.cap > reach and not (gains and plant.start <= reach):
            break
        capacity += plant.size
    return capacity


def _least_residual(setting: Setting) -> Fraction:
    """The greatest quantity of which all capacities and fixed demands are multiples."""
    amounts = [plant.size for plants in setting.owners for plant in plants] + setting.demands(0)
    return Fraction(gcd(*(a.numerator for a in amounts)), lcm(*(a.denominator for a in amounts)))


def _rival_floor(plant: Plant, plants: list[Plant], reach: int) -> int:
    """Lemma P20: the lowest bid of a rival's block, if bids up to `reach` are in time."""
    if len(plants) > 1:
        return min(reach, plant.cover)
    can_profit = plant.cost < reach and plant.cost < plant.cap
    return floor(plant.cost) + 1 if can_profit else min(reach + 1, plant.cover)


def _limit_seller(facts: Facts, seller: int, ahead: Fraction) -> None:
    """Lemma P18 or P19: the last seller sells at most what `ahead` leaves, at the last level."""
    setting, plants = facts.setting, facts.setting.producers[seller]
    first, last = facts.last_sale[0], min(facts.last_sale[-1], plants[0].cap)
    sales = []
    for number, plant in enumerate(plants):
        if number + 1 < len(plants) and ahead + plant.size < max(setting.demands(first)):
            sales.append(plant.size)  # a later block may be the one that makes the last sale
        else:
            sales.append(setting.sales(first, ahead, plant.size))
        ahead += plant.size
    if Lemma.LAST_SELLER_IN_PRIORITY not in setting.lemmas:
        sales = [_with_luck_in_ties(facts, seller, sales[0])]
    margins = [max(ZERO, last - plant.cost) for plant in plants]
    profits = [sold * margin for sold, margin in zip(sales, margins, strict=True)]
    if facts.seller_profits:
        profits = [min(pair) for pair in zip(profits, facts.seller_profits, strict=True)]
    facts.seller_profits = profits
    loses = len(plants) == 1 and last < plants[0].cover
    facts.absurd |= last < first or loses or total(sales) == 0


def _with_luck_in_ties(facts: Facts, seller: int, if_last: Fraction) -> Fraction:
    """The most that the last seller sells, if it sells at most `if_last` when last in a tie.

    This is Lemma P19. Of the producers that sell at the highest level, the seller is the first of
    the cheapest. `below` is always bid under that level, and `tied` lists its possible partners.
    """
    setting, level = facts.setting, facts.last_sale[0]
    setting.rely_on(Lemma.LAST_SELLER_IN_SHARED_TIES)
    (plant,) = setting.producers[seller]
    tied = [block.size for block in setting.fringe if block.start in facts.last_sale]
    below = setting.offered(facts.floors, len(setting.producers), level - 1)
    for number, (rival,) in enumerate(setting.producers):
        if (rival.cost, number) < (plant.cost, seller):
            below += _always_in_time(setting, [rival], level, level)
        elif number != seller and rival.cover <= facts.last_sale[-1]:
            tied.append(rival.size)
    if not tied:
        return if_last
    alone = setting.sales(level, below, plant.size)
    if level - 1 < plant.start or level - 1 <= plant.cost:  # It has no gainful step down.
        return alone
    # It sells x <= theta z + (1 - theta) w, where z and w are its sales if first and last in a tie.
    theta = _LUCK[setting.ties](plant.size, tied)
    # A step down sells z and must not pay, so z is at most x times the ratio of the two margins.
    # Putting that in for z leaves kept * x <= (1 - theta) w.
    kept = 1 - theta * (level - plant.cost) / (level - 1 - plant.cost)
    return min(alone, (1 - theta) * if_last / kept) if kept > 0 else alone


def _luck_in_random_ties(size: Fraction, partners: list[Fraction]) -> Fraction:
    """The greatest chance of not being served last."""
    return 1 - Fraction(1, len(partners) + 1)


def _luck_in_pro_rata_ties(size: Fraction, partners: list[Fraction]) -> Fraction:
    """The greatest share of a tie's capacity that the seller, or its partners together, hold."""
    return 1 - min(min(partners) / (size + min(partners)), size / (size + sum(partners)))


_LUCK = {"random": _luck_in_random_ties, "pro-rata": _luck_in_pro_rata_ties}
