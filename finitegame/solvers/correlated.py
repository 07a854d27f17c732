"""Correlated and coarse correlated equilibria that are best for an objective."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from finitegame.errors import CheckError, InputError, TooLargeError, suggestion
from finitegame.games.certificate import Region, weighted_bound
from finitegame.games.game import Game
from finitegame.games.numbers import magnitude
from finitegame.games.rationals import Rationals
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.correlated_lp import MAX_PROFILES, Relaxation


@dataclass(frozen=True)
class CorrelatedEquilibrium:
    """A checked distribution over profiles, its expected objective, and a proven `bound`.

    No equilibrium of this kind does better than `bound`, so `value == bound` proves it optimal.
    """

    distribution: dict[tuple[str, ...], Fraction]
    value: Fraction
    bound: Fraction


def correlated_equilibrium(
    game: Game,
    objective: str = "payoff",
    *,
    goal: Literal["max", "min"] = "max",
    coarse: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> CorrelatedEquilibrium | None:
    """An exact correlated (or `coarse` correlated) equilibrium; None if the search was stopped.

    `objective` is the players' total "payoff" or, for a market, a measure such as "price".
    """
    if objective not in (known := ("payoff", *game.measures)):
        raise InputError(f"unknown objective {objective!r}; {suggestion(objective, known)}")
    if goal not in ("max", "min"):
        raise InputError(f"goal must be 'max' or 'min', got {goal!r}")
    if game.size > MAX_PROFILES:
        raise TooLargeError(
            f"{magnitude(game.size)} profiles are too large for correlated equilibria (limit: "
            f"{MAX_PROFILES:,}); use a larger bid step or fewer producers"
        )
    sign, region, budget = 1 if goal == "max" else -1, Region.whole(game), Budget(time_limit)
    if objective == "payoff":
        table = sum(map(game.tensor, range(1, len(game.shape))), game.tensor(0)) * sign
    else:
        table = game.measure(objective, game.everywhere()) * sign
    relaxation = Relaxation(game, region, coarse=coarse)
    relaxation.aim(table)
    with budget.guard():
        relaxation.maximise(region, budget)
    if budget.stopped:
        return None
    flat = relaxation.exact_mass() or {}
    mass = {tuple(map(int, np.unravel_index(k, game.shape))): p for k, p in flat.items()}
    check_correlated(game, mass, coarse)
    proposals = relaxation.rounded_weights(), relaxation.exact_weights() or {}
    return CorrelatedEquilibrium(
        {tuple(map(game.label, range(len(at)), at)): p for at, p in sorted(mass.items())},
        sign * sum((p * table.fraction(table.values[at]) for at, p in mass.items()), Fraction(0)),
        sign * min(weighted_bound(game, table, region, weights) for weights in proposals),
    )


def check_correlated(game: Game, mass: dict[tuple[int, ...], Fraction], coarse: bool) -> None:
    """Raise `CheckError` unless no player gains by departing from this distribution."""
    if sum(mass.values()) != 1 or min(mass.values()) < 0:
        raise CheckError("the proposed probabilities of the profiles are not a distribution")
    weights = Rationals.of(mass.values()).values.tolist()
    for player, size in enumerate(game.shape):
        gains = np.zeros((size, size), dtype=object)
        for at, weight in zip(mass, weights, strict=True):
            row = np.moveaxis(game.tensor(player).values, player, -1)[
                at[:player] + at[player + 1 :]
            ]
            gains[at[player]] += weight * (row.astype(object) - int(row[at[player]]))
        if (gains.sum(axis=0) if coarse else gains).max() > 0:
            raise CheckError(f"{game.players[player]!r} gains by departing from the distribution")
