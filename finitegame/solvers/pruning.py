"""Proving that strategies or profiles are never played, by dominance and correlated equilibria.

Every Nash equilibrium is a correlated one (Aumann, 1974), so it plays nothing that none of those
plays. The search for such strategies is ours. For symmetric equilibria a much smaller programme,
over one player's beliefs, prunes nearly as well.
"""

from itertools import combinations_with_replacement

import numpy as np

from finitegame.games.certificate import Region, weighted_bound
from finitegame.games.dominance_certificate import Belief
from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals, integers
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers.correlated_lp import MAX_PROFILES, Relaxation
from finitegame.solvers.dominance import common_to_all, eliminate, rows_against
from finitegame.solvers.mixed_dominance import feasible


class Pruner:
    """Each region that it is asked about must lie within the first one."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self._game, self._budget = game, budget
        self._relaxation: Relaxation | None = None

    def pruned(self, region: Region) -> Region | None:
        """The region without strategies that are never played in it; None if it is empty."""
        if not self._game.only_symmetric:
            return self._pruned(region)
        before = None
        while region != before and _is_possible(region):
            before, region = region, _pruned_alike(self._game, region)
        return region if _is_possible(region) and _has_a_belief(self._game, region) else None

    def _pruned(self, region: Region) -> Region | None:
        region = Region(eliminate(self._game, region.allowed, self._budget).kept, region.played)
        self._budget.check()
        if _is_possible(region) and region.open_choices() and self._game.size <= MAX_PROFILES:
            unplayed = self._unplayed(region)
            kept = (
                tuple(s for s in own if not unplayed[i][s]) for i, own in enumerate(region.allowed)
            )
            region = Region(tuple(kept), region.played)
        return region if _is_possible(region) else None

    def misses_a_profile(self, region: Region) -> bool:
        """Whether some allowed profile is provably never played."""
        doubted = np.zeros(self._game.shape, dtype=bool)
        doubted[np.ix_(*region.allowed)] = self._game.size <= MAX_PROFILES
        while doubted.any():
            mass = self._mass_on(region, doubted)
            if mass is None or not mass[doubted].any():
                return mass is None
            doubted &= ~mass
        return False

    def _unplayed(self, region: Region) -> list[Array]:
        """For each player, flags of the strategies that no correlated equilibrium plays."""
        shape = self._game.shape
        doubted = [np.isin(np.arange(n), own) for n, own in zip(shape, region.allowed, strict=True)]
        while any(own.any() for own in doubted):
            profiles = np.logical_or.reduce(np.meshgrid(*doubted, indexing="ij"))
            mass = self._mass_on(region, profiles)
            if mass is None:
                return doubted
            if not mass[profiles].any():
                break
            for own, used in zip(doubted, np.nonzero(mass), strict=True):
                own[used] = False
        return [np.zeros(size, dtype=bool) for size in shape]

    def _mass_on(self, region: Region, profiles: Array) -> Array | None:
        """The support of a solution that favours `profiles`; None if provably none plays them."""
        first = Region.whole(self._game) if self._game.only_symmetric else region
        relaxation = self._relaxation = self._relaxation or Relaxation(self._game, first)
        objective = Rationals(profiles, 1, 1)
        relaxation.aim(objective)
        if relaxation.maximise(region, self._budget) < 1e-9:
            for propose in (relaxation.rounded_weights, relaxation.exact_weights):
                if weighted_bound(self._game, objective, region, propose() or {}) <= 0:
                    return None
        return np.asarray(relaxation.mass > 1e-11)


def _pruned_alike(game: Game, region: Region) -> Region:
    """Whoever plays a strategy in a symmetric equilibrium also meets it from every rival.

    If another strategy is never worse in the region, and better against some profile, the first
    is therefore not played along with all the strategies of that profile.
    """
    allowed, rivals = region.allowed[0], len(region.allowed) - 1
    rows, places = rows_against(game, region.allowed, 0), np.arange(len(allowed))
    sure = np.isin(allowed, list(region.sure(0)))
    profiles = np.indices((len(allowed),) * rivals).reshape(rivals, -1)
    unplayed = set()
    for place, strategy in heeding(enumerate(allowed)):
        rivalling = rows[(rows >= rows[strategy]).all(axis=1)]
        worse = profiles[:, (rivalling > rows[strategy]).any(axis=0)]
        # Of each such profile, the first and the last strategy that may or may not be played.
        doubtful = ~(sure | (places == place))[worse]
        first = np.where(doubtful, worse, len(allowed)).min(axis=0)
        last = np.where(doubtful, worse, -1).max(axis=0)
        if (last < 0).any():
            unplayed.add(strategy)
        elif sure[place]:
            unplayed.update(allowed[k] for k in np.unique(first[first == last]))
    kept = tuple(strategy for strategy in allowed if strategy not in unplayed)
    return Region((kept,) * len(region.allowed), region.played)


def _has_a_belief(game: Game, region: Region) -> bool:
    """Whether all that is surely played can be a best reply at once, as a symmetric one must be.

    The belief may be any on the rivals' allowed profiles that gives weight to those surely played.
    The rivals are alike, so one order of their strategies stands for all.
    """
    allowed, sure = region.allowed[0], sorted(region.sure(0))
    if not sure:
        return True
    profiles = np.array(list(combinations_with_replacement(allowed, len(game.shape) - 1))).T
    tensor = game.tensor(0)
    rows = integers(tensor.values[(slice(None), *profiles)], 2 * tensor.bound)
    leads = np.vstack([rows[sure[0]] - rows, rows[sure[1:]] - rows[sure[0]]])
    met = leads[:, np.isin(profiles, sure).all(axis=0)].astype(object)
    return isinstance(feasible(leads, -met.sum(axis=1)), Belief)


def alike(region: Region) -> Region:
    """The least region that holds the symmetric equilibria of this one."""
    players, played = len(region.allowed), frozenset[int]().union(*region.played)
    return Region((common_to_all(region.allowed),) * players, (played,) * players)


def _is_possible(region: Region) -> bool:
    pairs = zip(region.allowed, region.played, strict=True)
    return all(allowed and played.issubset(allowed) for allowed, played in pairs)
