"""Proving that strategies or profiles are never played, by dominance and correlated equilibria.

Every Nash equilibrium is a correlated one (Aumann, 1974), so it plays nothing that none of those
plays. The search for such strategies is ours.
"""

from functools import reduce

import numpy as np

from finitegame.games.certificate import Region, weighted_bound
from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers.correlated_lp import MAX_PROFILES, Relaxation
from finitegame.solvers.dominance import common_to_all, eliminate, rows_against


class Pruner:
    """Each region that it is asked about must lie within the first one."""

    def __init__(self, game: Game, budget: Budget) -> None:
        self._game, self._budget = game, budget
        self._relaxation: Relaxation | None = None

    def pruned(self, region: Region) -> Region | None:
        """The region without strategies that are never played in it; None if it is empty."""
        if self._game.only_symmetric:
            return self._pruned_alike(region)
        return self._pruned(region)

    def _pruned_alike(self, region: Region) -> Region | None:
        """Whoever plays a strategy in a symmetric equilibrium also meets it from every rival.

        So a strategy is not played if another is never worse in the region, and better against
        some profile of that strategy and those that are surely played.
        """
        rivals = len(region.allowed) - 1
        while _is_possible(region):
            allowed, sure = region.allowed[0], np.isin(region.allowed[0], list(region.played[0]))
            rows, before = rows_against(self._game, region.allowed, 0), region
            for place, strategy in heeding(enumerate(allowed)):
                met = sure | (np.arange(len(allowed)) == place)
                profiles = reduce(np.logical_and.outer, [met] * rivals).ravel()
                rivalling = rows[(rows >= rows[strategy]).all(axis=1)]
                if (rivalling[:, profiles] > rows[strategy, profiles]).any():
                    region = alike(region.without(0, strategy))
            if region == before:
                pruned = self._pruned(region)
                region = alike(pruned) if pruned else Region.within(((),))
                if region == before:
                    return region
        return None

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
        relaxation = self._relaxation = self._relaxation or Relaxation(self._game, region)
        objective = Rationals(profiles, 1, 1)
        relaxation.aim(objective)
        if relaxation.maximise(region, self._budget) < 1e-9:
            for propose in (relaxation.rounded_weights, relaxation.exact_weights):
                if weighted_bound(self._game, objective, region, propose() or {}) <= 0:
                    return None
        return np.asarray(relaxation.mass > 1e-11)


def alike(region: Region) -> Region:
    """The least region that holds the symmetric equilibria of this one."""
    players, played = len(region.allowed), frozenset[int]().union(*region.played)
    return Region((common_to_all(region.allowed),) * players, (played,) * players)


def _is_possible(region: Region) -> bool:
    pairs = zip(region.allowed, region.played, strict=True)
    return all(allowed and played.issubset(allowed) for allowed, played in pairs)
