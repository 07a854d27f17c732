"""The exceptions that finitegame raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class FiniteGameError(Exception):
    """Base class. The message names the cause, the place and, where there is one, the way out."""


class InputError(FiniteGameError, ValueError):
    """A file, an option or an argument is wrong."""


class TooLargeError(FiniteGameError):
    """The job is past a stated size limit. Raised before the memory is taken."""


class CheckError(FiniteGameError):
    """A claimed equilibrium or certificate did not pass the exact check."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the likely choice, or else all of them."""
    known = list(choices)
    close = get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
