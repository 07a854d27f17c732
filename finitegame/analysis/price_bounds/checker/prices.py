"""The bounds on prices, in levels, that follow from the facts of one case."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from finitegame.analysis.price_bounds.checker.facts import Facts
from finitegame.analysis.price_bounds.checker.setting import ZERO, Setting, rent, total


def profile_range(facts: Facts) -> tuple[Fraction, Fraction]:
    """The least and the greatest price of a profile played."""
    setting, highest = facts.setting, facts.last_sale[-1]
    ceilings = [[min(plant.cap, highest) for plant in plants] for plants in setting.producers]
    ceilings.append(facts.floors[-1])
    if setting.as_clear:
        cheap, dear = setting.clearing_prices(facts.floors), setting.clearing_prices(ceilings)
        if setting.elastic:
            return min(cheap), max(dear)
        return _per_unit(setting, _bill(setting, cheap)), _per_unit(setting, _bill(setting, dear))
    if setting.elastic:
        ends = [setting.stack(facts.floors)[0][0]]
        ends.append(Fraction(min(highest, max(p.cap for own in setting.owners for p in own))))
        if facts.always_trades():
            return ends[0], ends[1]
        without_trade = setting.mean(lambda line: line.demand(0) / line.slope)
        return min(ends[0], without_trade), max(ends[1], without_trade)
    least = _per_unit(setting, _purchase(setting, setting.stack(facts.floors)))
    if not setting.as_bid:
        return least, Fraction(setting.top)
    return least, _per_unit(setting, _purchase(setting, setting.stack(ceilings)))


def from_least_profits(facts: Facts, least_price: Fraction) -> Fraction:
    """A lower bound on the expected price, given one on the price of each profile."""
    setting = facts.setting
    profits = list(zip(setting.producers, facts.least_profit, strict=True))
    if setting.elastic:
        most = setting.mean(lambda line: min(setting.capacity, line.demand(least_price)))
        beyond = total(max(ZERO, profit - rent(plants, least_price)) for plants, profit in profits)
        return least_price + (beyond / most if most else ZERO)
    prices: list[Sequence[Fraction | int]] = list(facts.floors)
    payment = ZERO
    for number, (plants, profit) in enumerate(profits):
        if profit >= 0:
            prices[number] = [plant.cost for plant in plants]
            payment += profit
    payment += _purchase(setting, setting.stack(prices))
    if setting.as_clear:
        payment = max(payment, _for_one_producer(facts))
    return max(least_price, _per_unit(setting, payment))


def _for_one_producer(facts: Facts) -> Fraction:
    """The least pay-as-clear payment at which each producer by itself can earn its profit."""
    setting, clearing = facts.setting, facts.setting.clearing_prices(facts.floors)
    smallest = min(map(setting.traded, setting.lines))
    chances: defaultdict[Fraction, Fraction] = defaultdict(Fraction)
    for line, price in zip(setting.lines, clearing, strict=True):
        chances[price] += line.chance
    rises, greatest = [ZERO], max(setting.demands(0))
    for plants, profit in zip(setting.producers, facts.least_profit, strict=True):
        at_floors = total(
            chance * min(plant.size, greatest) * max(ZERO, price - plant.cost)
            for price, chance in chances.items()
            for plant in plants
        )
        share = min(smallest, total(plant.size for plant in plants)) / smallest
        rises.append((profit - at_floors) / share)
    return _bill(setting, clearing) + max(rises)


def from_most_profits(facts: Facts) -> Fraction:
    """An upper bound on the expected price under pay-as-bid with fixed demand."""
    setting = facts.setting
    selling = [
        (plant.cost, plant.size)
        for plants, floors in zip(setting.owners, facts.floors, strict=True)
        for plant, floor in zip(plants, floors, strict=True)
        if floor <= facts.last_sale[-1]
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
    cost = bought = ZERO
    for price, size in stack:
        cost, bought = cost + price * setting.sales(0, bought, size), bought + size
    return cost
