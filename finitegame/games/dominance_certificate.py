"""The certificate of which strategies are weakly dominated, and its exact check.

A mixture weakly dominates a strategy if it pays at least as much against every profile of the
rivals, and more against one. A strategy that is a best reply to a belief with some weight on every
profile is not dominated, since the mixture would pay more against that belief. Pearce (1984) shows
that each strategy has one of these two proofs. The check takes nothing from the search.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.exact_data import exact_records
from finitegame.games.game import Game
from finitegame.games.rationals import Array, integers
from finitegame.runtime.budget import heeding


class Better(NamedTuple):
    """A mixture that dominates, as a positive weight on each of some of the player's strategies."""

    weights: dict[int, int]


class Belief(NamedTuple):
    """A positive weight on every profile of the rivals, and `extra` on some, by flat number."""

    everywhere: int
    extra: dict[int, int]


@dataclass(frozen=True)
class DominanceCertificate:
    """A proof of exactly which strategies of `game` are weakly dominated, by mixtures too.

    Attributes
    ----------
    game : Game
    proofs : tuple of tuple
        For each player and each of its strategies, either a mixture that dominates it, or a belief
        to which it is a best reply although the belief rules out no profile of the rivals.
    kept : tuple of tuple of int
        For each player, the positions in `Game.strategies` of those that are not dominated.

    Examples
    --------
    >>> import finitegame as fg
    >>> solution = fg.solve(fg.read_market("example:duopoly"), "pay-as-bid", undominated=True)
    >>> solution.dominance.check()
    >>> solution.dominance.kept[1]
    (3, 4, 5, 6)
    """

    game: Game
    proofs: tuple[tuple[Better | Belief, ...], ...]

    @property
    def kept(self) -> tuple[tuple[int, ...], ...]:
        return tuple(
            tuple(strategy for strategy, proof in enumerate(own) if isinstance(proof, Belief))
            for own in self.proofs
        )

    def __repr__(self) -> str:
        kept, every = sum(map(len, self.kept)), sum(map(len, self.proofs))
        return f"<DominanceCertificate: {kept:,} of {every:,} strategies are undominated>"

    def check(self) -> None:
        """Verify the proof for every strategy, in exact arithmetic and with no solver.

        Raises
        ------
        CheckError
            If a strategy lacks its proof, a proof fails, or any of the data is malformed.

        Examples
        --------
        >>> import finitegame as fg
        >>> market = fg.read_market("example:duopoly")
        >>> fg.price_range(market, "pay-as-clear", undominated=True).dominance.check()
        """
        game = self.game
        if not isinstance(game, Game):
            raise CheckError("the certificate's game is not a Game")
        exact_records(self.proofs, tuple[tuple[Better | Belief, ...], ...], "proofs")
        if tuple(map(len, self.proofs)) != game.shape:
            raise CheckError("the certificate needs one proof for each strategy of each player")
        for player, proofs in enumerate(self.proofs):
            tensor = game.tensor(player)
            rows = np.moveaxis(tensor.values, player, 0).reshape(len(proofs), -1)
            sums = integers(rows, tensor.bound * rows.shape[1]).sum(axis=1).astype(object)
            for strategy, proof in heeding(enumerate(proofs)):
                if isinstance(proof, Better):
                    fault = _why_not_dominated(rows, strategy, proof)
                else:
                    fault = _why_no_best_reply(rows, sums, strategy, proof)
                if fault:
                    label, name = game.label(player, strategy), game.players[player]
                    raise CheckError(f"the proof for {label!r} of {name!r} fails: {fault}")


def _why_no_weights(weights: dict[int, int], count: int) -> str | None:
    if not all(0 <= position < count for position in weights):
        return "it names a strategy or a profile that the game does not have"
    return None if all(weight > 0 for weight in weights.values()) else "a weight is not positive"


def _why_not_dominated(rows: Array, strategy: int, better: Better) -> str | None:
    if fault := _why_no_weights(better.weights, len(rows)):
        return fault
    weights = np.array(list(better.weights.values()), dtype=object)
    gains = weights @ (rows[list(better.weights)].astype(object) - rows[strategy].astype(object))
    if not len(weights) or not (gains > 0).any():
        return "the mixture never pays more"
    return "the mixture sometimes pays less" if (gains < 0).any() else None


def _why_no_best_reply(rows: Array, sums: Array, strategy: int, belief: Belief) -> str | None:
    if belief.everywhere <= 0:
        return "the belief rules out some profile"
    if fault := _why_no_weights(belief.extra, rows.shape[1]):
        return fault
    payoffs = belief.everywhere * sums
    for profile, weight in belief.extra.items():
        payoffs += weight * rows[:, profile].astype(object)
    return None if payoffs[strategy] == payoffs.max() else "it is no best reply to the belief"
