"""Getting a table from wherever it is kept: a text file, a workbook or a data frame."""

import os
from dataclasses import replace
from typing import Any

from finitegame.errors import InputError
from finitegame.formats.documents import placed
from finitegame.formats.files import locate, read_bytes
from finitegame.formats.fleet.series import files_beside
from finitegame.formats.fleet.tables import Layout, Table, frame_table, text_table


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
            from finitegame.formats.fleet.workbook import workbook_table

            refuse("encoding", encoding, "a workbook")
            return workbook_table(data, layout, sheet)
        refuse("sheet", sheet, "a text file")
        table = text_table(path.name, data, layout, encoding)
        return replace(table, name=path.stem, beside=files_beside(path, encoding))
