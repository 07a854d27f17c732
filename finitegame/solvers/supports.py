"""Equilibria of a game with any number of players, by a pruned search over supports.

The search splits on whether a strategy is played. It drops a strategy that is dominated within
the case, or that the correlated-equilibrium programme proves is never played there. The list is
complete only if every support was ruled out or fully solved.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from finitegame.games.budget import Budget
from finitegame.games.certificate import Region, weighted_bound
from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals
from finitegame.games.results import Continuum, Equilibrium, Solution, listed
from finitegame.solvers.dominance import eliminate
from finitegame.solvers.one import find_one
from finitegame.solvers.pure import pure_solution
from finitegame.solvers.relaxation import MAX_PROFILES, Relaxation
from finitegame.solvers.support import solve_support

_METHOD = "support enumeration"
_PURE_KEPT = 1000


def isolated_solution(game: Game, budget: Budget) -> Solution:
    """The isolated equilibria, followed by any others found; and a member of each continuum."""
    return _Enumeration(game, budget).run()


class _Enumeration:
    def __init__(self, game: Game, budget: Budget) -> None:
        self._game, self._budget, self._checker = game, budget, Checker(game)
        self._open = [Region.whole(game)]
        self._undecided: list[Region] = []
        self._continua: list[tuple[Region, Continuum]] = []
        self._found: list[Equilibrium] = []
        self._relaxation: Relaxation | None = None

    def run(self) -> Solution:
        game, budget = self._game, self._budget
        game.everywhere()
        early = list(pure_solution(game, budget).equilibria[:_PURE_KEPT])
        early = early or list(filter(None, find_one(game, budget.share(0.3))[:1]))
        with budget.guard():
            while self._open:
                budget.check(f"{len(self._found):,} equilibria, {len(self._continua):,} continua")
                self._open[-1:] = self._expand(self._open[-1])
        seen = {_support(one) for one in self._found}
        found = self._found + [one for one in early if _support(one) not in seen]
        doubtful = self._open + self._undecided + [region for region, _ in self._continua]
        isolated = {one for one in found if not any(_borders(one, r) for r in doubtful)}
        counted = listed(
            game, "isolated", _METHOD, [one for one in found if one in isolated], self._reason()
        )
        others = listed(
            game, "isolated", _METHOD, [one for one in found if one not in isolated], None
        )
        return replace(
            counted,
            equilibria=(*counted.equilibria, *others.equilibria),
            continua=tuple(continuum for _, continuum in self._continua),
        )

    def _reason(self) -> str | None:
        if self._budget.stopped:
            return self._budget.stopped
        if self._undecided:
            return f"supports that could not be decided: {len(self._undecided):,}"
        # Where one player mixes, the equilibria of a support are convex, so none is isolated.
        if any(sum(len(own) > 1 for own in region.allowed) > 1 for region, _ in self._continua):
            return "a support with a continuum may hold further equilibria"
        return None

    def _expand(self, region: Region) -> list[Region]:
        pruned = self._pruned(region)
        if pruned is None:
            return []
        if choices := pruned.open_choices():
            player, strategy = min(choices, key=lambda at: (len(pruned.played[at[0]]), -at[1]))
            return [pruned.playing(player, strategy), pruned.without(player, strategy)]
        roots = solve_support(
            self._checker, pruned.allowed, self._budget, lambda: self._misses_a_profile(pruned)
        )
        self._found += roots.found
        if roots.continuum:
            self._continua.append((pruned, roots.continuum))
        elif not roots.finite:
            self._undecided.append(pruned)
        return []

    def _pruned(self, region: Region) -> Region | None:
        """The region without strategies that are never played in it; None if it is empty."""
        allowed = eliminate(self._game, region.allowed, self._budget).kept
        region = Region(allowed, region.played)
        if _is_possible(region) and region.open_choices() and self._game.size <= MAX_PROFILES:
            doubted = [
                np.isin(np.arange(n), own) for n, own in zip(self._game.shape, allowed, strict=True)
            ]
            while any(own.any() for own in doubted):
                profiles = ~np.logical_and.reduce(
                    np.meshgrid(*(~own for own in doubted), indexing="ij")
                )
                mass = self._mass_on(region, profiles)
                if mass is None:
                    kept = (
                        tuple(s for s in own if not gone[s])
                        for own, gone in zip(allowed, doubted, strict=True)
                    )
                    region = Region(tuple(kept), region.played)
                if mass is None or not mass[profiles].any():
                    break
                for own, used in zip(doubted, np.nonzero(mass), strict=True):
                    own[used] = False
        return region if _is_possible(region) else None

    def _misses_a_profile(self, region: Region) -> bool:
        """Whether some profile of a support is provably never played."""
        doubted = np.zeros(self._game.shape, dtype=bool)
        doubted[np.ix_(*region.allowed)] = self._game.size <= MAX_PROFILES
        while doubted.any():
            mass = self._mass_on(region, doubted)
            if mass is None or not mass[doubted].any():
                return mass is None
            doubted &= ~mass
        return False

    def _mass_on(self, region: Region, profiles: Array) -> Array | None:
        """The support of a solution that favours `profiles`; None if provably none plays them."""
        relaxation = self._relaxation = self._relaxation or Relaxation(self._game, region)
        objective = Rationals(profiles, 1, 1)
        relaxation.aim(objective)
        if relaxation.maximise(region, self._budget) < 1e-9:
            for propose in (relaxation.rounded_weights, relaxation.exact_weights):
                if weighted_bound(self._game, objective, region, propose() or {}) <= Fraction(0):
                    return None
        return np.asarray(relaxation.mass > 1e-11)


def _is_possible(region: Region) -> bool:
    pairs = zip(region.allowed, region.played, strict=True)
    return all(allowed and played.issubset(allowed) for allowed, played in pairs)


def _support(one: Equilibrium) -> tuple[tuple[int, ...], ...]:
    return tuple(mixture.support for mixture in one.profile)


def _borders(one: Equilibrium, region: Region) -> bool:
    """Whether equilibria of the region could lie arbitrarily close to `one`.

    Those would play all that `one` plays, and only what is a best reply at `one`.
    """
    return all(
        region.sure(player) <= replies and set(mixture.support) <= set(region.allowed[player])
        for player, (mixture, replies) in enumerate(
            zip(one.profile, one.proof.best_replies, strict=True)
        )
    )
