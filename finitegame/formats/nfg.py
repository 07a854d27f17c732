"""Gambit's .nfg files, in both versions: a list of payoffs, or outcomes and their numbers.

Profiles are listed with the first player's strategy varying fastest. Outcome 0 pays nothing.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import prod

import numpy as np

from finitegame.errors import InputError, TooLargeError, strict_switches, wrong_type
from finitegame.formats.files import PathLike, placed, read_text, replacing
from finitegame.formats.foreign import refuse_foreign
from finitegame.games.game import MAX_PLAYERS, MAX_TENSOR_ENTRIES, Game
from finitegame.games.numbers import exact, magnitude
from finitegame.games.rationals import Array, Rationals

_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}"]|[^\s,{}"]+', re.DOTALL)
_WORD = re.compile(r"\S+")


class _Scanner:
    """The tokens of a file. `token` is the next one, and is empty at the end."""

    def __init__(self, text: str) -> None:
        self.text, self.token, self.start, self._end = text, "", 0, 0
        self.take()

    def take(self) -> str:
        taken, found = self.token, _TOKEN.search(self.text, self._end)
        self.token = found[0] if found else ""
        self.start, self._end = found.span() if found else (self._end, self._end)
        if self.token == '"':
            raise self.error("this quotation mark is never closed")
        return taken

    def place(self, offset: int) -> str:
        line = self.text.count("\n", 0, offset) + 1
        column = offset - self.text.rfind("\n", 0, offset)
        return f"line {line}, column {column}"

    def error(self, message: str, offset: int | None = None) -> InputError:
        return InputError(f"{self.place(self.start if offset is None else offset)}: {message}")

    def unexpected(self, wanted: str) -> InputError:
        found = repr(self.token[:40]) if self.token else "the end of the file"
        return self.error(f"expected {wanted}, found {found}")

    def expect(self, tokens: Sequence[str], wanted: str) -> None:
        if self.token not in tokens:
            raise self.unexpected(wanted)
        self.take()

    @property
    def at_string(self) -> bool:
        return self.token.startswith('"')

    def string(self, what: str) -> str:
        if not self.at_string:
            raise self.unexpected(f"{what} in quotation marks")
        return re.sub(r'\\(["\\])', r"\1", self.take()[1:-1])

    def strings(self, what: str) -> list[str]:
        self.expect(["{"], "'{' and then " + what)
        found = [self.string(what)]
        while self.token != "}":
            found.append(self.string("'}' or " + what))
        self.take()
        return found

    def number(self, word: str, offset: int) -> Fraction:
        try:
            return exact(word, "a payoff")
        except InputError as error:
            raise self.error(str(error), offset) from None

    def rest(self, count: int, what: str) -> tuple[list[str], Array]:
        """The last `count` words: the distinct ones, and which of them stands at each position."""
        distinct: dict[str, int] = {}
        which = np.fromiter(
            (distinct.setdefault(word[0], len(distinct)) for word in self._words()), np.int32
        )
        if len(which) != count:
            offset = self.offset(count) if len(which) > count else len(self.text.rstrip())
            raise self.error(f"expected {count:,} {what}, found {len(which):,}", offset)
        return list(distinct), which

    def offset(self, position: int) -> int:
        """Where the word at this position of `rest` starts."""
        return next(islice(self._words(), position, None)).start()

    def _words(self) -> Iterator[re.Match[str]]:
        start = self.start if self.token else len(self.text)
        return _WORD.finditer(self.text.replace(",", " "), start)


def read_nfg(path: PathLike) -> Game:
    """Read a game from a Gambit .nfg file, with its decimals taken exactly.

    Parameters
    ----------
    path : path
        A file that lists either payoffs or outcomes.

    Returns
    -------
    Game

    Raises
    ------
    InputError
        If the file is not of this format. The message gives the line and the column.
    TooLargeError
        If the game has too many players or payoffs, before they are read.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import finitegame as fg
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "game.nfg")
    ...     _ = path.write_text('NFG 1 R "Pennies" { "A" "B" } { 2 2 } 1 0 0 1 0 1 1 0')
    ...     fg.read_nfg(path).shape
    (2, 2)
    """
    text = read_text(path)
    with placed(path):
        scanner = _Scanner(text)
        if scanner.token != "NFG":
            refuse_foreign(str(path), text)
        scanner.expect(["NFG"], "a strategic game, which starts with 'NFG 1 R'")
        scanner.expect(["1"], "version 1")
        scanner.expect(["R", "D"], "R or D")
        title = scanner.string("a title")
        players = scanner.strings("a player's name")
        shape, labels = _strategies(scanner, len(players))
        if scanner.at_string:
            scanner.take()
        body = _outcomes if scanner.token == "{" else _payoffs
        table = body(scanner, prod(shape), len(players))
    tensors = [table[:, player].reshape(shape, order="F") for player in range(len(players))]
    return Game.from_arrays(*tensors, players=players, strategies=labels, title=title)


def _strategies(scanner: _Scanner, players: int) -> tuple[list[int], list[list[str]] | None]:
    start = scanner.start
    scanner.expect(["{"], "'{' and then each player's strategies")
    shape, labels = [], []
    named = scanner.token == "{"
    while scanner.token != "}":
        if named:
            labels.append(scanner.strings("a strategy's name"))
            shape.append(len(labels[-1]))
        elif re.fullmatch(r"0*[1-9][0-9]{0,99}", scanner.token):
            shape.append(int(scanner.take().lstrip("0")))
        else:
            raise scanner.unexpected("'}' or a positive number of strategies")
    scanner.take()
    if len(shape) != players:
        raise scanner.error(f"found strategies for {len(shape)} of {players} players", start)
    if players > MAX_PLAYERS or prod(shape) * players > MAX_TENSOR_ENTRIES:
        size = "" if players > MAX_PLAYERS else f" and {magnitude(prod(shape))} profiles"
        raise TooLargeError(
            f"{scanner.place(start)}: a game of {players} players{size} is too large (limits: "
            f"{MAX_TENSOR_ENTRIES:,} payoffs, {MAX_PLAYERS} players)"
        )
    return shape, labels or None


def _payoffs(scanner: _Scanner, profiles: int, players: int) -> Array:
    """A row of payoffs for each profile, from the version that lists them."""
    what = f"payoffs ({players} for each of {profiles:,} profiles)"
    words, which = scanner.rest(profiles * players, what)
    numbers = []
    for code, word in enumerate(words):
        try:
            numbers.append(exact(word, "a payoff"))
        except InputError as error:
            raise scanner.error(str(error), scanner.offset(int(np.argmax(which == code)))) from None
    return _array(numbers)[which].reshape(profiles, players)


def _outcomes(scanner: _Scanner, profiles: int, players: int) -> Array:
    """A row of payoffs for each profile, from the version that numbers outcomes."""
    numbers = [Fraction(0)] * players
    scanner.take()
    while scanner.token != "}":
        start, before = scanner.start, len(numbers)
        scanner.expect(["{"], "'}' or an outcome in braces")
        scanner.string("the outcome's name")
        while scanner.token != "}":
            if scanner.token in ("", "{"):
                raise scanner.unexpected("'}' or a payoff")
            numbers.append(scanner.number(scanner.token, scanner.start))
            scanner.take()
        scanner.take()
        if (found := len(numbers) - before) != players:
            raise scanner.error(f"expected {players} payoffs in the outcome, found {found}", start)
    scanner.take()
    outcomes = _array(numbers).reshape(-1, players)
    words, which = scanner.rest(profiles, "outcome numbers (each gives one profile its payoffs)")
    for code, word in enumerate(words):
        if not re.fullmatch(r"[0-9]{1,18}", word) or int(word) >= len(outcomes):
            raise scanner.error(
                f"expected an outcome number from 0 to {len(outcomes) - 1}, found {word[:40]!r}",
                scanner.offset(int(np.argmax(which == code))),
            )
    return np.asarray(outcomes[np.array(list(map(int, words)))[which]])


def _array(numbers: list[Fraction]) -> Array:
    """Machine integers where those will do, since a game is built from them much faster."""
    if all(number.denominator == 1 for number in numbers):
        return Rationals.of(numbers).values
    return np.array(numbers, dtype=object)


@strict_switches
def write_nfg(game: Game, path: PathLike, *, outcomes: bool = False) -> None:
    """Write a game as a Gambit .nfg file, with exact payoffs. It is written whole or not at all.

    Gambit reads only plain ASCII names, so "Müller" is written as "Muller".

    Parameters
    ----------
    game : Game
        From `compile_market`, `read_nfg` or `Game.from_arrays`.
    path : path
        A file of that name is replaced.
    outcomes : bool
        If true, write numbered outcomes instead of a list of payoffs.

    Raises
    ------
    InputError
        If the file cannot be written.
    TooLargeError
        If the game's payoff tensors would pass their size limit.

    Examples
    --------
    >>> import tempfile
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fg.write_nfg(game, f"{folder}/game.nfg")
    ...     fg.read_nfg(f"{folder}/game.nfg").players
    ('Hydro', 'Gas')
    """
    if not isinstance(game, Game):
        raise wrong_type("game", game, "a Game, as from compile_market(market, rule)")
    with replacing(path) as temporary, temporary.open("w", encoding="ascii", newline="") as file:
        file.writelines(nfg_lines(game, outcomes=outcomes))


def nfg_lines(game: Game, *, outcomes: bool = False) -> Iterator[str]:
    """The lines that `write_nfg` writes."""
    columns = [_written(game.tensor(player)) for player in range(len(game.shape))]
    rows = zip(*columns, strict=True)
    yield f"NFG 1 R {_quoted(ascii_name(game.title))} {_braced(game.players)}\n\n{{\n"
    yield from (f"{_braced(own)}\n" for own in game.strategies)
    yield '}\n""\n\n'
    if not outcomes:
        yield from (" ".join(row) + "\n" for row in rows)
        return
    known: dict[tuple[str, ...], str] = {}
    numbers = [known.setdefault(row, str(len(known) + 1)) for row in rows]
    yield "{\n"
    yield from (f'{{ "{number}" {", ".join(row)} }}\n' for row, number in known.items())
    yield "}\n" + " ".join(numbers) + "\n"


def ascii_name(name: str) -> str:
    """The nearest name that Gambit reads: printable ASCII, single spaces and no backslash."""
    letters = unicodedata.normalize("NFKD", name.replace("ß", "ss")).replace("\\", "/")
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]", lambda found: f"<U+{ord(found[0]):04X}>", " ".join(bare.split()))


def _written(tensor: Rationals) -> Array:
    values, which = np.unique(tensor.values.ravel(order="F"), return_inverse=True)
    return np.array([str(tensor.fraction(value)) for value in values], dtype=object)[which]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '\\"') + '"'


def _braced(names: Iterable[str]) -> str:
    distinct: dict[str, None] = {}
    for position, name in enumerate(map(ascii_name, names), 1):
        while not name or name in distinct:
            name = f"{name} ({position})".lstrip()
        distinct[name] = None
    return "{ " + " ".join(map(_quoted, distinct)) + " }"
