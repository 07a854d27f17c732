"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Generic

from typer import Option

from finitegame.errors import as_flags
from finitegame.formats.options import Record
from finitegame.markets.rules import rule_names
from finitegame.reports.pictures.canvas import check_picture_path

RULE_NAMES = f"{', '.join(rule_names()[:-1])} or {rule_names()[-1]}"

Json = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]
TimeLimit = Annotated[
    float,
    Option(metavar="SECONDS", help="Then answer with what is known so far; inf for no limit."),
]
Narrow = Annotated[bool, Option(help="Narrow the first certified enclosures by branching.")]
MethodName = Annotated[
    str | None,
    Option(
        "--method",
        metavar="NAME",
        help="Use only this method, such as barrier-path. By default all that apply are tried.",
    ),
]


def _workers(count: int | None) -> int | None:
    from finitegame.runtime.workers import checked_workers

    return checked_workers(count)


Workers = Annotated[
    int | None,
    Option(
        metavar="N",
        callback=_workers,
        help="Processes on this machine; one per core by default.",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster at this address, as tcp://HOST:8786."),
]


def _picture_path(path: Path | None) -> Path | None:
    if path:
        check_picture_path(path)
    return path


Plot = Annotated[
    Path | None,
    Option(metavar="FILE", callback=_picture_path, help="Also draw a picture: .png, .svg or .pdf."),
]


@dataclass(frozen=True)
class Flags(Generic[Record]):
    """The flags of a class of options, under one heading of the help.

    `given` maps the flags that the user gave, with `_` for `-`, to their values.
    """

    record: type[Record]
    panel: str
    prefix: str = ""

    def parameters(self) -> list[inspect.Parameter]:
        """The flags as Typer wants them. Any number but a count stays text, and so stays exact."""
        found = []
        for name, kind, default, flag in self.record.declared():
            name = self.prefix + name
            if flag.repeated:
                kind = list[str] | None
            elif kind not in (bool, bool | None, int | None):
                kind = str | None
            # A switch that is off by default needs no --no-NAME.
            spelling = [as_flags(f"`{name}=`")] if kind is bool else []
            option = Option(
                *spelling,
                help=flag.help,
                metavar=flag.metavar,
                rich_help_panel=flag.panel or self.panel,
            )
            found.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=default if kind is bool else None,
                    annotation=Annotated[kind, option],
                )
            )
        return found

    @property
    def names(self) -> list[str]:
        return [self.prefix + option.name for option in self.record.declared()]

    def keywords(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options of this class among the given flags, as a Python caller would pass them."""
        return {
            name: flag.repeated(value) if flag.repeated else value
            for name, _, _, flag in self.record.declared()
            if (value := given.get(self.prefix + name)) is not None
        }

    def options(self, given: Mapping[str, Any]) -> Record:
        return self.record(**self.keywords(given))


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose parameters become arguments and options of its own."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        for name, group in groups.items():
            keys = inspect.signature(group).parameters
            given[name] = group(**{key: given.pop(key) for key in keys})
        command(**given)

    spread = [
        field.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, p in parameters.items()
        for field in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [p]
        )
    ]
    vars(flat)["__signature__"] = inspect.Signature(spread)
    flat.__annotations__ = {field.name: field.annotation for field in spread}
    return flat
