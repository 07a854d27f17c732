"""One equilibrium of a two-player game, by the Lemke-Howson path in exact integers.

The path is that of Lemke and Howson (1964). A lexicographic rule deals with degeneracy.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from finitegame.games.game import Game
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.rationals import Array, entry_bytes, largest
from finitegame.runtime.budget import Budget, Outgrown, heeding
from finitegame.solvers.dominance import rows_against
from finitegame.solvers.polytope import positive_matrix

MAX_BYTES = 300_000_000
"""What one tableau may take. Its integers grow along the path."""
_ENTRIES_AT_ONCE = 20_000


class _Tableau:
    """A column per label and then the right-hand side."""

    def __init__(self, matrix: Array, slack_first: bool) -> None:
        rows, columns = matrix.shape
        _check_size(rows * columns + rows * rows // 3, 0)
        parts = [matrix, np.eye(rows, dtype=int)][:: -1 if slack_first else 1]
        self.entries = np.column_stack([*parts, np.ones(rows, dtype=int)]).astype(object)
        self.basic = [row + (0 if slack_first else columns) for row in range(rows)]
        self._order, self._scale = [-1, *self.basic], 1

    def enter(self, label: int) -> int:
        """Pivot `label` in and return the one that leaves. Ties are broken lexicographically."""
        column = self.entries[:, label].copy()
        rows = np.flatnonzero(column > 0).tolist()
        for key in heeding(self._order):
            ratios = [Fraction(self.entries[row, key], column[row]) for row in rows]
            least = min(ratios)
            rows = [row for row, ratio in zip(rows, ratios, strict=True) if ratio == least]
            if len(rows) == 1:
                break
        row, kept = rows[0], self.entries[rows[0]].copy()
        # Only the columns outside the basis hold long integers.
        _check_size(len(column) * (len(kept) - len(column)), largest(kept))
        height = max(1, _ENTRIES_AT_ONCE // len(kept))
        for first in heeding(range(0, len(column), height)):
            part, factors = self.entries[first : first + height], column[first : first + height]
            part[:] = (part * column[row] - np.outer(factors, kept)) // self._scale
        self.entries[row], self._scale = kept, column[row]
        left, self.basic[row] = self.basic[row], label
        return left

    def mixture(self, strategies: Sequence[int], first_label: int) -> Mixture:
        value = dict(zip(self.basic, self.entries[:, -1], strict=True))
        weights = [value.get(first_label + k, 0) for k in range(len(strategies))]
        return Mixture.proportional(strategies, weights)


def _check_size(entries: int, bound: int) -> None:
    if entries * entry_bytes(max(bound, 2**63)) > MAX_BYTES:
        raise Outgrown(f"a tableau of {entries:,} entries is too large for the Lemke-Howson path")


def lemke_howson(game: Game, kept: Sequence[Sequence[int]], budget: Budget) -> Profile:
    """An extreme equilibrium of the game cut down to `kept`."""
    sides = [
        _Tableau(positive_matrix(rows_against(game, kept, 1 - i)[list(kept[1 - i])]), bool(i))
        for i in (0, 1)
    ]
    label, turn = sides[0].enter(0), 1
    while label:
        budget.check(f"{turn:,} pivots")
        label, turn = sides[turn % 2].enter(label), turn + 1
    return sides[0].mixture(kept[0], 0), sides[1].mixture(kept[1], len(kept[0]))
