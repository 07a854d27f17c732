"""Correlated and coarse correlated equilibria that are best for an objective.

The first notion is due to Aumann (1974), and the second to Moulin and Vial (1978).
"""

from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from finitegame.errors import CheckError, InputError, TooLargeError, strict_switches, suggestion
from finitegame.games.certificate import Region, Swap, weighted_bound
from finitegame.games.game import Game, require_game
from finitegame.games.numbers import magnitude, rounded
from finitegame.games.rationals import Rationals
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget, Outgrown, heeding
from finitegame.solvers.correlated_lp import MAX_PROFILES, Relaxation, TooHard
from finitegame.solvers.exact_simplex import exact_optimum

_MAX_COEFFICIENTS = 30_000_000
_MAX_SWAPS = 10_000_000


@dataclass(frozen=True)
class CorrelatedEquilibrium:
    """A lottery over profiles from which no player gains by departing, checked exactly.

    Attributes
    ----------
    distribution : dict
        The probability of each profile that is played, keyed by a tuple of labels.
    value : Fraction
        The expected objective.
    bound : Fraction
        No equilibrium of this kind does better, by a dual solution that is checked exactly. So
        `value == bound` proves that the distribution is optimal.

    Examples
    --------
    >>> dilemma = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]], strategies=["CD", "CD"])
    >>> best = correlated_equilibrium(dilemma)
    >>> best.distribution, best.value == best.bound == 2
    ({('D', 'D'): Fraction(1, 1)}, True)
    """

    distribution: dict[tuple[str, ...], Fraction]
    value: Fraction
    bound: Fraction

    def __repr__(self) -> str:
        profiles = len(self.distribution)
        played = "1 profile" if profiles == 1 else f"{profiles:,} profiles"
        return f"<CorrelatedEquilibrium: {played}, value {rounded(self.value)}>"


@strict_switches
def correlated_equilibrium(
    game: Game,
    objective: str = "payoff",
    *,
    goal: Literal["max", "min"] = "max",
    coarse: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> CorrelatedEquilibrium | None:
    """The best correlated equilibrium for an objective, exactly, with a proof that it is best.

    HiGHS solves the linear programme in floats, and the simplex method in exact arithmetic goes on
    from its basis. The programme has a column for each profile.

    Parameters
    ----------
    game : Game
    objective : str
        The players' total "payoff" or, for a market, a measure such as "price".
    goal : {"max", "min"}
        Whether a high or a low objective is best.
    coarse : bool
        Whether to range over the coarse correlated equilibria instead.
    time_limit : float or None
        In seconds.

    Returns
    -------
    CorrelatedEquilibrium or None
        None if the search was stopped by the time limit or by Ctrl-C.

    Raises
    ------
    InputError
        If the objective or the goal is unknown.
    TooLargeError
        If there are over 2 million profiles, or the programme is past another size limit.

    Examples
    --------
    >>> chicken = Game.from_arrays([[6, 2], [7, 0]], [[6, 7], [2, 0]])
    >>> best = correlated_equilibrium(chicken)
    >>> print(best.value, best.distribution["1", "1"])
    21/2 1/2
    """
    require_game(game)
    if objective not in (known := ("payoff", *game.measures)):
        raise InputError(f"unknown objective {objective!r}; {suggestion(str(objective), known)}")
    if goal not in ("max", "min"):
        raise InputError(f"goal must be 'max' or 'min', got {goal!r}")
    if game.size > MAX_PROFILES:
        raise TooLargeError(
            f"{magnitude(game.size)} profiles are too large for correlated equilibria (limit: "
            f"{MAX_PROFILES:,}); use a larger bid step or fewer producers"
        )
    if not coarse and sum(size * size for size in game.shape) > _MAX_SWAPS:
        raise TooLargeError(
            f"{max(game.shape):,} strategies are too large for correlated equilibria (limit: "
            f"{_MAX_SWAPS:,} pairs of one player's strategies); use a larger bid step"
        )
    budget = Budget(time_limit)
    with budget.guard():
        try:
            return _optimum(game, objective, 1 if goal == "max" else -1, coarse, budget)
        except Outgrown as error:
            raise TooLargeError(f"{error}; use a larger bid step or fewer producers") from None
    return None


def _optimum(
    game: Game, objective: str, sign: int, coarse: bool, budget: Budget
) -> CorrelatedEquilibrium:
    if objective == "payoff":
        table = sum(map(game.tensor, range(1, len(game.shape))), game.tensor(0)) * sign
    else:
        table = game.measure(objective, game.everywhere()) * sign
    flat, weights = exact_optimum(game, table, coarse, *_float_basis(game, table, coarse, budget))
    mass = {tuple(map(int, np.unravel_index(k, game.shape))): p for k, p in flat.items()}
    check_correlated(game, mass, coarse)
    return CorrelatedEquilibrium(
        {tuple(map(game.label, range(len(at)), at)): p for at, p in sorted(mass.items())},
        sign * sum((p * table.fraction(table.values[at]) for at, p in mass.items()), Fraction(0)),
        sign * weighted_bound(game, table, Region.whole(game), weights),
    )


def _float_basis(
    game: Game, table: Rationals, coarse: bool, budget: Budget
) -> tuple[list[Swap], list[int]]:
    """The basis at which HiGHS ends, or an empty one if the programme is too hard for floats."""
    region = Region.whole(game)
    relaxation = Relaxation(game, region, coarse=coarse, most=_MAX_COEFFICIENTS)
    relaxation.aim(table)
    with suppress(TooHard):
        relaxation.maximise(region, budget)
        return relaxation.basis()
    return [], []


def check_correlated(game: Game, mass: dict[tuple[int, ...], Fraction], coarse: bool) -> None:
    """Raise `CheckError` unless no player gains by departing from this distribution."""
    if sum(mass.values()) != 1 or min(mass.values()) < 0:
        raise CheckError("the proposed probabilities of the profiles are not a distribution")
    weights = Rationals.of(mass.values()).values.tolist()
    for player, size in enumerate(game.shape):
        gains = np.zeros((1 if coarse else size, size), dtype=object)
        for at, weight in heeding(zip(mass, weights, strict=True)):
            row = np.moveaxis(game.tensor(player).values, player, -1)[
                at[:player] + at[player + 1 :]
            ]
            gain = row.astype(object) - int(row[at[player]])
            gains[0 if coarse else at[player]] += weight * gain
        if gains.max() > 0:
            raise CheckError(f"{game.players[player]!r} gains by departing from the distribution")
