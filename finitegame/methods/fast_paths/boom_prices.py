"""All pure equilibrium prices under linear demand, zero costs, any caps and one common floor.

By theorem G3, each price above one step is that of everyone at the floor, or of one price setter
with its rivals at the floor. Each other price is that of an equilibrium in which everyone bids 0
or one step, and those profiles are searched. The model is that of Boom (2015). The method is ours,
and docs/boom.md proves both steps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from math import prod

from finitegame.games.check import Checker
from finitegame.games.mixture import pure_profile
from finitegame.games.results import Equilibrium, Solution, listed
from finitegame.markets.features import Feature, Scope
from finitegame.markets.game import MarketGame
from finitegame.methods.fast_paths.boom_model import (
    MODEL,
    ZERO,
    Regulated,
    why_costly,
    why_other_shape,
)
from finitegame.runtime.budget import Budget
from finitegame.solvers.findings import priced

SCOPE = Scope(MODEL, Feature.PRO_RATA_TIES, Feature.PAY_AS_CLEAR)
_MAX_SPLITS = 2**14


def applies(game: MarketGame) -> bool:
    market = game.market
    return (
        SCOPE.covers(market, game.rule)
        and not (why_other_shape(market) or why_costly(market))
        and len({own.start for (own,) in game.ranges}) == 1
    )


def pure_prices(game: MarketGame, budget: Budget) -> Solution:
    """Every pure equilibrium price, each with one witness. Equilibria are not counted."""
    model, checker = Regulated.of(game.market), Checker(game)
    found: dict[Fraction, Equilibrium] = {}
    doubt = None

    def keep(price: Fraction, bids: Sequence[Fraction]) -> None:
        if price not in found:
            budget.check(f"pure equilibrium prices: checking {price}")
            strategies = [int((bid - model.low[0]) / model.step) for bid in bids]
            found[price] = priced(Equilibrium(checker, pure_profile(strategies)))

    with budget.guard():
        # This also covers a floor at which nothing sells: then there is one price and L = y = 0.
        if model.least == model.y:
            keep(model.g, model.low)
        for setter, price in model.setters:
            keep(price, [price if j == setter else model.low[j] for j in model.firms])
        if model.g < model.step and model.least <= model.step:
            splits = _Splits(model)
            for price, bids in splits.stable(budget):
                keep(price, bids)
            if splits.count > _MAX_SPLITS:
                doubt = (
                    f"prices above {model.g} and up to {model.step} may be missing: there are "
                    "too many producers to try every split between the two lowest bids"
                )
    solution = listed(game, "pure", "price setters (G3)", found.values(), budget.stopped or doubt)
    return replace(solution, count=None)


class _Splits:
    """The profiles of bids 0 and one step, up to swaps of equal firms. Needs `g < step`."""

    def __init__(self, model: Regulated) -> None:
        self._model = model
        kinds: dict[tuple[Fraction, Fraction], list[int]] = {}
        for j in model.firms:
            if model.high[j]:
                kinds.setdefault((model.capacities[j], model.secure(j)), []).append(j)
        self._kinds = [kinds[key] for key in sorted(kinds)]
        self.count = prod(len(kind) + 1 for kind in self._kinds)

    def stable(self, budget: Budget) -> Iterator[tuple[Fraction, list[Fraction]]]:
        """The equilibria with a price above g, among the first `_MAX_SPLITS` profiles."""
        model = self._model
        choices = product(*(range(len(kind), -1, -1) for kind in self._kinds))
        for counts in islice(choices, _MAX_SPLITS):
            budget.check()
            up = [j for kind, count in zip(self._kinds, counts, strict=True) for j in kind[:count]]
            below = model.total - sum(model.capacities[j] for j in up)
            price = self._at_zero(below)
            if price > model.g and price >= model.least and self._is_stable(set(up), below):
                yield price, [model.step if j in up else ZERO for j in model.firms]

    def _is_stable(self, up: set[int], below: Fraction) -> bool:
        model, price, share = self._model, self._at_zero(below), self._at_step(below)
        return all(
            share >= max(model.secure(j), self._at_zero(below + model.capacities[j]))
            if j in up
            else not model.high[j] or price >= self._at_step(below - model.capacities[j])
            for j in model.firms
        )

    def _at_zero(self, below: Fraction) -> Fraction:
        """The price, and so a zero bidder's payoff per unit, when this capacity is bid at 0."""
        model = self._model
        return min(model.step, max(ZERO, (model.alpha - below) / model.beta))

    def _at_step(self, below: Fraction) -> Fraction:
        """The payoff per unit of the others, who bid one step."""
        model = self._model
        return model.step * max(ZERO, model.demand(model.step) - below) / (model.total - below)
