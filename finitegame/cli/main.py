"""The `finitegame` command."""

import io
import sys
from typing import Annotated

import typer

from finitegame import __version__
from finitegame.cli.app import App
from finitegame.cli.best_reply import best_reply
from finitegame.cli.bounds import bounds
from finitegame.cli.compare import compare
from finitegame.cli.examples import examples
from finitegame.cli.export import export
from finitegame.cli.hunt import hunt
from finitegame.cli.import_ import import_
from finitegame.cli.learn import learn
from finitegame.cli.model import model
from finitegame.cli.output import note
from finitegame.cli.regulation import regulation
from finitegame.cli.solve import solve
from finitegame.cli.sweep import sweep
from finitegame.cli.verify import verify
from finitegame.errors import FiniteGameError

app = App(add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"finitegame {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Exact Nash equilibria of discrete-bid electricity auctions.

    Start with: finitegame compare example:duopoly
    """


for command in (compare, solve, bounds, verify, hunt, examples):
    app.command()(command)
app.command("import")(import_)
app.command()(sweep)
app.command()(learn)
app.command()(export)
app.command("best-reply")(best_reply)
app.command()(regulation)
app.add_typer(model, name="model")


def main() -> None:
    """Exit with 0 for an answer, 1 for a refuted statement, 2 for bad input or a refused size."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="finitegame")
    except FiniteGameError as error:
        note(f"finitegame: {error}")
        sys.exit(2)
    except MemoryError:
        note("finitegame: out of memory; use a larger bid step or fewer producers")
        sys.exit(2)
