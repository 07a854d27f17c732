"""How a message names an option: as a keyword in the library, and as a flag in the command."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from shlex import quote

_in_command = ContextVar("in_command", default=False)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Messages and notes written in this block name the command's flags."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def option(keyword: str, value: str | int | tuple[str, str] | None = None) -> str:
    """An option as its user would type it. A pair is one entry of a mapping."""
    if _in_command.get():
        flag = "--" + keyword.replace("_", "-")
        text = "=".join(value) if isinstance(value, tuple) else str(value)
        return flag if value is None else f"{flag} {quote(text)}"
    if value is None:
        return f"{keyword}="
    return f"{keyword}={dict([value]) if isinstance(value, tuple) else value!r}"
