"""A market with one of its figures left open, to be set to one value after another."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction

from finitegame.errors import InputError, suggestion, wrong_type
from finitegame.games.numbers import positive
from finitegame.markets.model import Market, Producer

VARIABLES = ("demand", "cap", "floor", "capacity", "step", "sold-ahead", "rule")


@dataclass(frozen=True)
class Variation:
    """The `variable` of `market` that varies, and the `producers` to whom it belongs.

    With no producers, a cap or a floor is the highest or the lowest bid of the market's grid.
    `variation` builds one from a user's arguments.
    """

    market: Market = field(repr=False)
    variable: str
    producers: tuple[str, ...] = ()

    def at(self, value: Fraction) -> Market:
        """The market with the variable set to `value`.

        Demand is the mean quantity at a price of zero, and all scenarios are scaled alike. So are
        a producer's blocks, and a capacity of zero takes the producer out of the market. What is
        sold ahead is a share of the output at cost, of the producers named or else of all.
        """
        market = self.market
        if self.variable == "rule":  # a rule is no part of the market
            return market
        if self.variable == "sold-ahead":
            return market.sell_ahead(dict.fromkeys(self.producers, value) or value)
        if self.producers:
            changed = (
                self._producer_at(one, value) if one.name in self.producers else one
                for one in market.producers
            )
            return replace(market, producers=tuple(filter(None, changed)))
        if self.variable != "demand":
            key = {"cap": "max", "floor": "min", "step": "step"}[self.variable]
            return replace(market, bids=replace(market.bids, **{key: value}))
        mean = sum(one.intercept * one.probability for one in market.demand)
        scale = positive(value, "demand")
        scale /= positive(mean, "the market's mean demand at a price of 0")
        demand = tuple(replace(one, intercept=one.intercept * scale) for one in market.demand)
        return replace(market, demand=demand)

    def _producer_at(self, producer: Producer, value: Fraction) -> Producer | None:
        if self.variable == "cap":
            return replace(producer, cap=value)
        if self.variable == "floor":
            return replace(producer, floor=value)
        if not value:
            return None
        scale = positive(value, f"capacity of {producer.name!r}") / producer.capacity
        blocks = tuple(replace(block, capacity=block.capacity * scale) for block in producer.blocks)
        return replace(producer, blocks=blocks)


def variation(
    market: Market,
    variable: str,
    producers: str | Iterable[str] = (),
    *,
    among: Sequence[str] = VARIABLES,
) -> Variation:
    """The variation that a user asks for, if `variable` is `among` those that the caller offers."""
    if not isinstance(market, Market):
        raise wrong_type("market", market, "a Market, as from read_market(path)")
    name = str(variable).lower().replace("_", "-")
    if name == "tick" and "step" in among:
        name = "step"
    if name not in among:
        raise InputError(f"cannot vary {name!r}; {suggestion(name, among)}")
    named = named_producers(market, producers)
    known = [producer.name for producer in market.producers]
    if named and name in ("demand", "step", "rule"):
        raise InputError(f"the {name} belongs to the whole market, so name no producer")
    if not named and name == "capacity":
        raise InputError(f"say whose capacity to vary with `producers=`, such as {known[0]!r}")
    return Variation(market, name, tuple(one for one in known if one in named))


def named_producers(market: Market, producers: str | Iterable[str]) -> list[str]:
    """One name or several as a list in the order given, if the market has them all."""
    if not isinstance(producers, Iterable):
        raise wrong_type("producers", producers, "a producer's name or a list of names")
    names = [producers] if isinstance(producers, str) else list(producers)
    known = [producer.name for producer in market.producers]
    for name in names:
        if name not in known:
            raise InputError(f"there is no producer {name!r}; {suggestion(str(name), known):.300}")
    return names
