"""The bounds on prices, in levels, that follow from the facts of one case."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby
from operator import itemgetter

from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import ZERO, Line, Setting, clip, rent, total
from finitegame.methods.price_bounds.lemmas import Lemma


def least_price(facts: Facts) -> Fraction:
    """The least price of a profile played."""
    setting = facts.setting
    lifted = Lemma.COMPETITIVE_FLOOR in setting.lemmas
    if setting.elastic and lifted:
        return min(_least_clearing_prices(facts))
    if setting.elastic:  # Lemma P4: no unit is paid less than the base at its floor.
        setting.rely_on(Lemma.LEAST_PRICE_WITH_LINEAR_DEMAND)
        lowest = min(min(own, default=setting.top) for own in _least_pay(facts, 0))
        return min([Fraction(lowest), *_price_without_trade(facts)])
    if lifted:
        return _price_at(setting, facts.floors, _least_clearing_prices(facts), dearest=False)
    setting.rely_on(Lemma.LEAST_PAYMENT)  # Lemma P3: demand is met at the floors, cheapest first.
    return _per_unit(setting, _purchase(setting, setting.stack(_least_pay(facts, 0))))


def greatest_price(facts: Facts) -> Fraction:
    """The greatest price of a profile played."""
    setting, ceilings = facts.setting, _highest_bids(facts)
    if Lemma.UNDER_THE_BIDS in setting.lemmas:  # Lemma P9
        if setting.elastic:
            highest = min(facts.last_sale[-1], max(p.cap for own in setting.owners for p in own))
            return max([Fraction(highest), *_price_without_trade(facts)])
        return _per_unit(setting, _purchase(setting, setting.stack(ceilings)))
    if Lemma.UNDER_THE_CLEARING_PRICE in setting.lemmas:  # Lemma P8
        dear = setting.clearing_prices(ceilings)
        return max(dear) if setting.elastic else _price_at(setting, ceilings, dear, dearest=True)
    setting.rely_on(Lemma.UNDER_THE_TOP)  # Lemma P7
    return Fraction(setting.top)


def _price_at(
    setting: Setting, bids: list[list[int]], prices: list[Fraction], *, dearest: bool
) -> Fraction:
    """The price of a fixed demand at these bids and clearing prices, which need not be theirs.

    Under a revenue cap, the exempt blocks sell first if it is the `dearest` price, or else last.
    """
    pay = setting.pay
    bill = _bill(setting, map(pay.uplift, prices))
    if not pay.caps_revenue:
        rest = [[bid - pay.uplift(bid) for bid in own] for own in bids]
        return _per_unit(setting, bill + _purchase(setting, setting.stack(rest)))
    exempt = total(p.size for own in setting.owners for p in own if p.revenue_cap is None)
    ahead = ZERO if dearest else setting.capacity - exempt
    for line, price in zip(setting.lines, prices, strict=True):
        bill += line.chance * (price - pay.uplift(price)) * clip(line.height - ahead, exempt)
    return _per_unit(setting, bill)


def _least_pay(facts: Facts, price: Fraction | int) -> list[Sequence[Fraction | int]]:
    """The least that each block is paid for a unit, if the clearing price is at least `price`."""
    return [
        [facts.setting.pay.unit(plant, bid, price) for plant, bid in zip(own, floors, strict=True)]
        for own, floors in zip(facts.setting.owners, facts.floors, strict=True)
    ]


def _price_without_trade(facts: Facts) -> list[Fraction]:
    """The mean level at which demand ends, if a profile played may sell nothing."""
    if facts.always_trades():
        return []
    return [facts.setting.mean(lambda line: line.demand(0) / line.slope)]


def _highest_bids(facts: Facts) -> list[list[int]]:
    highest, producers = facts.last_sale[-1], facts.setting.producers
    return [*([min(plant.cap, highest) for plant in own] for own in producers), facts.floors[-1]]


def _least_clearing_prices(facts: Facts) -> list[Fraction]:
    """Lemma P5: an orderly producer's blocks never sell a whole step below cost."""
    setting, bids = facts.setting, facts.floors.copy()
    for number, plants in enumerate(setting.producers):
        if setting.is_orderly(number):
            pairs = zip(plants, bids[number], strict=True)
            bids[number] = [max(bid, plant.whole_cost) for plant, bid in pairs]
    return setting.clearing_prices(bids)


def from_least_profits(facts: Facts, least: Fraction) -> Fraction:
    """A lower bound on the expected price, given one on the price of each profile."""
    setting = facts.setting
    profits = list(zip(setting.producers, facts.least_profit, strict=True))
    if setting.elastic:
        # Lemma P4: profits `beyond` those at the least price are spread over at `most` this trade.
        setting.rely_on(Lemma.LEAST_PRICE_WITH_LINEAR_DEMAND)
        most = setting.mean(lambda line: min(setting.capacity, line.demand(least)))
        beyond = total(max(ZERO, profit - rent(plants, least)) for plants, profit in profits)
        return least + (beyond / most if most else ZERO)
    # Lemma P3: the payment covers the sure profits and the least cost of meeting demand.
    setting.rely_on(Lemma.LEAST_PAYMENT)
    lifted = Lemma.COMPETITIVE_FLOOR in setting.lemmas
    prices, payment = _least_pay(facts, min(_least_clearing_prices(facts)) if lifted else 0), ZERO
    for number, (plants, profit) in enumerate(profits):
        if profit >= 0:
            prices[number] = [plant.cost for plant in plants]
            payment += profit
    payment += _purchase(setting, setting.stack(prices))
    if Lemma.MARKUP in setting.lemmas:
        payment = max(payment, _for_one_producer(facts))
    return max(least, _per_unit(setting, payment))


def _for_one_producer(facts: Facts) -> Fraction:
    """Lemma P6: the least payment at which each producer by itself can earn its profit."""
    setting, cheap = facts.setting, _least_clearing_prices(facts)
    dear = setting.clearing_prices(_highest_bids(facts))
    groups: defaultdict[tuple[Fraction, Fraction], list[Line]] = defaultdict(list)
    for line, least, greatest in zip(setting.lines, cheap, dear, strict=True):
        groups[least, greatest].append(line)
    spans = [
        (*ends, total(line.chance for line in lines), sorted(map(setting.traded, lines)))
        for ends, lines in groups.items()
    ]
    extra = ZERO
    for plants, lacking in zip(setting.producers, facts.least_profit, strict=True):
        sources = []
        for least, greatest, chance, traded in spans:
            selling = [plant._replace(size=min(plant.size, traded[-1])) for plant in plants]
            lacking -= chance * rent(selling, least)
            if (gain := rent(selling, greatest) - rent(selling, least)) > 0:
                # The rent lies under its chord, and a producer gains no more than the bill rises.
                bill_per_profit = max(Fraction(1), traded[0] * (greatest - least) / gain)
                sources.append((bill_per_profit, chance * gain))
        needed = ZERO
        for bill_per_profit, most in sorted(sources):
            needed, lacking = needed + bill_per_profit * clip(lacking, most), lacking - most
        extra = max(extra, needed)
    return _bill(setting, cheap) + extra


def from_most_profits(facts: Facts) -> Fraction:
    """Lemma P22: the price if all earn their ceilings and the dearest blocks that can sell do."""
    setting = facts.setting
    setting.rely_on(Lemma.GREATEST_PAYMENT)
    highest = facts.last_sale[-1]
    selling = [
        (plant.cost, plant.size)
        for plants, floors in zip(setting.producers, facts.floors, strict=False)
        for plant, floor in zip(plants, floors, strict=True)
        if floor <= highest
    ]
    selling += [
        (Fraction(setting.pay.unit(plant, plant.start, highest)), plant.size)
        for plant in setting.fringe
        if plant.start <= highest
    ]
    if not selling:
        return Fraction(setting.top)
    profits = total(map(facts.most_profit, range(len(setting.producers))))
    return _per_unit(setting, profits + _purchase(setting, sorted(selling, reverse=True)))


def _per_unit(setting: Setting, payment: Fraction) -> Fraction:
    return payment / setting.mean(setting.traded)


def _bill(setting: Setting, prices: Iterable[Fraction]) -> Fraction:
    pairs = zip(setting.lines, prices, strict=True)
    return total(line.chance * setting.traded(line) * price for line, price in pairs)


def _purchase(setting: Setting, stack: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
    """The expected cost of meeting demand from these prices and sizes, in their order."""
    cost, bought, unmet = ZERO, ZERO, setting.unmet(ZERO)
    for price, offers in groupby(stack, key=itemgetter(0)):
        bought += total(size for _, size in offers)
        before, unmet = unmet, setting.unmet(bought)
        cost += price * (before - unmet)
        if not unmet:
            break
    return cost
