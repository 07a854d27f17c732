"""TOML and JSON documents, read with exact numbers and checked against a schema."""

import json
import re
import tomllib
from decimal import Decimal
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from finitegame.errors import InputError, suggestion
from finitegame.formats.files import PathLike, locate, placed, read_text
from finitegame.formats.foreign import refuse_foreign
from finitegame.games.numbers import exact, written


class Section(BaseModel):
    """A table of a document. Unknown keys are errors, and no value is coerced."""

    model_config = ConfigDict(extra="forbid", strict=True)


Schema = TypeVar("Schema", bound=Section)


def read_document(path: PathLike) -> dict[str, Any]:
    """The top table of a TOML or JSON file."""
    try:
        text = read_text(path)
    except InputError:
        if locate(path).is_file():
            with placed(path):
                refuse_foreign(locate(path).name)
        raise
    is_json = locate(path).suffix.lower() == ".json" or text.lstrip().startswith("{")
    try:
        try:
            document = _parsed(text, is_json)
        except ValueError:  # text pasted from a web page has no-break spaces
            document = _parsed(text.replace("\xa0", " "), is_json)
    except (ValueError, ArithmeticError, RecursionError) as error:
        with placed(path):
            refuse_foreign(locate(path).name, text)
        line = re.search(r"line (\d+),? column", str(error))
        shown = "".join(text.split("\n")[int(line[1]) - 1 :][:1]).strip() if line else ""
        if re.search(r"[=:] *-?\d+,\d", shown):
            hint = "; write decimals with a point, and no thousands marks"
        elif is_json and re.search(r",\s*[]}]", text):
            hint = "; JSON allows no comma before a closing bracket"
        else:
            hint = ""
        where = f"; the line reads {shown[:80]!r}" if shown else ""
        kind = "JSON" if is_json else "TOML"
        raise InputError(f"{path}: not valid {kind}: {error}{where}{hint}") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected a JSON object at the top")
    return document


def _parsed(text: str, is_json: bool) -> Any:
    if is_json:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_unique)
    return tomllib.loads(text, parse_float=Decimal)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} appears twice in one object")
        table[key] = value
    return {key: value for key, value in table.items() if value is not None}  # null is absent


def check_format(document: dict[str, Any], known: int) -> None:
    """Refuse a document whose key `format` names another version."""
    version = exact(document.get("format", known), "format")
    if version != known:
        raise InputError(
            f"format is {written(version)}, but this version of finitegame reads format {known}"
            + "; upgrade finitegame" * (version > known)
        )


def validated(schema: type[Schema], document: dict[str, Any]) -> Schema:
    """The document as `schema`, or one message about its most telling fault."""
    try:
        return schema.model_validate(document)
    except ValidationError as faults:
        # A misspelt key also shows up as a missing one; the spelling is the cause.
        fault = min(faults.errors(), key=lambda item: item["type"] != "extra_forbidden")
    *parents, key = fault["loc"]
    where = f" in {_path(parents)}" if parents else ""
    if fault["type"] == "extra_forbidden":
        hint = suggestion(str(key), _section(schema, parents).model_fields)
        raise InputError(f"unknown key {key!r}{where}; {hint}")
    if fault["type"] == "missing":
        raise InputError(f"the key {key!r} is missing{where}")
    wanted = {
        "model_type": "a table",
        "dict_type": "a table",
        "list_type": "a list of tables" + f", each headed [[{key}]]" * (not parents),
        "bool_type": "true or false",
        "string_type": "text in quotes",
        "int_type": "a whole number",
    }.get(fault["type"], f"different ({fault['msg']})")
    given = fault["input"]
    shown = str(given) if isinstance(given, Decimal) else repr(given)
    raise InputError(f"{_path([*parents, key])} must be {wanted}, got {shown:.60}")


def _path(keys: list[int | str]) -> str:
    return "".join(f" {key + 1}" if isinstance(key, int) else f".{key}" for key in keys)[1:]


def _section(schema: Any, keys: list[int | str]) -> Any:
    for key in keys:
        if isinstance(key, str):
            schema = schema.model_fields[key].annotation
            while get_args(schema):
                schema = get_args(schema)[0]
    return schema
