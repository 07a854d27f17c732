"""The equilibria in which each player plays exactly a given set of strategies.

They are the roots of the conditions that each player be indifferent among what it plays.
`interval_roots` isolates those, and `certify` identifies each. This combination is ours.

Where only symmetric equilibria are sought, a support is that of the first player alone.
"""

from collections.abc import Callable, Sequence
from itertools import permutations
from math import prod
from typing import NamedTuple

import numpy as np

from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.mixture import pure_profile
from finitegame.games.rationals import Array
from finitegame.games.results import Continuum, Equilibrium
from finitegame.runtime.budget import Budget, heed
from finitegame.solvers.certify import Point, polish
from finitegame.solvers.interval_roots import MAX_TERMS, TINY, SymmetricSystem, System
from finitegame.solvers.polynomials import payoff_polynomials, payoffs_against

_FIRST_TRY = 2_000
_SECOND_TRY = 300_000


class Roots(NamedTuple):
    """`finite` says that it is proven that the support has no equilibria but those `found`."""

    found: list[Equilibrium]
    finite: bool
    continuum: Continuum | None = None


def solve_support(
    checker: Checker,
    support: Sequence[tuple[int, ...]],
    budget: Budget,
    ruled_out: Callable[[], bool] = lambda: False,
) -> Roots:
    """Decide one support if that can be done. `ruled_out` is a costly last test of emptiness."""
    if all(len(own) == 1 for own in support):
        profile = pure_profile(own[0] for own in support)
        return Roots([Equilibrium(checker, profile)] if checker.accepts(profile) else [], True)
    support = support[:1] if checker.symmetric else support
    system = _system(checker.game, support) if _terms(checker.game, support) <= MAX_TERMS else None

    def by_intervals(limit: int) -> Roots:
        centres = system.survivors(limit, budget) if system else None
        return Roots([], False) if centres is None else _roots(checker, support, centres)

    if (roots := by_intervals(_FIRST_TRY)).finite:
        return roots
    if (sampled := _sample(checker, support, budget)).continuum:
        return sampled
    if not sampled.found and ruled_out():
        return Roots([], True)
    roots = by_intervals(_SECOND_TRY)
    return roots if roots.finite or roots.found else sampled


def is_regular(one: Equilibrium) -> bool:
    """Whether all best replies are played and no other root is near, which makes it isolated."""
    support = [mixture.support for mixture in one.profile]
    if list(map(frozenset, support)) != list(one.proof.best_replies):
        return False
    support = support[:1] if one.game.only_symmetric else support
    if not 1 < (terms := _terms(one.game, support)) <= MAX_TERMS:
        return terms == 1
    return _system(one.game, support).at_most_one_root(_variables(one, support))


def has_none_isolated(game: Game, support: Sequence[tuple[int, ...]]) -> bool:
    """Whether it is plain that a support with a continuum has no isolated equilibrium too.

    Where one player mixes, its equilibria are convex. Otherwise it is enough that some player can
    move probability from one of its strategies to another, so that against any profile the others
    stay as indifferent as they were and no deviation gains on what they play. A firm that is sure
    to sell can often lower its bid so.
    """
    if game.only_symmetric:
        return False
    if sum(len(own) > 1 for own in support) <= 1:
        return True
    players = range(len(support))
    tables = [payoffs_against(game, i, support) for i in players]
    gains = [table - table.take(support[i][:1], axis=i) for i, table in enumerate(tables)]

    def harmless(mover: int, source: int, target: int, player: int) -> bool:
        change = gains[player].take([target], mover) - gains[player].take([source], mover)
        return bool((change <= 0).all() and not change.take(support[player], player).any())

    return any(
        all(harmless(mover, *move, player) for player in players if player != mover)
        for mover in players
        for move in permutations(range(len(support[mover])), 2)
    )


def _terms(game: Game, support: Sequence[tuple[int, ...]]) -> int:
    """The number of coefficients in each condition."""
    sizes = [len(own) for own in support]
    return prod(sizes * (len(game.shape) - 1) if game.only_symmetric else sizes)


def _variables(one: Equilibrium, support: Sequence[tuple[int, ...]]) -> Array:
    parts = zip(one.profile, one.game.shape, support, strict=False)
    return np.concatenate([mixture.floats(size)[list(own[:-1])] for mixture, size, own in parts])


def _system(game: Game, support: Sequence[tuple[int, ...]]) -> System:
    """The conditions on all but the last probability of each player."""
    everyone = list(support) * (len(game.shape) // len(support))
    # Symmetric conditions are the first player's, and have the variables of its rivals alone.
    shape = [len(own) for own in everyone[game.only_symmetric :]]
    equations, inequalities = [], []
    for player, own in enumerate(support):
        gains = payoff_polynomials(game, player, everyone)[:, : prod(shape)]
        gains = gains - gains[own[0]]
        last_is_positive = np.zeros(shape, dtype=object)
        own_terms = tuple(slice(None) if j == player else 0 for j in range(len(shape)))
        last_is_positive[own_terms] = [-1] + [1] * (len(own) - 1)
        equations.append(gains[list(own[1:])])
        inequalities += [np.delete(gains, own, axis=0), last_is_positive.reshape(1, -1)]
    kind = SymmetricSystem if game.only_symmetric else System
    return kind(np.vstack(equations), np.vstack(inequalities), shape)


def _vectors(game: Game, support: Sequence[tuple[int, ...]], own: Sequence[Array]) -> list[Array]:
    vectors = [np.zeros(size) for size in game.shape[: len(support)]]
    for vector, strategies, probabilities in zip(vectors, support, own, strict=True):
        vector[list(strategies)] = probabilities
    return vectors


def _roots(checker: Checker, support: Sequence[tuple[int, ...]], centres: list[Array]) -> Roots:
    """Identify the one root near each surviving box. One on the boundary has a smaller support."""
    game, finite = checker.game, True
    found: list[Equilibrium] = []
    cuts = np.cumsum([len(own) - 1 for own in support])[:-1]
    for centre in centres:
        heed()
        guess = [np.append(part, 1 - part.sum()) for part in np.split(centre, cuts)]
        one = polish(checker, _vectors(game, support, guess))
        if one is None or not _is_root_near(one, support, centre):
            finite = False
        elif _has_support(one, support) and one not in found:
            found.append(one)
    return Roots(found, finite)


def _is_root_near(one: Equilibrium, support: Sequence[tuple[int, ...]], centre: Array) -> bool:
    parts = zip(one.profile, one.proof.best_replies, support, strict=False)
    solves = all(set(mixture.support) <= set(own) <= replies for mixture, replies, own in parts)
    return solves and bool(np.abs(_variables(one, support) - centre).max() < TINY)


def _has_support(one: Equilibrium, support: Sequence[tuple[int, ...]]) -> bool:
    return [mixture.support for mixture in one.profile[: len(support)]] == list(support)


def _sample(checker: Checker, support: Sequence[tuple[int, ...]], budget: Budget) -> Roots:
    """Look for a continuum from random starts, and from the mean of the points that they reach."""
    game, random = checker.game, np.random.default_rng(0)
    wanted = np.concatenate(_vectors(game, support, [np.ones(len(own)) for own in support])) > 0
    reached: list[Array] = []
    found: list[Equilibrium] = []
    for attempt in range(16):
        budget.check()
        start = np.concatenate(
            _vectors(game, support, [random.dirichlet([1.5] * len(own)) for own in support])
        )
        point = Point(
            checker, np.mean(reached, axis=0) if attempt % 4 == 3 and reached else start, wanted
        )
        if not point.settle():
            continue
        reached.append(point.p.copy())
        if (point.played != wanted).any():
            continue
        member = point.certify()
        if member is not None:
            family = point.certify(as_continuum=True)
            if family is not None and family.proof.dimension:
                return Roots([], False, Continuum(member, family.proof.dimension))
            found = found or [member]
    return Roots(found, False)
