"""The check that a split leaves no equilibrium out, and what each assumption implies."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import floor
from typing import TYPE_CHECKING

from finitegame.methods.price_bounds.checker.in_time import InTime
from finitegame.methods.price_bounds.checker.keen_seller import (
    finds_a_producer,
    has_keen_seller,
    keen_ceiling,
)
from finitegame.methods.price_bounds.checker.setting import ZERO, Setting, require, total
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Assumption, LastSale, LowestBid

if TYPE_CHECKING:
    from finitegame.methods.price_bounds.checker.facts import Facts


def check_split(facts: Facts, assumptions: Sequence[Assumption]) -> None:
    setting = facts.setting
    if all(isinstance(assumption, LowestBid) for assumption in assumptions):
        producer = assumptions[0][0]
        needed = {producer: range(facts.floors[producer][0], facts.lowest_bid[producer] + 1)}
    else:
        require(all(isinstance(one, LastSale) for one in assumptions), "a split mixes two kinds")
        require_last_seller(facts)
        sellers = range(len(setting.owners)) if facts.seller is None else [facts.seller]
        needed = dict.fromkeys(sellers, facts.last_sale)
    for owner, first, last in assumptions:
        follows = owner in needed and first == needed[owner].start and first <= last
        require(follows and last < needed[owner].stop, "the cases of a split do not fit together")
        needed[owner] = range(last + 1, needed[owner].stop)
    require(not any(needed.values()), "a split leaves out a case")


def require_last_seller(facts: Facts) -> None:
    """Every equilibrium must have a last sale, of which Lemma P16, P17 or P31 speaks."""
    lemmas = facts.setting.lemmas
    as_bid = Lemma.IN_TIME_AS_BID in lemmas and facts.always_trades()
    holds = as_bid or Lemma.IN_TIME_AT_THE_CLEARING_PRICE in lemmas
    holds |= has_keen_seller(facts.setting)
    require(holds, "it names a last seller where that proves nothing")


def assuming(facts: Facts, assumption: Assumption) -> Facts:
    """The facts of a branch."""
    setting, (owner, first, last) = facts.setting, assumption
    if isinstance(assumption, LowestBid):
        facts = facts.fork()
        facts.raise_floors(owner, [first] * len(facts.floors[owner]))
        facts.lowest_bid[owner] = last
        return facts
    in_time = InTime(setting, range(first, last + 1))
    facts = with_seller(facts, assumption, in_time)
    if Lemma.NO_LOSS_IN_TIME in setting.lemmas:
        for rival, count in enumerate(in_time.counts(owner)):
            if rival != owner and setting.is_orderly(rival):
                reach = setting.latest(rival, owner, first)
                facts.raise_floors(rival, rival_floors(setting, rival, count, reach))
    return facts


def with_seller(facts: Facts, sale: LastSale, in_time: InTime) -> Facts:
    """The facts of a branch, without what follows for the floors of the last seller's rivals."""
    facts, setting = facts.fork(), facts.setting
    facts.seller, facts.last_sale = sale.seller, range(sale.first, sale.last + 1)
    if has_keen_seller(setting):
        _limit_keen_seller(facts, sale.seller)
    elif sale.seller < len(setting.producers):
        _limit_seller(facts, sale.seller, in_time)
    else:  # The fringe needs a bid at these levels, and some demand left for it.
        bids_there = any(plant.start in facts.last_sale for plant in setting.fringe)
        needed = in_time.ahead(sale.seller) < max(setting.demands(sale.first))
        facts.absurd |= not bids_there or not needed
    return facts


def rival_floors(setting: Setting, rival: int, count: int, reach: int) -> list[int]:
    """Lemma P20: a rival's lowest bids, if it always bids `count` blocks at `reach` or less."""
    plants, pay = setting.producers[rival], setting.pay
    if len(plants) > 1:
        safe = [min(reach, pay.safe_bid(plant)) for plant in plants[: count + 1]]
        return safe + safe[-1:] * (len(plants) - len(safe))
    (plant,) = plants
    if plant.cost < min(reach, plant.cap) and not pay.passed_on(floor(plant.cost)):
        return [floor(plant.cost) + 1]
    return [min(reach + 1, pay.safe_bid(plant))]


def _limit_keen_seller(facts: Facts, seller: int) -> None:
    setting = facts.setting
    if seller == len(setting.producers):
        facts.absurd |= finds_a_producer(setting, facts.last_sale[0])
    elif (most := keen_ceiling(setting, seller, facts.last_sale)) is None:
        facts.absurd = True
    else:
        facts.seller_profits = [min([most, *facts.seller_profits])]


def _limit_seller(facts: Facts, seller: int, in_time: InTime) -> None:
    """Lemma P18 or P19: the last seller sells at most what is left at the last level."""
    setting, plants = facts.setting, facts.setting.producers[seller]
    first, last = facts.last_sale[0], min(facts.last_sale[-1], plants[0].cap)
    ahead, peak = in_time.ahead(seller), max(setting.demands(first))
    sales = []
    for number, plant in enumerate(plants):
        if number + 1 < len(plants) and ahead + plant.size < peak:
            sales.append(plant.size)  # a later block may be the one that makes the last sale
        else:
            sales.append(setting.sales(first, ahead, plant.size))
        ahead += plant.size
    if Lemma.LAST_SELLER_IN_PRIORITY not in setting.lemmas:
        sales = [_with_luck_in_ties(facts, seller, sales[0], in_time)]
    margins = [max(ZERO, plant.base(last) - plant.cost) for plant in plants]
    profits = [sold * margin for sold, margin in zip(sales, margins, strict=True)]
    if facts.seller_profits:
        profits = [min(pair) for pair in zip(profits, facts.seller_profits, strict=True)]
    facts.seller_profits = profits
    loses = len(plants) == 1 and last < plants[0].cover
    facts.absurd |= last < first or loses or total(sales) == 0


def _with_luck_in_ties(facts: Facts, seller: int, if_last: Fraction, in_time: InTime) -> Fraction:
    """The most that the last seller sells, if it sells at most `if_last` when last in a tie.

    This is Lemma P19. Of the producers that sell at the highest level, the seller is the first of
    the cheapest. `below` is always bid under that level, and `tied` lists its possible partners.
    """
    setting, level = facts.setting, facts.last_sale[0]
    setting.rely_on(Lemma.LAST_SELLER_IN_SHARED_TIES)
    (plant,) = setting.producers[seller]
    tied = [block.size for block in setting.fringe if block.start in facts.last_sale]
    below = setting.fringe_up_to(level - 1)
    for number, (rival,) in enumerate(setting.producers):
        if (rival.cost, number) < (plant.cost, seller):
            below += in_time.tying(number)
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
