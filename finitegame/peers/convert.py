"""Games as pygambit and Nashpy objects, and those two as solvers whose answers are rechecked."""

import importlib
import io
from contextlib import closing
from fractions import Fraction
from importlib.util import find_spec
from typing import Any

import numpy as np

from finitegame.errors import CheckError, InputError, strict_switches, suggestion, wrong_type
from finitegame.formats.nfg import nfg_lines
from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.numbers import ends
from finitegame.games.results import FIRST_ONLY, Equilibrium, Solution, listed
from finitegame.peers.process import PeerFailed, proposals
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget
from finitegame.solvers.pure import pure_solution

_PACKAGES = {"gambit": "pygambit", "nashpy": "nashpy"}
_NOISE = 1e-7


def to_gambit(game: Game) -> Any:
    """The game as a `pygambit.Game` with the same exact payoffs, which are all computed.

    Parameters
    ----------
    game : Game
        As from `compile_market` or `Game.from_arrays`.

    Returns
    -------
    pygambit.Game
        Its names are in ASCII, as in `write_nfg`.

    Raises
    ------
    InputError
        If pygambit, which comes with the extra `gambit`, is not installed.
    TooLargeError
        If the game is too large for payoff tensors.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> [player.label for player in fg.to_gambit(game).players]
    ['Hydro', 'Gas']
    """
    _require_game(game)
    pygambit = importlib.import_module(_package("gambit"))
    return pygambit.read_nfg(io.StringIO("".join(nfg_lines(game))))


def from_gambit(game: Any) -> Game:
    """The strategic form of a `pygambit.Game`, with its names and its exact payoffs.

    Parameters
    ----------
    game : pygambit.Game
        Every profile is read. One with a null outcome pays nothing.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If `game` is not pygambit's. For a `.nfg` file, use `read_nfg`.

    Examples
    --------
    >>> import finitegame as fg
    >>> import pygambit
    >>> theirs = pygambit.Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]], title="Dilemma")
    >>> fg.from_gambit(theirs)
    <Game 'Dilemma': 2 x 2 strategies>
    """
    if not hasattr(game, "contingencies"):
        raise wrong_type("the game", game, "a pygambit.Game (for a file, use read_nfg)")
    players = list(game.players)
    strategies = [[own.label for own in player.strategies] for player in players]
    payoffs = np.zeros((len(players), *map(len, strategies)), dtype=object)
    for profile in np.ndindex(payoffs.shape[1:]):
        if (outcome := game[profile]) is not None:
            payoffs[:, *profile] = [Fraction(outcome[player]) for player in players]
    return Game.from_arrays(
        *payoffs,
        players=[player.label for player in players],
        strategies=strategies,
        title=game.title,
    )


def to_nashpy(game: Game) -> Any:
    """A two-player game as a `nashpy.Game`, which holds floats and no names.

    Parameters
    ----------
    game : Game
        As from `compile_market` or `Game.from_arrays`.

    Returns
    -------
    nashpy.Game
        Its payoffs are rounded, which can make or break a tie.

    Raises
    ------
    InputError
        If Nashpy, which comes with the extra `nashpy`, is not installed, if there are not two
        players, or if a payoff is too large for a float.
    TooLargeError
        If the game is too large for payoff tensors.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.Game.from_arrays([[3, 0], [5, "1/2"]], [[3, 5], [0, 1]])
    >>> fg.to_nashpy(game).payoff_matrices[0].tolist()
    [[3.0, 0.0], [5.0, 0.5]]
    """
    _require_game(game)
    nashpy = importlib.import_module(_package("nashpy"))
    _require_two(game)
    try:
        return nashpy.Game(game.tensor(0).floats(), game.tensor(1).floats())
    except OverflowError:
        raise InputError("a payoff is too large for Nashpy's floats") from None


def from_nashpy(game: Any) -> Game:
    """A `nashpy.Game` as an exact game. Each float counts as the decimal that it prints as.

    Parameters
    ----------
    game : nashpy.Game
        If it was made from one matrix, it is zero-sum.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If `game` is not Nashpy's. For arrays, use `Game.from_arrays`.

    Examples
    --------
    >>> import finitegame as fg
    >>> import nashpy
    >>> fg.from_nashpy(nashpy.Game([[0.1, 0], [0, 1]])).payoffs(1)[0, 0]
    Fraction(-1, 10)
    """
    if not hasattr(game, "payoff_matrices"):
        raise wrong_type("the game", game, "a nashpy.Game (for arrays, use Game.from_arrays)")
    return Game.from_arrays(*game.payoff_matrices)


def _require_game(game: object) -> None:
    if not isinstance(game, Game):
        raise wrong_type(
            "the game", game, "a Game, as from compile_market(market, rule) or read_nfg(path)"
        )


def _package(solver: str) -> str:
    if not isinstance(solver, str):
        raise wrong_type("`solver=`", solver, '"gambit" or "nashpy"')
    if solver not in _PACKAGES:
        raise InputError(f"unknown solver {solver!r}; {suggestion(solver, _PACKAGES)}")
    if find_spec(_PACKAGES[solver]) is None:
        raise InputError(
            f"{_PACKAGES[solver]} is not installed; in finitegame's checkout, run: "
            f'pip install ".[{solver}]"'
        )
    return _PACKAGES[solver]


def _require_two(game: Game) -> None:
    if len(game.shape) != 2:
        raise InputError(
            f"Nashpy takes two players, but this game has {len(game.shape)}; use another solver"
        )


@strict_switches
def solve_with_peer(
    game: Game,
    solver: str,
    *,
    pure: bool = False,
    one: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Solution:
    """The equilibria that Gambit or Nashpy finds, each once, if they pass our exact check.

    A peer proves nothing about what it missed. So the solution is complete only if a `pure`
    list is as long as our own count of pure equilibria. The peer runs in a child process, and
    its time can be exponential in the number of strategies.

    Parameters
    ----------
    game : Game
        As from `compile_market` or `Game.from_arrays`. Nashpy takes two players.
    solver : {"gambit", "nashpy"}
        Each comes with the extra of that name.
    pure : bool
        Look for pure equilibria only.
    one : bool
        Stop at the first equilibrium.
    time_limit : float or None
        The seconds after which the answers so far are returned. None sets no limit.

    Returns
    -------
    Solution
        Its `reason` also says if the peer failed, or if any of its answers failed the check.

    Raises
    ------
    InputError
        If the peer is unknown, is not installed, or does not take this many players.
    TooLargeError
        If the game is too large for payoff tensors.

    Examples
    --------
    >>> import finitegame as fg
    >>> battle = fg.Game.from_arrays([[3, 0], [0, 2]], [[2, 0], [0, 3]])
    >>> fg.solve_with_peer(battle, "nashpy", pure=True)
    <Solution: 2 pure equilibria, complete>
    """
    _require_game(game)
    _package(solver)
    if solver == "nashpy":
        _require_two(game)
    game.everywhere()  # refuses a game that is too large for tensors
    budget = Budget(time_limit)
    answers, faults = _Answers(game), []
    # Gambit reports only when a method ends, so a quick stage goes before the full search.
    for stage in ("pure",) if pure else ("quick", "full"):
        step = budget.share(1 / 3, at_most=20) if stage == "quick" else budget
        try:
            with step.guard(), closing(proposals(game, solver, stage, step)) as stream:
                for proposal in stream:
                    answers.add(proposal)
                    if one and answers.found:
                        return listed(game, "one", solver, answers.found, FIRST_ONLY)
        except PeerFailed as failure:
            faults.append(f"{solver} failed: {failure}")
    if budget.stopped:
        faults.insert(0, budget.stopped)
    if answers.dropped:
        faults.append(f"{len(answers.dropped):,} of its answers failed the exact check")
    if pure and not budget.stopped:
        own = pure_solution(game, budget)
        if own.complete and own.count == len(answers.found):
            return listed(game, "one" if one else "pure", solver, answers.found, None)
        faults.append(own.reason or f"{solver} missed some of the {own.count:,} pure equilibria")
    elif one:
        faults.append(f"{solver} found no equilibrium")
    elif not pure:
        faults.append(f"{solver} gives no proof that its list is complete")
    kind = "one" if one else "pure" if pure else "found"
    return listed(game, kind, solver, answers.found, "; ".join(dict.fromkeys(faults)))


class _Answers:
    """The distinct equilibria among a peer's proposals."""

    def __init__(self, game: Game) -> None:
        self.found: list[Equilibrium] = []
        self.dropped: set[str] = set()
        self._checker = Checker(game)
        self._exact: set[Profile] = set()
        self._enclosed: list[Profile] = []

    def add(self, proposal: list[list[Any]]) -> None:
        equilibrium = self._proven(proposal)
        if equilibrium is None:
            self.dropped.add(repr(proposal))
            return
        profile = equilibrium.profile
        exact = all(mixture.exact for mixture in profile)
        rivals = self._enclosed if exact else (known.profile for known in self.found)
        if profile in self._exact or any(all(map(_overlap, profile, known)) for known in rivals):
            return
        self.found.append(equilibrium)
        if exact:
            self._exact.add(profile)
        else:
            self._enclosed.append(profile)

    def _proven(self, proposal: list[list[Any]]) -> Equilibrium | None:
        if not any(isinstance(p, float) for own in proposal for p in own):
            return self._checked(proposal)
        vectors = [np.array(own, dtype=float) for own in proposal]
        if not all(np.isfinite(own).all() and own.max() > _NOISE for own in vectors):
            return None
        for largest in (100, 10**4, 10**7):
            near = [[Fraction(p).limit_denominator(largest) for p in own] for own in proposal]
            errors = (np.array(a, dtype=float) - b for a, b in zip(near, vectors, strict=True))
            if all(np.abs(error).max() < _NOISE for error in errors) and (
                equilibrium := self._checked(near)
            ):
                return equilibrium
        from finitegame.solvers.certify import polish

        return polish(self._checker, [np.maximum(own, 0) for own in vectors])

    def _checked(self, probabilities: list[list[Any]]) -> Equilibrium | None:
        profile = tuple(Mixture.of(dict(enumerate(own))) for own in probabilities)
        try:
            return Equilibrium(self._checker, profile)
        except CheckError:
            return None


def _overlap(first: Mixture, second: Mixture) -> bool:
    """Whether two mixtures, exact or enclosed, may be the same one."""
    pairs = zip(first.probabilities().values(), second.probabilities().values(), strict=True)
    return first.support == second.support and all(
        ends(a)[0] <= ends(b)[1] and ends(b)[0] <= ends(a)[1] for a, b in pairs
    )
