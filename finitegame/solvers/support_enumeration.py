"""Equilibria of a game with any number of players, by a pruned search over supports.

The search splits on whether a strategy is played. It drops a strategy that is dominated within
the case, or that the correlated-equilibrium programme proves is never played there. The list is
complete only if every support was ruled out or fully solved.

Pruning supports by dominance follows Porter, Nudelman and Shoham (2008). The pruning by correlated
equilibria is our addition. For symmetric equilibria all players are split together, so there are
only as many supports as one player has.
"""

from dataclasses import replace

import numpy as np

from finitegame.games.certificate import Region
from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.results import Continuum, Equilibrium, Solution, listed
from finitegame.runtime.budget import Budget, heeding
from finitegame.solvers import correlated_lp, find_one
from finitegame.solvers.findings import priced
from finitegame.solvers.indifference import has_none_isolated, is_regular, solve_support
from finitegame.solvers.memory import tensor_bytes
from finitegame.solvers.pruning import Pruner, alike
from finitegame.solvers.pure import best_reply_flags, pure_solution

_METHOD = "support enumeration"
_PURE_KEPT = 1000


def memory_needed(game: Game) -> int:
    """An upper estimate of the bytes that `isolated_solution` takes."""
    if len(game.shape) == 1:
        return tensor_bytes(game) + 400 * game.size
    return find_one.memory_needed(game) + correlated_lp.memory_needed(game)


def isolated_solution(game: Game, budget: Budget) -> Solution:
    """The isolated equilibria, followed by any others found; and a member of each continuum."""
    return _Enumeration(game, budget).run()


class _Enumeration:
    def __init__(self, game: Game, budget: Budget) -> None:
        self._game, self._budget, self._checker = game, budget, Checker(game)
        self._open = [Region.whole(game)]
        self._undecided: list[Region] = []
        self._continua: list[tuple[Region, Continuum]] = []
        self._may_hide_others = False
        self._found: list[Equilibrium] = []
        self._pruner = Pruner(game, budget)

    def run(self) -> Solution:
        game, budget = self._game, self._budget
        game.everywhere()
        early = self._early()
        with budget.guard():
            if len(game.shape) == 1:  # a lone player mixes only its best strategies
                best = np.flatnonzero(best_reply_flags(game)[0])
                self._open = [Region.within((tuple(best.tolist()),))]
            while self._open:
                budget.check(f"{len(self._found):,} equilibria, {len(self._continua):,} continua")
                self._open[-1:] = self._expand(self._open[-1])
        seen = {_support(one) for one in self._found}
        found = self._found + [one for one in early if _support(one) not in seen]
        doubtful = self._open + self._undecided + [region for region, _ in self._continua]
        isolated = {one for one in found if not any(_borders(one, r) for r in doubtful)}
        overtime = budget.overtime()
        with overtime.guard():
            isolated.update(one for one in heeding(found) if one in isolated or is_regular(one))
        budget.stopped = budget.stopped or overtime.stopped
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

    def _early(self) -> list[Equilibrium]:
        """Some equilibria that are quick to find, so that a stopped search has something."""
        game, budget = self._game, self._budget
        pure, early = pure_solution(game, budget).equilibria, []
        with budget.overtime().guard():
            for position in heeding(range(min(len(pure), _PURE_KEPT))):
                early.append(priced(pure[position]))
        if not early and not budget.stopped:
            first, _ = find_one.find_one(game, budget.share(0.3))
            with budget.overtime().guard():
                early = [priced(first)] if first else []
        return early

    def _reason(self) -> str | None:
        if self._budget.stopped:
            return self._budget.stopped
        if self._undecided:
            return f"supports that could not be decided: {len(self._undecided):,}"
        if self._may_hide_others:
            return "a support with a continuum may hold further equilibria"
        return None

    def _expand(self, region: Region) -> list[Region]:
        pruned = self._pruner.pruned(region)
        if pruned is None:
            return []
        if choices := pruned.open_choices():
            player, strategy = min(choices, key=lambda at: (len(pruned.played[at[0]]), -at[1]))
            cases = [pruned.playing(player, strategy), pruned.without(player, strategy)]
            return list(map(alike, cases)) if self._game.only_symmetric else cases
        roots = solve_support(
            self._checker,
            pruned.allowed,
            self._budget,
            lambda: self._pruner.misses_a_profile(pruned),
        )
        self._found += [priced(one) for one in roots.found]
        if roots.continuum:
            self._may_hide_others |= not has_none_isolated(self._game, pruned.allowed)
            self._continua.append((pruned, roots.continuum))
        elif not roots.finite:
            self._undecided.append(pruned)
        return []


def _support(one: Equilibrium) -> tuple[tuple[int, ...], ...]:
    return tuple(mixture.support for mixture in one.profile)


def _borders(one: Equilibrium, region: Region) -> bool:
    """Whether equilibria of the region could lie arbitrarily close to `one`.

    Those would play all that `one` plays, and only what is a best reply at `one`. If it was
    checked without tables, which list the best replies, they could.
    """
    return not one.proof.best_replies or all(
        region.sure(player) <= replies and set(mixture.support) <= set(region.allowed[player])
        for player, (mixture, replies) in enumerate(
            zip(one.profile, one.proof.best_replies, strict=True)
        )
    )
