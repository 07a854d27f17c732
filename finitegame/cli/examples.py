"""The `examples` command."""

from typing import Annotated

from typer import Argument

from finitegame.cli.options import Json
from finitegame.cli.output import answer


def examples(
    name: Annotated[str | None, Argument(help="Print this example's file.")] = None,
    as_json: Json = False,
) -> None:
    """List the example files, which any command takes as example:NAME, or print one."""
    from finitegame.formats import files
    from finitegame.reports.text import table

    if name is not None:
        text = files.read_text(files.EXAMPLE + name.removeprefix(files.EXAMPLE))
        if as_json:
            answer(as_json, lambda: {"name": name, "text": text}, str)
        else:
            print(text, end="")
        return
    about = {}
    for key, path in files.examples().items():
        first = files.read_text(path).partition("\n")[0]
        kind = "A table of hours." if first.startswith("time,") else "A fleet table."
        about[key] = first.removeprefix("# ") if first.startswith("# ") else kind
    answer(as_json, lambda: {"examples": about}, lambda: table(["Example", "Shows"], about.items()))
