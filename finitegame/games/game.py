"""The finite normal-form game."""

from __future__ import annotations

from collections.abc import Collection, Sequence, Sized
from fractions import Fraction
from functools import cached_property
from math import prod
from numbers import Integral
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from finitegame.errors import InputError, TooLargeError, suggestion, wrong_type
from finitegame.games.numbers import Number, exact, magnitude
from finitegame.games.rationals import Array, Rationals

if TYPE_CHECKING:
    from finitegame.games.mixture import Profile

Index: TypeAlias = Sequence[Array]
"""One array of strategy numbers per player. They broadcast together into a batch of profiles."""

MAX_TENSOR_ENTRIES = 30_000_000
MAX_PLAYERS = 30
_QUICK_TO_COMPILE = 1_000_000


class Evaluation(Protocol):
    """One mixed profile of a game whose structure allows exact answers without payoff tables."""

    def prove(self) -> int:
        """Raise `CheckError` unless it is an equilibrium or encloses a set of this dimension."""

    def payoffs(self) -> tuple[Number, ...]:
        """Each player's expected payoff."""

    def regrets(self) -> tuple[Fraction, ...]:
        """The most that each player can gain by deviating. The profile must be exact."""

    def figures(self) -> dict[str, Number]:
        """The expectations of those of `Game.measures` that can be had in this way."""


class Game:
    """A finite game with exact payoffs. Build one with `Game.from_arrays` or `compile_market`.

    A market's payoffs are computed only when they are needed, so its game may be of any size.
    Every payoff tensor has one axis per player, in the order of `players`.

    Attributes
    ----------
    title : str
    players : tuple of str
        The players' names.
    strategies : tuple of tuple of str
        Each player's strategy labels.
    shape : tuple of int
        Each player's number of strategies.
    size : int
        The number of profiles, which are the ways to choose one strategy for each player.

    Examples
    --------
    >>> game = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]], strategies=["CD", "CD"])
    >>> game.players, game.strategies[0], game.size
    (('Player 1', 'Player 2'), ('C', 'D'), 4)
    """

    def __init__(self, players: Sequence[str], shape: Sequence[int], title: str = "") -> None:
        if not all(isinstance(name, str) for name in players):
            raise InputError("to make a game from payoffs, call Game.from_arrays(A, B)")
        self.title = title
        self.players = tuple(players)
        self.shape = tuple(shape)
        self._tensors: dict[int, Rationals] = {}

    @staticmethod
    def from_arrays(
        *payoffs: Any,
        players: Sequence[str] | None = None,
        strategies: Sequence[Sequence[str]] | None = None,
        title: str = "",
    ) -> Game:
        """The game with one payoff array per player, of ints, floats, Fractions or strings.

        Parameters
        ----------
        *payoffs : array_like or pandas.DataFrame
            One array for each player, with one axis for each player.
        players : sequence of str, optional
            The players' names.
        strategies : sequence of sequence of str, optional
            Each player's labels. By default these are a data frame's index and columns, or else
            the positions. A repeated label gets a suffix such as " (2)".
        title : str, optional
            The game's name.

        Returns
        -------
        Game

        Raises
        ------
        InputError
            If the arrays differ in shape or in their labels, or hold something other than numbers.

        Examples
        --------
        >>> Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]], title="Dilemma")
        <Game 'Dilemma': 2 x 2 strategies>
        """
        if not payoffs:
            raise InputError("a game needs one payoff array per player, got none")
        tensors = [_tensor(array, number) for number, array in enumerate(payoffs, 1)]
        shape = tensors[0].values.shape
        if len(tensors) == 1 and len(shape) == 2:
            raise InputError(
                "one matrix gives only one player's payoffs; pass (A, -A) for a zero-sum game, "
                "or (A, A.T) for a symmetric one"
            )
        for number, tensor in enumerate(tensors, 1):
            found = tensor.values.shape
            if found != shape or len(found) != len(tensors) or 0 in found:
                raise InputError(
                    f"payoffs of player {number} have shape {found}; each of the {len(tensors)} "
                    f"arrays needs the same shape, with {len(tensors)} non-empty axes"
                )
        framed = _frame_labels(payoffs)
        strategies = framed if strategies is None else strategies
        players = [""] * len(shape) if players is None else players
        strategies = [[""] * size for size in shape] if strategies is None else strategies
        if not isinstance(players, Sized):
            raise wrong_type("players", players, "a list of names")
        listed = isinstance(strategies, Collection)
        if not (listed and all(isinstance(own, Sized) for own in strategies)):
            raise wrong_type("strategies", strategies, "a list of labels for each player")
        if len(players) != len(shape) or tuple(map(len, strategies)) != shape:
            raise InputError(f"players and strategies must match the payoffs' shape {shape}")
        labels = [_distinct(own, "") for own in strategies]
        return _ArrayGame(_distinct(players, "Player "), labels, tensors, title)

    @cached_property
    def strategies(self) -> tuple[tuple[str, ...], ...]:
        """Each player's strategy labels."""
        return tuple(
            tuple(self.label(player, strategy) for strategy in range(size))
            for player, size in enumerate(self.shape)
        )

    def payoffs(self, player: int | str) -> Array:
        """A player's exact payoff at every profile. It takes about 100 bytes a profile.

        Parameters
        ----------
        player : int or str
            A position from 0, or a name. A negative position counts from the end.

        Returns
        -------
        numpy.ndarray of Fraction
            With one axis for each player.

        Raises
        ------
        InputError
            If there is no such player.
        TooLargeError
            If the game has over 30 million payoffs or 30 players.

        Examples
        --------
        >>> Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, "1/2"]]).payoffs("Player 2")[1, 1]
        Fraction(1, 2)
        """
        tensor = self.tensor(self._position(player))
        return np.asarray(np.frompyfunc(tensor.fraction, 1, 1)(tensor.values))

    def _position(self, player: int | str) -> int:
        count = len(self.players)
        if isinstance(player, str):
            if player not in self.players:
                hint = suggestion(player, self.players)
                raise InputError(f"there is no player {player!r}; {hint}")
            return self.players.index(player)
        if not isinstance(player, Integral) or not -count <= int(player) < count:
            raise InputError(
                f"player must be a name or a position from 0 to {count - 1}, got {player!r:.60}"
            )
        return int(player) % count

    def __repr__(self) -> str:
        return f"<Game {self.title!r}: {' x '.join(map(str, self.shape))} strategies>"

    # What follows is the solvers' view of a game. Subclasses supply `label` and `_compute`.

    measures: tuple[str, ...] = ()
    """Names of the figures, besides payoffs, that each profile has. A market's first is price."""

    only_symmetric = False
    """Whether only equilibria in which all players play alike are sought. They must be alike."""

    def label(self, player: int, strategy: int) -> str:
        raise NotImplementedError

    def strategy(self, player: int, label: str) -> int | None:
        """The number of the strategy with this label, if there is one."""
        return self._numbers[player].get(label)

    @cached_property
    def _numbers(self) -> list[dict[str, int]]:
        return [{label: k for k, label in enumerate(labels)} for labels in self.strategies]

    def evaluation(self, profile: Profile) -> Evaluation | None:
        """A way to check this profile without payoff tables, if the game has one."""
        return None

    def rows_are_quick(self, profile: Profile, together: int = 1) -> bool:
        """Whether computing this profile's deviations and measures beats its `evaluation`.

        That is more often so if many profiles are computed `together`.
        """
        return False

    @property
    def compiled(self) -> bool:
        """Whether every payoff tensor is at hand."""
        return len(self._tensors) == len(self.shape)

    def _compute(self, player: int, index: Index) -> Rationals:
        raise NotImplementedError

    def measure(self, name: str, index: Index) -> Rationals:
        """One of `measures` at a batch of profiles."""
        raise InputError(f"this game has no {name}")

    @cached_property
    def size(self) -> int:
        """The number of profiles."""
        return prod(self.shape)

    @cached_property
    def work(self) -> int:
        """About what compiling one tensor costs, counted in profiles of a simple game."""
        return self.size

    @cached_property
    def payoff_bits(self) -> int:
        """An upper estimate of the length of the numerators in a payoff tensor."""
        return max(self.tensor(player).bound for player in range(len(self.shape))).bit_length()

    @cached_property
    def measure_bits(self) -> int:
        """The same for a table of one of `measures`."""
        return self.payoff_bits

    @property
    def fits(self) -> bool:
        """Whether the payoff tensors are within the size limit."""
        players = len(self.shape)
        return players <= MAX_PLAYERS and self.size * players <= MAX_TENSOR_ENTRIES

    def everywhere(self) -> Index:
        """The index of all profiles."""
        if not self.fits:
            raise TooLargeError(
                f"{len(self.shape)} players and {magnitude(self.size)} profiles are too large for "
                f"payoff tensors (limits: {MAX_TENSOR_ENTRIES:,} payoffs, {MAX_PLAYERS} players); "
                "ask for `one=True` or `pure=True`, or use `compare`"
            )
        return np.ix_(*map(np.arange, self.shape))

    def tensor(self, player: int) -> Rationals:
        """A player's payoff at every profile."""
        if player not in self._tensors:
            self._tensors[player] = self._compute(player, self.everywhere()).reduced()
        return self._tensors[player]

    def payoffs_at(self, player: int, index: Index) -> Rationals:
        """A player's payoff at a batch of profiles. A large game builds no tensor for this."""
        if player in self._tensors or (self.work <= _QUICK_TO_COMPILE and self.fits):
            return self.tensor(player)[tuple(index)]
        return self._compute(player, index)


def require_game(game: object) -> None:
    """Raise `InputError`, with the way out, unless this is a game."""
    if not isinstance(game, Game):
        wanted = "a Game, as from compile_market(market, rule) or read_nfg(path)"
        raise wrong_type("game", game, wanted)


class _ArrayGame(Game):
    def __init__(
        self,
        players: Sequence[str],
        labels: Sequence[Sequence[str]],
        tensors: Sequence[Rationals],
        title: str,
    ) -> None:
        super().__init__(players, tensors[0].values.shape, title)
        self._labels = labels
        self._tensors = dict(enumerate(tensors))

    def label(self, player: int, strategy: int) -> str:
        return self._labels[player][strategy]


def _frame_labels(payoffs: Sequence[Any]) -> list[list[str]] | None:
    """The index and the columns of the data frames among the payoffs, unless they only count."""
    frames = [frame for frame in payoffs if hasattr(frame, "columns")]
    labels = [[list(map(str, frame.index)), list(map(str, frame.columns))] for frame in frames]
    if any(own != labels[0] for own in labels):
        raise InputError(
            "the data frames differ in their index or columns; give all the same labels in the "
            "same order, with the first player's strategies as rows"
        )
    if not frames:
        return None
    return [[""] * len(own) if own == list(map(str, range(len(own)))) else own for own in labels[0]]


def _tensor(payoffs: Any, number: int) -> Rationals:
    if isinstance(payoffs, np.ndarray) and payoffs.dtype.kind in "iu":
        return Rationals(np.array(payoffs))
    # A NumPy float keeps its own type, so that a float32 is read by the decimal it prints as.
    array = np.asarray(payoffs, dtype=None if isinstance(payoffs, np.ndarray) else object)
    what = f"each payoff of player {number}"
    return Rationals.of(exact(item, what) for item in array.flat).reshape(array.shape)


def _distinct(labels: Sequence[str], prefix: str) -> list[str]:
    seen: dict[str, None] = {}
    for position, given in enumerate(labels, 1):
        label = stem = str(given) or f"{prefix}{position}"
        repeat = 1
        while label in seen:
            repeat += 1
            label = f"{stem} ({repeat})"
        seen[label] = None
    return list(seen)
