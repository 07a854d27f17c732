"""The programme over correlated equilibria, solved exactly from a basis that floats propose.

Such a basis is often only nearly feasible and nearly optimal, and the programme is very
degenerate. The parametric self-dual simplex method (Dantzig, 1963; Vanderbei, 1996, chapter 7)
deals with all three. It adds mu times a random amount to the right-hand side and to the objective,
so that the basis is optimal for a large mu, and pivots wherever that changes as mu falls to zero.
The random amounts leave no ties, so no basis comes twice.

With the losses from the swaps as the rows of A, under a first row of -1, the two programmes are

    maximise c x  with  A x - s = (-1, 0, ..., 0),  x >= 0,  s >= 0,  s[0] = 0;
    minimise y[0]  with  -A'y - z = c,  z >= 0,  y >= 0 except for y[0].

Each is `K u - w = right`, with K = A or -A', so one class serves both. A is never stored.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat, nmod_mat

from finitegame.games.certificate import Swap, Weights
from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals
from finitegame.runtime.budget import heed, heeding

_PRIME = 2**61 - 1


def exact_optimum(
    game: Game, objective: Rationals, coarse: bool, swaps: Sequence[Swap], profiles: Sequence[int]
) -> tuple[dict[int, Fraction], Weights]:
    """An optimal distribution over flat profile numbers, and the weights that prove it so.

    `swaps` and `profiles` propose a basis. Any will do, and a better one saves pivots.
    """
    losses, gains = _Losses(game, coarse), objective.values.astype(object).ravel()
    rows, columns = [0, *map(losses.row, swaps)], [*profiles, int(gains.argmax())]
    rows, columns = _regular_part(losses, rows, columns)
    sums = np.zeros(losses.count, dtype=object)
    sums[0] = -1
    primal = _Side(losses.times, columns, game.size, free=[])
    # The sum of the probabilities is an equation, so its multiplier may have any sign.
    dual = _Side(losses.minus_transposed_times, rows, losses.count, free=[0])

    def set_matrices() -> None:
        primal.matrix = fmpz_mat(losses.entries(dual.basic, primal.basic).tolist())
        dual.matrix = -primal.matrix.transpose()

    set_matrices()
    primal.start(sums, rows, losses.scale)
    dual.start(gains, columns, losses.scale)
    while limits := [(limit, side) for side in (primal, dual) if (limit := side.limit())]:
        heed("finishing the linear programme exactly")
        limit, side = max(limits, key=lambda pair: pair[0].mu)
        _pivot(side, dual if side is primal else primal, limit)
        set_matrices()
    units = [game.tensor(i).denominator for i in range(len(game.shape))]
    weights = {losses.swap(row): y for row, y in dual.solution().items() if row}
    return primal.solution(), {
        swap: y * units[swap.player] / objective.denominator for swap, y in weights.items()
    }


class _Losses:
    """The matrix A in the numerators of the payoffs. Each player has a block of rows."""

    def __init__(self, game: Game, coarse: bool) -> None:
        self._shape, self._coarse = game.shape, coarse
        tensors = [game.tensor(player) for player in range(len(game.shape))]
        self._payoffs = [tensor.values for tensor in tensors]
        self._own_first = [np.moveaxis(own, i, 0) for i, own in enumerate(self._payoffs)]
        self._starts = np.cumsum([1, *(n if coarse else n * n for n in game.shape)])
        self.count, self.scale = int(self._starts[-1]), max(tensor.bound for tensor in tensors)

    def row(self, swap: Swap) -> int:
        within = (swap.strategy or 0) * self._shape[swap.player] + swap.other
        return int(self._starts[swap.player]) + within

    def swap(self, row: int) -> Swap:
        player = int(np.searchsorted(self._starts, row, side="right")) - 1
        strategy, other = divmod(row - int(self._starts[player]), self._shape[player])
        return Swap(player, None if self._coarse else strategy, other)

    def entries(self, rows: Sequence[int], columns: Sequence[int]) -> Array:
        where = np.unravel_index(columns, self._shape)
        matrix = np.full((len(rows), len(columns)), -1, dtype=object)
        for k, row in heeding(enumerate(rows)):
            if row:
                player, strategy, other = self.swap(row)
                payoffs, swapped = self._payoffs[player], list(where)
                swapped[player] = np.full(len(columns), other)
                matrix[k] = payoffs[where].astype(object) - payoffs[tuple(swapped)].astype(object)
                if strategy is not None:
                    matrix[k, where[player] != strategy] = 0
        return matrix

    def times(self, x: dict[int, int]) -> Array:
        total = np.zeros(self.count, dtype=object)
        total[0] = -sum(x.values())
        for column, mass in heeding(x.items()):
            at = tuple(map(int, np.unravel_index(column, self._shape)))
            for player, payoffs in enumerate(self._own_first):
                rivals: Any = (slice(None), *at[:player], *at[player + 1 :])
                line = payoffs[rivals].astype(object)
                first = self.row(Swap(player, None if self._coarse else at[player], 0))
                total[first : first + len(line)] += mass * (line[at[player]] - line)
        return total

    def minus_transposed_times(self, y: dict[int, int]) -> Array:
        total = np.full(self._shape, y.get(0, 0), dtype=object)
        for row, weight in heeding(y.items()):
            if row and weight:
                player, strategy, other = self.swap(row)
                own = slice(None) if strategy is None else slice(strategy, strategy + 1)
                payoffs = self._own_first[player]
                loss = payoffs[own].astype(object) - payoffs[other : other + 1].astype(object)
                np.moveaxis(total, player, 0)[own] -= weight * loss
        return total.ravel()


def _regular_part(
    losses: _Losses, rows: list[int], columns: list[int]
) -> tuple[list[int], list[int]]:
    """The first rows and columns that make a regular matrix. Regular modulo a prime is enough."""

    def independent(matrix: Array) -> list[int]:
        echelon, rank = nmod_mat((matrix % _PRIME).tolist(), _PRIME).rref()
        return [next(k for k, entry in enumerate(row) if entry) for row in echelon.tolist()[:rank]]

    matrix = losses.entries(rows, columns)
    kept = independent(matrix)
    return [rows[k] for k in independent(matrix[:, kept].T)], [columns[k] for k in kept]


class _Limit(NamedTuple):
    """Below `mu`, the variable at `position` among (u, w) turns negative."""

    mu: Fraction
    position: int


class _Vector(NamedTuple):
    """A number for each of u and then of w, over one positive denominator."""

    top: Array
    bottom: int

    def cleared(self, position: int, direction: Array) -> "_Vector":
        """This plus the multiple of `direction` that makes it zero at `position`."""
        step = direction[position]
        top = (self.top * step - direction * self.top[position]) * (1 if step > 0 else -1)
        common = gcd(self.bottom * step, *top)
        return _Vector(top // common, self.bottom * abs(step) // common)


class _Side:
    """One programme `K u - w = right + mu * shift`, whose solution is `values + mu * slopes`.

    Of u, only the `basic` ones may be other than zero. Of w, those are zero whose complement is
    basic on the other side: the complement of w[k] is that side's u[k], and the reverse.
    """

    matrix: fmpz_mat
    """K in the rows where w is zero and the basic columns."""

    def __init__(
        self, times: Callable[[dict[int, int]], Array], basic: list[int], size: int, free: list[int]
    ) -> None:
        self._times, self.basic, self.size, self._free = times, list(basic), size, free

    def start(self, right: Array, tight: list[int], scale: int) -> None:
        """Solve the first basis, and choose the shift so that all its variables rise with mu."""
        self._values = self._solve(right, tight)
        rises = np.random.default_rng(self.size).integers(2**40, 2**41, self.size + len(right))
        u, w = np.zeros(self.size, dtype=object), rises[self.size :].astype(object) * scale
        u[self.basic], w[tight] = rises[self.basic].tolist(), 0
        self._slopes = _Vector(np.concatenate([u, w]), 1)

    def limit(self) -> _Limit | None:
        """Where the basis stops being feasible as mu falls; None if it is feasible at zero."""
        values, slopes = self._values, self._slopes
        negative = self._negative(values.top)
        if not len(negative):
            return None
        k = int(negative[_least_ratio(values.top[negative], slopes.top[negative])])
        return _Limit(Fraction(-values.top[k] * slopes.bottom, slopes.top[k] * values.bottom), k)

    def direction(self, entering: int, tight: list[int]) -> Array:
        """How all variables move, up to a positive factor, as one outside the basis rises."""
        if entering < self.size:
            right = -self._times({entering: 1})
        else:
            right = np.zeros(len(self._values.top) - self.size, dtype=object)
            right[entering - self.size] = 1
        moves, rise = self._solve(right, tight)
        moves[entering] = rise
        return moves

    def blocking(self, direction: Array, mu: Fraction) -> int:
        """The variable that reaches zero first in this direction."""
        falling, values, slopes = self._negative(direction), self._values, self._slopes
        now = values.top[falling] * (slopes.bottom * mu.denominator)
        now += slopes.top[falling] * (values.bottom * mu.numerator)
        return int(falling[_least_ratio(now, -direction[falling])])

    def exchange(self, entering: int, leaving: int, direction: Array) -> None:
        self._values = self._values.cleared(leaving, direction)
        self._slopes = self._slopes.cleared(leaving, direction)
        if entering < self.size:
            self.basic.append(entering)
        if leaving < self.size:
            self.basic.remove(leaving)

    def solution(self) -> dict[int, Fraction]:
        top, bottom = self._values
        return {k: Fraction(top[k], bottom) for k in self.basic if top[k]}

    def _solve(self, right: Array, tight: list[int]) -> _Vector:
        heed()
        column = fmpz_mat(len(tight), 1, right[tight].tolist())
        top, bottom = self.matrix.solve(column).numer_denom()
        basic = dict(zip(self.basic, map(int, top.entries()), strict=True))
        u = np.zeros(self.size, dtype=object)
        u[self.basic] = list(basic.values())
        return _Vector(np.concatenate([u, self._times(basic) - right * int(bottom)]), int(bottom))

    def _negative(self, numbers: Array) -> Array:
        return np.setdiff1d(np.flatnonzero(numbers < 0), self._free)


def _pivot(side: _Side, other: _Side, limit: _Limit) -> None:
    """A variable leaves on one side, so its complement enters on the other, and the reverse."""

    def complement(position: int, here: _Side, there: _Side) -> int:
        return there.size + position if position < here.size else position - here.size

    enters_other = complement(limit.position, side, other)
    other_moves = other.direction(enters_other, side.basic)
    leaves_other = other.blocking(other_moves, limit.mu)
    enters_side = complement(leaves_other, other, side)
    side.exchange(enters_side, limit.position, side.direction(enters_side, other.basic))
    other.exchange(enters_other, leaves_other, other_moves)


def _least_ratio(top: Array, bottom: Array) -> int:
    """The position of the least `top / bottom`, by a knockout. Each `bottom` is positive."""
    left = np.arange(len(top))
    while len(left) > 1:
        heed()
        half = len(left) // 2
        one, two = left[:half], left[half : 2 * half]
        winners = np.where(top[one] * bottom[two] <= top[two] * bottom[one], one, two)
        left = np.concatenate([winners, left[2 * half :]])
    return int(left[0])
