"""Options that several commands share."""

import functools
import inspect
import re
import runpy
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import Annotated, Any, Generic

from typer import Option

from finitegame.errors import InputError, as_flags, suggestion, wrong_type
from finitegame.formats.options import Record
from finitegame.markets.rules import Rule, named_rule, rule_names
from finitegame.reports.pictures.canvas import check_picture_path

RULE_NAMES = f"{', '.join(rule_names())}, or FILE.py:NAME for a rule of your own"

Json = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]
TimeLimit = Annotated[
    float,
    Option(metavar="SECONDS", help="Then answer with what is known so far; inf for no limit."),
]
Rules = Annotated[
    list[str] | None,
    Option("--rule", metavar="RULE", help=f"Repeatable; the first two by default: {RULE_NAMES}."),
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


def from_file(option: str, place: str) -> Any:
    """Run the Python file of FILE.py:NAME, and return what it defines under that name.

    Only the command line may name such a file: nothing that is read from data comes here.
    """
    file, _, name = place.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"{option} takes FILE.py:NAME, and {file or name!r} is no such file")
    # As for a script, modules beside the file can be imported. Workers get them from this path.
    sys.path.insert(0, str(Path(file).resolve().parent))
    try:
        with redirect_stdout(sys.stderr):  # so that --json stays one document
            defined = runpy.run_path(file)
    except (Exception, SystemExit) as error:
        raise InputError(f"{file}: {type(error).__name__}: {error}") from None
    if name not in defined:
        own = [key for key, found in defined.items() if _is_own(found)]
        hint = f"; {suggestion(name, own)}" if own else ""
        raise InputError(f"{file} defines no function {name!r}{hint}")
    return defined[name]


def _is_own(found: object) -> bool:
    return isinstance(found, Rule) or getattr(found, "__module__", "") == "<run_path>"


def read_rule(text: str) -> str | Rule:
    """What --rule gives: a built-in rule's name as it is, or the rule of FILE.py:NAME."""
    if not re.search(r"\.py(:|$)", text, re.IGNORECASE):
        return text
    if text.lower().endswith(".py"):
        raise InputError(f"say which rule of the file to use, as in --rule {text}:NAME")
    found, name = from_file("--rule", text), text.rpartition(":")[2]
    if not (isinstance(found, Rule) or callable(found)):
        raise wrong_type(text, found, "a Rule or a function of an offer and an auction")
    return named_rule(found if isinstance(found, Rule) else Rule(name, found))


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
