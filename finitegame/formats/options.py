"""Options that are declared once, and serve both as keywords in Python and as flags.

An option is a field of an `Options` dataclass, annotated with its `Flag`. `with_keywords` makes the
fields the keywords of a reader, and `finitegame.cli.options.Flags` makes them flags.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar, get_args

from finitegame.errors import InputError, strict_switches

Keywords = ParamSpec("Keywords")
Record = TypeVar("Record", bound="Options")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Flag:
    """How an option appears on the command line, and what it refuses.

    `metavar` names its value in the help. A field of type `bool` is a switch, and has none.
    `check` gets a value that was given, and the option's name for its message. `repeated` turns
    the texts of a flag that may be given several times into the option's value. `panel` is its
    heading in the help, if not that of its class.
    """

    help: str
    metavar: str | None = None
    check: Callable[[Any, str], object] | None = None
    repeated: Callable[[list[str]], object] | None = None
    panel: str | None = None


class Declared(NamedTuple):
    """One option of a class."""

    name: str
    type: Any
    default: Any
    flag: Flag


@dataclass(frozen=True)
class Options:
    """Options that are checked as soon as they are given, before any file is read.

    A form that readers prefer to the given one is a cached property, and is worked out then too.
    """

    @classmethod
    def declared(cls) -> list[Declared]:
        found = []
        for field in fields(cls):
            kind, flag = get_args(field.type)
            found.append(Declared(field.name, kind, field.default, flag))
        return found

    def __post_init__(self) -> None:
        for option in self.declared():
            if option.flag.check and (value := getattr(self, option.name)) is not None:
                option.flag.check(value, f"`{option.name}=`")
        for name, member in vars(type(self)).items():
            if isinstance(member, cached_property):
                getattr(self, name)


def count(most: int | None = None) -> Callable[[Any, str], None]:
    """The check for a whole number from 1 to `most`."""

    def check(value: Any, name: str) -> None:
        if not isinstance(value, int) or value < 1 or (most is not None and value > most):
            span = "of at least 1" if most is None else f"from 1 to {most}"
            raise InputError(f"{name} must be a whole number {span}, got {value!r}")

    return check


def texts(given: object) -> list[str]:
    """The values of an option that takes one text or several."""
    if given is None:
        return []
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [str(one) for one in given if one is not None]
    return [str(given)]


def pairs(flag: str, form: str) -> Callable[[list[str]], dict[str, str]]:
    """The reader of a repeated flag whose values have the form NAME=VALUE."""

    def read(given: list[str]) -> dict[str, str]:
        found: dict[str, str] = {}
        for text in given:
            name, _, value = (part.strip() for part in text.rpartition("="))
            if not name:
                raise InputError(f"{flag} takes {form}, got {text!r}")
            if name in found:
                raise InputError(f"{flag} for {name!r} is given twice; keep one")
            found[name] = value
        return found

    return read


def with_keywords(
    record: Callable[Keywords, Record],
) -> Callable[[Callable[[Any, Record], Result]], Callable[Concatenate[Any, Keywords], Result]]:
    """Turn `read(source, options)` into a function with one keyword for each option."""

    def decorate(read: Callable[[Any, Record], Result]) -> Any:
        inner = inspect.signature(read)
        source, _ = inner.parameters.values()
        keywords = [
            keyword.replace(annotation=get_args(keyword.annotation)[0])
            for keyword in inspect.signature(record).parameters.values()
        ]
        signature = inner.replace(parameters=[source, *keywords])

        @wraps(read)
        def outer(*arguments: Any, **named: Any) -> Result:
            try:
                given = signature.bind(*arguments, **named)
            except TypeError as error:
                raise TypeError(f"{read.__name__}() {error}") from None
            return read(given.args[0], record(**given.kwargs))  # type: ignore[call-arg]

        vars(outer)["__signature__"] = signature
        outer.__annotations__ = {p.name: p.annotation for p in signature.parameters.values()}
        outer.__annotations__["return"] = signature.return_annotation
        return strict_switches(outer)

    return decorate
