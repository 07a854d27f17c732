"""A proven equilibrium, a profile that only comes close to one, and the check as users call it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from itertools import islice
from math import prod
from operator import sub
from typing import Any

from finitegame.errors import CheckError, InputError, TooLargeError, wrong_type
from finitegame.games.check import Checker
from finitegame.games.display import Displayed, Typeset
from finitegame.games.game import Evaluation, Game, require_game
from finitegame.games.mixture import Mixture, Profile, expectation, is_pure, side_by_side, spread
from finitegame.games.numbers import Number, decimal, ends, magnitude, read_number, rounded
from finitegame.games.rationals import Rationals
from finitegame.runtime.bulk import without_collecting

_MOST_PROFILES_PLAYED = 200_000
_LONGEST_VECTOR = 1_000_001
_SMALL_GAME = 20_000
_BATCH = 1000
_NOTHING = Fraction(0)


class _PureFigures(dict[str, Rationals]):
    """Each measure of some pure profiles, computed for all of them when it is first read."""

    def __init__(self, game: Game, profiles: Sequence[Profile]) -> None:
        self._game, self._index = game, side_by_side(profiles)

    def __missing__(self, name: str) -> Rationals:
        self[name] = self._game.measure(name, self._index)
        return self[name]


class MixedProfile(Displayed, Typeset):
    """A mixed strategy for each player, and what follows from them."""

    regret: tuple[Fraction, ...]
    _listed: tuple[_PureFigures, int] | None = None
    """The list that it was read in, and its position there."""

    def __init__(self, game: Game, profile: Profile, evaluation: Evaluation | None) -> None:
        self.game, self.profile, self._evaluation = game, profile, evaluation

    @property
    def strategies(self) -> tuple[dict[str, Number], ...]:
        """For each player, the probability of each strategy that it plays, by label."""
        return tuple(
            {self.game.label(player, s): p for s, p in mixture.probabilities().items()}
            for player, mixture in enumerate(self.profile)
        )

    @property
    def vectors(self) -> tuple[tuple[Number, ...], ...]:
        """For each player, the probability of every strategy, in the order of `Game.strategies`."""
        if max(self.game.shape) > _LONGEST_VECTOR:
            raise TooLargeError(
                f"a vector of {magnitude(max(self.game.shape))} probabilities is too large (limit: "
                f"{_LONGEST_VECTOR:,}); read `strategies`, which holds only those that are played"
            )
        played = (mixture.probabilities() for mixture in self.profile)
        return tuple(
            tuple(own.get(strategy, Fraction(0)) for strategy in range(size))
            for own, size in zip(played, self.game.shape, strict=True)
        )

    @property
    def payoffs(self) -> tuple[Number, ...]:
        """Each player's expected payoff."""
        raise NotImplementedError

    @cached_property
    def price(self) -> Number | None:
        """The expected price. None if the game is no market, or the price is `left_out`."""
        return self._expected("price") if self.game.measures else None

    @cached_property
    def measures(self) -> dict[str, Number]:
        """A market's expected quantity, consumer_surplus, profit, welfare and peak_price."""
        figures = {name: self._expected(name) for name in self.game.measures[1:]}
        return {name: figure for name, figure in figures.items() if figure is not None}

    @property
    def left_out(self) -> tuple[str, ...]:
        """The figures that would need too many profiles to be cleared one by one.

        That happens only under linear demand: to the price, and to what contracts are paid at it.
        """
        if not self.game.measures or self.price is not None:
            return ()
        return tuple(name for name in self.game.measures if name not in self.measures)

    @cached_property
    def _figures(self) -> dict[str, Number]:
        evaluation = self._evaluation
        if not evaluation and is_pure(self.profile) and not self.game.rows_are_quick(self.profile):
            evaluation = self.game.evaluation(self.profile)
        return evaluation.figures() if evaluation else {}

    def _expected(self, name: str) -> Number | None:
        if self._listed:
            figures, position = self._listed
            return figures[name].fraction(figures[name].values[position])
        if name in self._figures:
            return self._figures[name]
        supports = [mixture.support for mixture in self.profile]
        if self._evaluation and prod(map(len, supports)) > _MOST_PROFILES_PLAYED:
            return None
        return expectation(self.game.measure(name, spread(supports)), self.profile)

    def _summary(self) -> str:
        sizes = [len(mixture.support) for mixture in self.profile]
        if len(sizes) > 8:
            played = f"{sum(size > 1 for size in sizes)} of {len(sizes)} players mix"
        elif max(sizes) > 1:
            played = f"mixing {' x '.join(map(str, sizes))} strategies"
        else:
            played = " | ".join(next(iter(strategy)) for strategy in self.strategies)
        return played if self.price is None else f"{played}, price {rounded(self.price)}"


class Equilibrium(MixedProfile):
    """A Nash equilibrium. One cannot be made without passing the exact check.

    `solve` and `check_equilibrium` return these. A number is a `Fraction`, or an `Enclosure` where
    the proof places the equilibrium in a tiny box rather than at a point.

    Attributes
    ----------
    strategies : tuple of dict
        For each player, the probability of each strategy that it plays, by label.
    vectors : tuple of tuple
        The same as vectors over all strategies.
    payoffs : tuple
        Each player's expected payoff.
    regret : tuple of Fraction
        What each player can gain by deviating, which is nothing.
    price : Fraction, Enclosure or None
        A market's expected price.
    measures : dict
        A market's expected quantity, consumer_surplus, profit, welfare and peak_price.
    left_out : tuple of str
        The names of the figures that could not be computed.

    Examples
    --------
    >>> import finitegame as fg
    >>> (one,) = fg.solve(fg.read_market("example:duopoly"), "pay-as-bid").equilibria
    >>> one
    <Equilibrium: mixing 4 x 4 strategies, price 3.9375>
    >>> one.strategies[0]["3"]
    Fraction(1, 4)
    """

    def __init__(self, checker: Checker, profile: Profile) -> None:
        if not isinstance(checker, Checker):
            raise InputError("to make an Equilibrium, call check_equilibrium(game, strategies)")
        self.proof = proof = checker.prove(profile)
        self.game, self.profile, self._evaluation = checker.game, profile, proof.evaluation
        self.regret = (_NOTHING,) * len(profile)

    @property
    def payoffs(self) -> tuple[Number, ...]:
        return self.proof.payoffs

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Equilibrium):
            return False
        if other.game is not self.game:
            return self.strategies == other.strategies
        pairs = zip(self.profile, other.profile, strict=True)
        return all(x == y or x.probabilities() == y.probabilities() for x, y in pairs)

    def __hash__(self) -> int:
        return hash(tuple(mixture.low for mixture in self.profile))

    def __repr__(self) -> str:
        return f"<Equilibrium: {self._summary()}>"


@without_collecting()
def checked_together(checker: Checker, profiles: Iterable[Profile]) -> list[Equilibrium]:
    """The equilibria with these profiles. They are checked, and pure ones measured, in batches."""
    game, waiting = checker.game, iter(profiles)
    equilibria: list[Equilibrium] = []
    while batch := list(islice(waiting, _BATCH)):
        pure = [one for one in filter(is_pure, batch) if game.rows_are_quick(one, len(batch))]
        checker.expect(batch if game.compiled else pure)
        proven = [Equilibrium(checker, profile) for profile in batch]
        figures, positions = _PureFigures(game, pure), {id(one): k for k, one in enumerate(pure)}
        for one in proven if pure else ():
            if id(one.profile) in positions:
                one._listed = figures, positions[id(one.profile)]
        equilibria += proven
    return equilibria


class Approximation(MixedProfile):
    """A profile in exact fractions that is not proven to be an equilibrium, or to be near one.

    `evaluate` returns one, and so does a search that ends without a proof.

    Attributes
    ----------
    regret : tuple of Fraction
        The most that each player can gain by deviating, exactly.
    strategies, vectors, payoffs, price, measures, left_out
        As for an `Equilibrium`.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> fg.evaluate(game, [{"4": 1}, {"4": 1}]).regret
    (Fraction(0, 1), Fraction(3, 1))
    """

    def __init__(self, game: Game, profile: Profile) -> None:
        if not all(isinstance(mixture, Mixture) for mixture in profile):
            raise InputError("to make an Approximation, call evaluate(game, strategies)")
        evaluation = None if game.rows_are_quick(profile) else game.evaluation(profile)
        super().__init__(game, profile, evaluation)
        if evaluation:
            self._payoffs, self.regret = evaluation.payoffs(), evaluation.regrets()
            return
        checker, players = Checker(game), range(len(profile))
        best = [checker.best_payoff(i, profile) for i in players]  # refuses what is too large
        index = spread([mixture.support for mixture in profile])
        payoffs = tuple(ends(expectation(game.payoffs_at(i, index), profile))[0] for i in players)
        self._payoffs, self.regret = payoffs, tuple(map(sub, best, payoffs))

    @property
    def payoffs(self) -> tuple[Number, ...]:
        return self._payoffs

    def __repr__(self) -> str:
        regret = decimal(max(self.regret), "ROUND_CEILING")
        return f"<Approximation: {self._summary()}, regret at most {regret}>"


def check_equilibrium(game: Game, strategies: Sequence[Any]) -> Equilibrium:
    """Prove that a profile is a Nash equilibrium, or that its enclosures hold one.

    The check is exact. For a market it needs no payoff tensor, so it works at any size.

    Parameters
    ----------
    game : Game
        From `compile_market`, `read_nfg` or `Game.from_arrays`.
    strategies : sequence
        For each player, a mapping from labels to probabilities, or a vector over all its
        strategies. A probability is a number or an `Enclosure`, in Python or as in our JSON.
        One entry of the `equilibria` in that JSON may also be given whole.

    Returns
    -------
    Equilibrium

    Raises
    ------
    CheckError
        If the profile is not an equilibrium. The message names a better reply.
    InputError
        If a label is unknown or a probability is no number.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-clear")
    >>> fg.check_equilibrium(game, [{"0": 1}, {"6": 1}])
    <Equilibrium: 0 | 6, price 6>
    """
    profile = _read_profile(game, strategies)
    tables = game.size <= _SMALL_GAME
    try:
        return Equilibrium(Checker(game, tables), profile)
    except CheckError:
        # The three proofs for an enclosure suit boxes of different shapes.
        if all(mixture.exact for mixture in profile) or not game.fits:
            raise
        with suppress(CheckError):
            return Equilibrium(Checker(game, symmetric=True), profile)
        if not game.evaluation(profile):
            raise
    return Equilibrium(Checker(game, not tables), profile)


def evaluate(game: Game, strategies: Sequence[Any]) -> Approximation:
    """The exact payoffs, price and regret of any profile, whether an equilibrium or not.

    For a market this needs no payoff tensor, so it works at any size.

    Parameters
    ----------
    game : Game
        From `compile_market`, `read_nfg` or `Game.from_arrays`.
    strategies : sequence
        For each player, a mapping from labels to probabilities, or a vector over all its
        strategies. The probabilities must sum to one exactly.

    Returns
    -------
    Approximation

    Raises
    ------
    InputError
        If a label is unknown, or a player's numbers are no probability distribution.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> fg.evaluate(game, [{"3": 0.5, "4": 0.5}, {"4": 1}]).price
    Fraction(29, 8)
    """
    profile = _read_profile(game, strategies)
    for name, mixture in zip(game.players, profile, strict=True):
        if not mixture.exact or sum(mixture.low) != mixture.total or min(mixture.low) < 0:
            raise InputError(f"the probabilities of {name!r} must be exact, positive and sum to 1")
    return Approximation(game, profile)


def _read_profile(game: Game, strategies: Sequence[Any]) -> Profile:
    require_game(game)
    if isinstance(strategies, MixedProfile):
        strategies = strategies.strategies
    elif isinstance(strategies, Mapping):
        strategies = strategies.get("strategies", strategies)
    if isinstance(strategies, str | Mapping) or not isinstance(strategies, Iterable):
        raise wrong_type("strategies", strategies, "a list with one entry for each player")
    given = list(strategies)
    if len(given) != len(game.shape):
        raise InputError(f"expected {len(game.shape)} strategies, got {len(given)}")
    return tuple(_read_mixture(game, player, own) for player, own in enumerate(given))


def _read_mixture(game: Game, player: int, given: Any) -> Mixture:
    name, numbered = game.players[player], {}
    if hasattr(given, "items"):
        for label, probability in given.items():
            text = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
            strategy = game.strategy(player, text)
            if strategy is None:
                raise InputError(f"{name!r} has no strategy {label!r}")
            if strategy in numbered:
                raise InputError(f"{name!r} is given the strategy {label!r} twice")
            numbered[strategy] = probability
    elif isinstance(given, Iterable) and not isinstance(given, str):
        numbered = dict(enumerate(given))
        if len(numbered) != game.shape[player]:
            raise InputError(
                f"{name!r} has {magnitude(game.shape[player])} strategies, but its vector has "
                f"{len(numbered):,} probabilities"
            )
    else:
        wanted = "a mapping from labels to probabilities, or a vector of probabilities"
        raise wrong_type(f"the strategy of {name!r}", given, wanted)
    what = f"each probability of {name!r}"
    return Mixture.of({strategy: read_number(p, what) for strategy, p in numbered.items()})
