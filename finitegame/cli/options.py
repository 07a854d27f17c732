"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from finitegame.markets.rules import RULES
from finitegame.reports.pictures.canvas import check_picture_path

RULE_NAMES = f"{', '.join(rule.name for rule in RULES[:-1])} or {RULES[-1].name}"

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
Workers = Annotated[
    int | None, Option(metavar="N", help="Processes on this machine; one per core by default.")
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


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass, whose fields become arguments and options of their own."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in parameters.items() if is_dataclass(p.annotation)
    }

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{key: given.pop(key) for key in group.__dataclass_fields__})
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
