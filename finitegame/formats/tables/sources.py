"""Getting a table from wherever it is kept: a text file, a workbook or a data frame."""

import csv
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from finitegame.errors import InputError
from finitegame.formats.files import decoded, locate, placed, read_bytes
from finitegame.formats.tables.table import (
    Layout,
    Lines,
    Table,
    frame_table,
    naming_sheets,
    split_lines,
    text_table,
)


def read_table(source: Any, layout: Layout, encoding: str | None, sheet: str | None) -> Table:
    """The table in a file or a data frame. A file's content, not its name, tells its format."""

    def refuse(keyword: str, given: str | None, what: str) -> None:
        if given is not None:
            purpose = "workbooks" if keyword == "sheet" else "text files"
            raise InputError(f"`{keyword}=` is for {purpose}, but this is {what}; leave it out")

    if not isinstance(source, str | os.PathLike):
        if not (hasattr(source, "columns") and hasattr(source, "iloc")):
            raise InputError(f"expected a path or a pandas DataFrame, got {type(source).__name__}")
        refuse("encoding", encoding, "a data frame")
        refuse("sheet", sheet, "a data frame")
        return frame_table(source, layout)
    data, path = read_bytes(source), locate(source)
    with placed(source):
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "this is an old or encrypted Excel file; save it as plain .xlsx or CSV"
            )
        if data.startswith(b"PK\x03\x04"):
            from finitegame.formats.tables.workbook import workbook_table

            refuse("encoding", encoding, "a workbook")
            return workbook_table(data, layout, sheet)
        refuse("sheet", sheet, "a text file")
        table = text_table(path.name, data, layout, encoding)
        return replace(table, name=path.stem, beside=_files_beside(path, encoding))


@contextmanager
def reading(place: object, table: Table) -> Iterator[None]:
    """Put `place` before any error in the block, and a workbook's other sheets after it."""
    with placed(place), naming_sheets(table.name, table.beside if table.delimiter is None else ()):
        yield


def _files_beside(path: Path, encoding: str | None) -> dict[str, Lines]:
    """The CSV files in the folder of `path`, by their names without the suffix."""
    return {other.stem: partial(lines_in, other, encoding) for other in path.parent.glob("*.csv")}


def lines_in(path: Path, encoding: str | None) -> Iterator[list[str]]:
    """The lines of a CSV file that a program wrote, which has its header first."""
    text, _ = decoded(read_bytes(path), encoding)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        yield from split_lines(text, delimiter, strict=False)
    except csv.Error as error:
        raise InputError(f"cannot be split into cells ({error})") from None
