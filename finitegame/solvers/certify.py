"""From a float guess to a certified equilibrium: fractions if rational, else enclosures.

Newton's method finds the support and the ties in floats, then gains digits with exact residuals.
Nothing here decides: the result stands only if the check accepts it. The procedure is ours.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.check import Checker
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.numbers import Enclosure, Number
from finitegame.games.rationals import Array
from finitegame.games.results import Equilibrium
from finitegame.runtime.budget import heed, heeding
from finitegame.solvers.floating import float_payoffs, linearise, marginal, span
from finitegame.solvers.polynomials import payoffs_against

_BITS = 1000
_DIGITS = 30
_ZERO = 1e-10


def polish(
    checker: Checker,
    vectors: Sequence[Array],
    wanted: Callable[[list[Array]], bool] = lambda vectors: True,
) -> Equilibrium | None:
    """A certified equilibrium near these probability vectors, if one is found and is `wanted`."""
    flat = np.concatenate(vectors).astype(float)
    supports = {(flat > cut).tobytes(): flat > cut for cut in (1e-8, 1e-5, 1e-3, 2e-2)}
    for support in supports.values():
        point = Point(checker, flat, support)
        if point.settle() and wanted(point.vectors) and (found := point.certify()):
            return found
    return None


class Point:
    """All players' probabilities in one vector, with the strategies played and those tied.

    For a checker of symmetric equilibria it holds those of one player, which all others copy.
    """

    def __init__(self, checker: Checker, flat: Array, support: Array) -> None:
        self._checker, self._game = checker, checker.game
        self._copies = len(self._game.shape) if checker.symmetric else 1
        shape = self._game.shape[:1] if checker.symmetric else self._game.shape
        self._owner = np.repeat(np.arange(len(shape)), shape)
        self._member = self._owner[:, None] == np.arange(len(shape))
        self._parts = [slice(*pair) for pair in pairwise(np.cumsum([0, *shape]))]
        self.p, self.played, self._tied = (
            np.where(support, flat, 0.0),
            support.copy(),
            support.copy(),
        )

    @property
    def vectors(self) -> list[Array]:
        return [self.p[part] for part in self._parts]

    def _system(self) -> tuple[Array, Array, Array]:
        """Every strategy's gain; the residuals; their derivatives in the played probabilities."""
        size, tensors = len(self.p), float_payoffs(self._game)[: len(self._parts)]
        values, slopes = linearise(tensors, self.vectors * self._copies)
        values, slopes = values[:size], slopes[:size].reshape(size, -1, size).sum(axis=1)
        anchor = np.array([part.start + self.played[part].argmax() for part in self._parts])
        gains, slopes = values - values[anchor[self._owner]], slopes - slopes[anchor[self._owner]]
        residuals = np.concatenate([gains[self._tied], self.p @ self._member - 1])
        return gains, residuals, np.vstack([slopes[self._tied], self._member.T])[:, self.played]

    def settle(self) -> bool:
        """Move to a nearby float equilibrium, dropping and tying strategies as needed."""
        previous = np.inf
        for _ in range(60):
            heed()
            if not (self.played @ self._member).all():
                return False
            gains, residuals, jacobian = self._system()
            size = np.abs(residuals).max()
            if size > 1e-14:
                if size > 0.9 * previous or size > 10:
                    return False
                self.p[self.played] -= np.linalg.lstsq(jacobian, residuals, rcond=1e-11)[0]
                previous = size * (1 if size < 1e-3 else 2)
                continue
            previous = np.inf
            if self.p[self.played].min() < _ZERO:
                worst = np.where(self.played, self.p, np.inf).argmin()
                self.p[worst], self.played[worst], self._tied[worst] = 0, False, False
            elif gains.max() > _ZERO:
                self._tied[gains.argmax()] = True
            else:
                self._tied = gains > -_ZERO
                return True
        return False

    def certify(self, *, as_continuum: bool = False) -> Equilibrium | None:
        """The equilibrium at a settled point; if asked, an enclosure of a whole set of them."""
        for profile in self._candidates(as_continuum):
            heed()
            with suppress(CheckError):
                return Equilibrium(self._checker, profile)
        return None

    def _candidates(self, as_continuum: bool) -> Iterator[Profile]:
        from scipy.linalg import null_space, qr

        start = self.p[self.played]
        if not as_continuum:
            yield self._profile([Fraction(p).limit_denominator(10_000) for p in start])
        directions = null_space(self._system()[2], rcond=1e-9)
        count = directions.shape[1]
        if as_continuum and not count:
            return
        moving = (np.abs(directions) > 1e-8).any(axis=1)
        # A player's last moving probability follows from the others, so it is never a spare one.
        owner = self._owner[self.played]
        directions[list({owner[k]: k for k in np.flatnonzero(moving)}.values())] = 0
        spare = qr(directions.T, mode="r", pivoting=True)[1][:count].tolist() if count else []
        moving &= as_continuum
        for limit in (100, 10**4, 10**7) if count else (1,):
            pinned = {k: Fraction(start[k]).limit_denominator(limit) for k in spare}
            for bits in (_BITS, 4 * _BITS, 16 * _BITS):
                precise = self._refined(start, pinned, bits)
                if precise is None:
                    break
                profile = self._profile(self._recognised(precise, moving, spare, bits))
                # With two players the equations are linear, so more bits will show the fractions.
                if len(profile) > 2 or as_continuum or all(mixture.exact for mixture in profile):
                    yield profile
                    # A fraction among irrationals can make the equations dependent, so that the
                    # check fails; leaving it enclosed avoids that.
                    unpinned = ~np.isin(np.arange(len(start)), spare)
                    loose = unpinned & (np.bincount(owner, unpinned)[owner] > 1)
                    if len(profile) > 2 and not as_continuum:
                        yield self._profile(self._recognised(precise, loose, spare, bits))
                    break

    def _refined(
        self, start: Array, pinned: dict[int, Fraction], bits: int
    ) -> list[Fraction] | None:
        """The root to so many bits, with the pinned probabilities held."""
        one, game = 1 << bits, self._game
        weights = np.array(
            [int(pinned.get(k, Fraction(p)) * one) for k, p in enumerate(start)], dtype=object
        )
        free = np.array([k not in pinned for k in range(len(start))])
        support = [np.flatnonzero(self.played[part]).tolist() for part in self._parts]
        players = range(len(support))
        tables = [payoffs_against(game, i, support * self._copies) for i in players]
        units = [
            span(tensor) * tensor.denominator * one ** (len(game.shape) - 1)
            for tensor in map(game.tensor, players)
        ]
        owner, previous = self._owner[self.played], Fraction(1)
        for step in range(bits // 10):
            own = [weights[owner == i] for i in players]
            if min(weights) <= 0:
                return None
            residuals = []
            for i, part in enumerate(self._parts):
                heed()
                values = marginal(tables[i], own * self._copies, [i])
                gains = (values - values[support[i][0]])[self._tied[part]]
                residuals += [
                    gain * one * units[i].denominator // units[i].numerator for gain in gains
                ]
            residuals += [sum(row) - one for row in own]
            size = max(map(abs, residuals))
            if size < 1 << 32:
                return [Fraction(weight, one) for weight in weights]
            if step > 2 and 2 * size > previous * one:
                return None
            previous = Fraction(size, one)
            if previous > 1e-14 or not step:
                self.p[self.played] = (weights / one).astype(float)
                inverse = np.linalg.pinv(self._system()[2][:, free], rcond=1e-12)
            move = inverse @ np.array([residual / size for residual in residuals])
            weights[free] -= np.array([int(Fraction(m) * size) for m in move], dtype=object)
        return None

    def _recognised(
        self, precise: list[Fraction], moving: Array, spare: list[int], bits: int
    ) -> list[Number]:
        """Each probability as the fraction that it plainly is, or else as an enclosure."""
        near = [p.limit_denominator(1 << bits // 3) for p in heeding(precise)]
        loose = [
            k
            for k, p in enumerate(precise)
            if moving[k] or abs(p - near[k]) * (1 << bits - 100) > 1
        ]
        numbers: list[Number] = list(near)
        owner = self._owner[self.played]
        last = {owner[k]: k for k in loose}
        # The variables that span a continuum get a much narrower range than those that follow.
        for k in loose:
            radius = Fraction(1, 10 ** (_DIGITS + 10 * (bool(moving[k]) and k in spare)))
            if last[owner[k]] == k:
                radius = Fraction(len(loose) + 1, 10**_DIGITS)
            centre = round(precise[k], _DIGITS + 10)
            numbers[k] = Enclosure(centre - radius, centre + radius)
        return numbers

    def _profile(self, played: Sequence[Number]) -> Profile:
        number = dict(zip(np.flatnonzero(self.played).tolist(), played, strict=True))
        return self._copies * tuple(
            Mixture.of(
                {k - part.start: p for k, p in number.items() if part.start <= k < part.stop}
            )
            for part in self._parts
        )
