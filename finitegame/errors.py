"""The exceptions that finitegame raises on purpose, and the wording that their messages share.

A message names an argument as a Python caller would write it, in backticks. The command passes
every error and note through `as_flags`, so that its user reads the flag instead:

=====================  =====================
The library says       The command says
=====================  =====================
`time_limit=`          --time-limit
`overwrite=True`       --overwrite
`narrow=False`         --no-narrow
`decimal="comma"`      --decimal comma
`workers=1`            --workers 1
=====================  =====================

The convention lives in the text alone, so it survives when a message is prefixed with a place,
kept as a note or a reason, or sent back from a worker.
"""

import re
import shlex
from collections.abc import Callable, Iterable, Sized
from difflib import get_close_matches
from functools import wraps
from inspect import signature
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")
_KEYWORD = re.compile(r"`([a-z][a-z0-9_]*)=([^`]*)`")
# The flags that are not simply their keyword with hyphens.
_FLAGS = {"producers": "producer", "rules": "rule", "theorems": "theorem"}


class FiniteGameError(Exception):
    """The base of every error that finitegame raises on purpose.

    The message names the cause, the place and, where there is one, the way out.

    Examples
    --------
    >>> import finitegame as fg
    >>> try:
    ...     fg.Producer("Coal", capacity=-5, cost=30)
    ... except fg.FiniteGameError as error:
    ...     print(error)
    capacity of 'Coal' must be positive, got -5
    """


class InputError(FiniteGameError, ValueError):
    """A file, an option or an argument is wrong. It is also a `ValueError`.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.solve(fg.read_market("example:duopoly"), "pay-as-bit")
    Traceback (most recent call last):
    finitegame.errors.InputError: unknown rule 'pay-as-bit'; did you mean 'pay-as-bid'?
    """


class TooLargeError(FiniteGameError):
    """The job is past a stated size limit. This is raised before the memory is taken.

    Examples
    --------
    >>> import finitegame as fg
    >>> market = fg.Market([fg.Producer(name, 1, 0) for name in "ABCDEF"], 4, fg.Grid(100))
    >>> fg.compile_market(market, "pay-as-bid").payoffs("A")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    finitegame.errors.TooLargeError: ...
    """


class CheckError(FiniteGameError):
    """A claimed equilibrium or certificate did not pass the exact check.

    Examples
    --------
    >>> import finitegame as fg
    >>> game = fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> fg.check_equilibrium(game, [{"0": 1}, {"1": 1}])  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    finitegame.errors.CheckError: ...
    """


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the likely choice, or else all of them."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def wrong_type(name: str, given: object, wanted: str) -> InputError:
    """The error for an argument of the wrong type. `wanted` says what to pass, and how to get one.

    >>> print(wrong_type("market", "market.toml", "a Market, as from read_market(path)"))
    market must be a Market, as from read_market(path); got str
    """
    return InputError(f"{name} must be {wanted}; got {type(given).__name__}")


def truth(given: object, name: str) -> bool:
    """A switch as a bool. Text is refused, since Python would take "no" for yes.

    >>> truth("no", "below_cost")
    Traceback (most recent call last):
    finitegame.errors.InputError: below_cost must be True or False, got 'no'
    """
    if isinstance(given, Sized) or given not in (True, False, None):
        raise InputError(f"{name} must be True or False, got {given!r}")
    return bool(given)


def strict_switches(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """The function, with each keyword whose default is True or False passed through `truth`."""
    parameters = signature(function).parameters.values()
    switches = {one.name for one in parameters if isinstance(one.default, bool)}

    @wraps(function)
    def checked(*arguments: _P.args, **keywords: _P.kwargs) -> _R:
        for name in switches.intersection(keywords):
            truth(keywords[name], name)
        return function(*arguments, **keywords)

    return checked


def as_flags(message: str) -> str:
    """The message as the command shows it, with a flag in the place of each keyword.

    >>> as_flags("start again with `overwrite=True`, or raise `time_limit=`")
    'start again with --overwrite, or raise --time-limit'
    """

    def flag(match: re.Match[str]) -> str:
        keyword, value = match.groups()
        name = _FLAGS.get(keyword, keyword.replace("_", "-"))
        if value in ("", "True"):
            return f"--{name}"
        if value == "False":
            return f"--no-{name}"
        return f"--{name} " + shlex.quote(value.strip("'\""))

    return _KEYWORD.sub(flag, message)
