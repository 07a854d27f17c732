"""A small market in full, as the tables of exact numbers in which a counterexample is shown."""

from fractions import Fraction

from finitegame.games.numbers import written
from finitegame.markets.model import Market


def market_tables(market: Market) -> list[list[list[str]]]:
    """The rows of a table of supply and of one of demand, each under its headers."""
    supply = [["Producer", "Capacity", "Cost", "Sold ahead", "Floor", "Cap"]]
    for one in market.producers:
        for k, block in enumerate(one.blocks):
            name = one.name if one.name.isprintable() else repr(one.name)
            terms = [None] * 3 if k else [one.sold_ahead or None, one.floor, one.cap]
            supply.append([name, *map(_cell, [block.capacity, block.cost, *terms])])
    for block in market.fringe:
        supply.append(["(fringe)", *map(_cell, [block.capacity, block.cost, None, None, None])])
    demand = [["Demand", "Probability"]]
    for scenario in market.demand:
        slope = f" - {written(scenario.slope)} x price" if scenario.slope else ""
        chance = str(scenario.probability) if len(market.demand) > 1 else ""
        demand.append([written(scenario.intercept) + slope, chance])
    return [_without_blank_columns(supply), _without_blank_columns(demand)]


def _cell(number: Fraction | None) -> str:
    return "" if number is None else written(number)


def _without_blank_columns(rows: list[list[str]]) -> list[list[str]]:
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return list(map(list, zip(*columns, strict=True)))
