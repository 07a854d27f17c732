"""The linear programme over correlated equilibria, which contains every Nash equilibrium.

There is a column for each profile and a row for each swap. A large programme starts with the swaps
to a neighbouring strategy and to the last one, which in an auction give nearly the whole bound,
and grows in rounds. One more column, worth less than any profile and in no swap, keeps the
programme feasible: it is used only if the region holds no correlated equilibrium.
HiGHS proposes; bounds come from `weighted_bound`. The inequalities are those of Aumann (1974), and
the order in which they are added is ours.
"""

from collections.abc import Iterator
from fractions import Fraction

import highspy
import numpy as np

from finitegame.games.certificate import Region, Swap, Weights
from finitegame.games.game import Game
from finitegame.games.rationals import Array, Rationals
from finitegame.runtime.budget import Budget, Outgrown, Stopped, heeding
from finitegame.solvers.floating import float_payoffs, span, unit_floats
from finitegame.solvers.linear import new_model, packed, run, solve_exactly

MAX_PROFILES = 2_000_000
MAX_COEFFICIENTS = 3_000_000
_BYTES_PER_COEFFICIENT = 80
_ALL_PROFILES = 50_000
_ALL_SWAPS_AT_ONCE = 30_000
_ALL_SWAPS_NEXT = 1_200_000
_MAX_EXACT_BASIS = 600
_TOLERANCE = 1e-9
_ANY = -1


class TooHard(Stopped):
    """HiGHS found no optimum, although there is one."""


def memory_needed(game: Game) -> int:
    """An upper estimate of the bytes that one programme adds to the game's tensors and floats."""
    coefficients = min(MAX_COEFFICIENTS, game.size * sum(game.shape))
    columns = min(game.size, 2 * _ALL_PROFILES)
    return 40 * game.size + 400 * columns + _BYTES_PER_COEFFICIENT * coefficients


class Relaxation:
    """Maximises an expectation over the (coarse) correlated equilibria of a region.

    It stops with `Outgrown` rather than hold more than `most` coefficients.
    """

    def __init__(
        self, game: Game, region: Region, *, coarse: bool = False, most: int = MAX_COEFFICIENTS
    ) -> None:
        self._most = most
        self._game, self._coarse, self._tensors = game, coarse, float_payoffs(game)
        self._spans = [span(game.tensor(i)) for i in range(len(game.shape))]
        self._lp = new_model()
        self._lp.addRow(1, 1, 0, [], [])
        self._lp.addCol(-1, 0, highspy.kHighsInf, 1, [0], [1])
        self._profiles = np.zeros(0, dtype=np.int64)
        self._swaps = np.zeros((0, 4), dtype=np.int64)  # player, strategy, other, sign
        self._gain = np.zeros(game.shape)
        self._alive = self._mask(region)
        self._region = region
        self.mass = np.zeros(game.shape)
        self.promise = 1.0
        """About the bound that the last round's weights prove, on the scale of its value."""
        self._duals = np.zeros(0)
        self._missing = int(self._alive.sum()) * sum(game.shape)
        if self._alive.sum() <= _ALL_PROFILES:
            self._add_profiles(np.flatnonzero(self._alive))
        self._start = region
        self._add_swaps(self._standard_swaps(every=self._missing <= _ALL_SWAPS_AT_ONCE))

    def _standard_swaps(self, every: bool) -> list[tuple[int, ...]]:
        swaps: set[tuple[int, ...]] = set()
        for player, size in enumerate(self._game.shape):
            for s in heeding([_ANY] if self._coarse else self._start.allowed[player]):
                others = range(size) if every else (s - 1, s + 1, size - 1)
                swaps.update((player, s, t, 1) for t in others if 0 <= t < size and t != s)
        if every:
            self._missing = 0
        return sorted(swaps.difference(map(tuple, self._swaps.tolist())))

    def aim(self, objective: Rationals) -> None:
        self._objective, self._gain = objective, unit_floats(objective)
        columns = np.arange(1, len(self._profiles) + 1, dtype=np.int32)
        self._lp.changeColsCost(len(columns), columns, self._gain.flat[self._profiles])

    def maximise(self, region: Region, budget: Budget) -> float:
        """The maximum, with the objective scaled to [0, 1]; negative if the region is empty."""
        return list(self.rounds(region, budget))[-1]

    def rounds(self, region: Region, budget: Budget) -> Iterator[float]:
        """The value after each round. The weights of every round prove some bound."""
        self._region, self._alive = region, self._mask(region)
        self._restrict()
        afresh = False
        while True:
            if not run(self._lp, budget, afresh=afresh):
                raise TooHard("a linear programme was numerically too hard")
            solution = self._lp.getSolution()
            self.mass = np.zeros(self._game.shape)
            self.mass.flat[self._profiles] = solution.col_value[1:]
            self._duals = -np.array(solution.row_dual[1:])
            value = float(self._lp.getObjectiveValue())
            profiles, shortfall = self._promising_profiles(value)
            self.promise = value + shortfall
            yield value
            swaps = self._violated_swaps()
            if not swaps and not len(profiles):
                return
            self._add_swaps(swaps)
            self._add_profiles(profiles)
            if afresh := 0 < self._missing <= _ALL_SWAPS_NEXT:
                self._add_swaps(self._standard_swaps(every=True))

    def regrets(self, player: int) -> Array:
        """How much less than now the player would get from always playing each strategy."""
        _, now, instead = self._earned(player)
        return np.asarray(now.sum() - instead.sum(axis=0))

    def marginals(self) -> list[Array]:
        return [self._flat(self.mass, i).sum(axis=1) for i in range(self.mass.ndim)]

    def rounded_weights(self) -> Weights:
        """The last dual solution as fractions. It proves a bound a hair above the maximum."""
        scales = [span(self._objective) / own for own in self._spans]
        return self._weights(
            {
                row: Fraction(round(self._duals[row] * 2**40), 2**40) * scales[self._swaps[row, 0]]
                for row in np.flatnonzero(self._duals > 0).tolist()
            }
        )

    def exact_weights(self) -> Weights | None:
        """The dual solution of the last basis in exact arithmetic, unless that is too costly."""
        rows, columns = self._basis()
        if len(columns) > _MAX_EXACT_BASIS:
            return None
        values = self._objective.values
        empty = 2 * int(values.min()) - int(values.max()) - 1
        gains = [int(values.flat[self._profiles[c - 1]]) if c else empty for c in columns]
        duals = solve_exactly(self._exact_matrix(rows, columns).T, gains)
        if duals is None:
            return None
        units = [
            Fraction(self._game.tensor(i).denominator, self._objective.denominator)
            for i in range(len(self._spans))
        ]
        return self._weights(
            {
                row: -dual * units[self._swaps[row, 0]]
                for row, dual in zip(rows, duals[1:], strict=True)
            }
        )

    def basis(self) -> tuple[list[Swap], list[int]]:
        """The swaps that the last solution holds at zero, and its profiles by flat number."""
        rows, columns = self._basis()
        swaps = [Swap(i, None if s == _ANY else s, t) for i, s, t, _ in self._swaps[rows].tolist()]
        return swaps, [int(self._profiles[column - 1]) for column in columns if column]

    def _basis(self) -> tuple[list[int], list[int]]:
        basis, basic = self._lp.getBasis(), highspy.HighsBasisStatus.kBasic
        rows = [row for row, status in enumerate(basis.row_status[1:]) if status != basic]
        return rows, [column for column, status in enumerate(basis.col_status) if status == basic]

    def _exact_matrix(self, rows: list[int], columns: list[int]) -> Array:
        matrix = np.zeros((len(rows) + 1, len(columns)), dtype=object)
        matrix[0] = 1
        real = np.array([column - 1 for column in columns if column], dtype=int)
        tensors = [self._game.tensor(i).values for i in range(len(self._spans))]
        r, c, before, after = self._entries(self._swaps[rows], self._profiles[real], tensors)
        matrix[r + 1, c + len(columns) - len(real)] = before.astype(object) - after.astype(object)
        return matrix

    def _weights(self, by_row: dict[int, Fraction]) -> Weights:
        weights: dict[Swap, Fraction] = {}
        for row, weight in by_row.items():
            player, strategy, other, sign = self._swaps[row].tolist()
            if weight > 0 and (sign > 0 or other in self._region.sure(player)):
                swap = Swap(player, None if strategy == _ANY else strategy, other)
                weights[swap] = weights.get(swap, 0) + sign * weight
        return weights

    def _mask(self, region: Region) -> Array:
        alive = np.zeros(self._game.shape, dtype=bool)
        alive[np.ix_(*region.allowed)] = True
        return alive

    def _restrict(self) -> None:
        """Switch off the profiles outside the region and the reversed swaps that it lacks."""
        count, inf = len(self._profiles), highspy.kHighsInf
        upper = np.where(self._alive.flat[self._profiles], inf, 0)
        self._lp.changeColsBounds(
            count, np.arange(1, count + 1, dtype=np.int32), np.zeros(count), upper
        )
        sure = [self._region.sure(player) for player in range(len(self._spans))]
        for row in np.flatnonzero(self._swaps[:, 3] < 0).tolist():
            player, _, other, _ = self._swaps[row]
            self._lp.changeRowBounds(row + 1, 0 if other in sure[player] else -inf, inf)

    def _flat(self, tensor: Array, player: int) -> Array:
        return np.moveaxis(tensor, player, 0).reshape(tensor.shape[player], -1)

    def _earned(self, player: int) -> tuple[Array, Array, Array]:
        """The strategies played; what each earns; and in its row, what any other would instead."""
        mass, payoffs = self._flat(self.mass, player), self._flat(self._tensors[player], player)
        played, against = np.flatnonzero(mass.any(axis=1)), np.flatnonzero(mass.any(axis=0))
        instead = mass[np.ix_(played, against)] @ payoffs[:, against].T
        return played, instead[np.arange(len(played)), played], instead

    def _violated_swaps(self) -> list[tuple[int, ...]]:
        found: set[tuple[int, ...]] = set()
        for player, size in heeding(enumerate(self._game.shape)):
            played, now, instead = self._earned(player)
            gains = instead - now[:, None]
            if self._coarse:
                tempting = np.flatnonzero(gains.sum(axis=0) > _TOLERANCE)
                found.update((player, _ANY, t, 1) for t in tempting.tolist())
                continue
            tempted = gains.max(axis=1) > _TOLERANCE
            for s, row in zip(played[tempted].tolist(), gains[tempted], strict=True):
                others = {int(row.argmax()), max(s - 1, 0), min(s + 1, size - 1)} - {s}
                found.update((player, s, t, 1) for t in others)
            for t in self._region.sure(player):
                found.update((player, s, t, -1) for s in played[gains[:, t] < -_TOLERANCE].tolist())
        return sorted(found.difference(map(tuple, self._swaps.tolist())))

    def _promising_profiles(self, value: float) -> tuple[Array, float]:
        """The profiles that would raise the value most, and the most that any could add."""
        if len(self._profiles) >= np.prod([len(own) for own in self._start.allowed]):
            return self._profiles[:0], 0.0
        reduced = self._gain - value
        for player, tensor in enumerate(self._tensors):
            rows = np.flatnonzero((self._swaps[:, 0] == player) & (self._duals != 0))
            _, strategy, other, sign = self._swaps[rows].T
            weights = sign * self._duals[rows]
            payoffs, total = np.moveaxis(tensor, player, 0), np.moveaxis(reduced, player, 0)
            for s in heeding(np.unique(strategy).tolist()):
                own, where = strategy == s, slice(None) if s == _ANY else s
                swapped = np.tensordot(weights[own], payoffs[other[own]], axes=1)
                total[where] += weights[own].sum() * payoffs[where] - swapped
        reduced.flat[self._profiles] = 0
        promising = np.flatnonzero(self._alive & (reduced > _TOLERANCE))
        most = max(200, len(self._swaps))
        if len(promising) > most:
            promising = promising[np.argpartition(-reduced.flat[promising], most)[:most]]
        return promising, float(reduced.flat[promising].max(initial=0))

    def _entries(
        self, swaps: Array, profiles: Array, tensors: list[Array], room: float = np.inf
    ) -> list[Array]:
        """Row, column, and the two payoffs whose difference is the coefficient there."""
        where = np.unravel_index(profiles, self._game.shape)
        parts = []
        for player, tensor in heeding(enumerate(tensors)):
            rows = np.flatnonzero(swaps[:, 0] == player)
            # Sorted by this player's strategy, the profiles of each swap are one run.
            order, strategy = np.argsort(where[player], kind="stable"), swaps[rows, 1]
            starts = np.searchsorted(where[player][order], strategy)
            stops = np.searchsorted(where[player][order], strategy, side="right")
            lengths = np.where(strategy == _ANY, len(profiles), stops - starts)
            room -= lengths.sum()
            if room < 0:
                raise Outgrown(f"a programme of over {self._most:,} coefficients is too large")
            r = np.repeat(np.arange(len(rows)), lengths)
            c = order[np.arange(len(r)) + (starts + lengths - np.cumsum(lengths))[r]]
            at = [axis[c] for axis in where]
            before = tensor[tuple(at)]
            at[player] = swaps[rows[r], 2]
            after, forward = tensor[tuple(at)], swaps[rows[r], 3] > 0
            parts.append(
                (rows[r], c, np.where(forward, before, after), np.where(forward, after, before))
            )
        return [np.concatenate(part) for part in zip(*parts, strict=True)]

    def _room(self) -> int:
        return int(self._most - self._lp.getNumNz())

    def _add_swaps(self, swaps: list[tuple[int, ...]]) -> None:
        if swaps:
            new, count = np.array(swaps), len(swaps)
            r, c, before, after = self._entries(new, self._profiles, self._tensors, self._room())
            sparse = packed(r, c + 1, before - after, count)
            self._lp.addRows(count, np.zeros(count), np.full(count, highspy.kHighsInf), *sparse)
            self._swaps = np.vstack([self._swaps, new])

    def _add_profiles(self, new: Array) -> None:
        if count := len(new):
            r, c, before, after = self._entries(self._swaps, new, self._tensors, self._room())
            r, c = np.append(r + 1, np.zeros(count, int)), np.append(c, np.arange(count))
            sparse = packed(c, r, np.append(before - after, np.ones(count)), count)
            upper = np.full(count, highspy.kHighsInf)
            self._lp.addCols(count, self._gain.flat[new], np.zeros(count), upper, *sparse)
            self._profiles = np.append(self._profiles, new)
