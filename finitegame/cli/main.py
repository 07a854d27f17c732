"""The `finitegame` command."""

import io
import sys
from contextlib import suppress
from typing import Annotated, NoReturn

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
from finitegame.cli.output import Guarded, note
from finitegame.cli.regulation import regulation
from finitegame.cli.solve import solve
from finitegame.cli.study import study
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
app.command()(study)
app.command()(learn)
app.command()(export)
app.command("best-reply")(best_reply)
app.command()(regulation)
app.add_typer(model, name="model")


def main() -> None:
    """Exit with 0 for an answer, 1 for a refuted statement, and 2 for any failure that we name."""
    if sys.stderr:
        sys.stderr = Guarded(sys.stderr, "standard error")
    if not sys.stdout:
        _fail("cannot write to standard output: it is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.stdout = output = Guarded(sys.stdout, "standard output")
    try:
        try:
            app(prog_name="finitegame")
        finally:
            output.flush()
    except FiniteGameError as error:
        _fail(str(error))
    except MemoryError:
        _fail("out of memory; use a larger bid step or fewer producers")


def _fail(message: str) -> NoReturn:
    with suppress(FiniteGameError):  # standard error may be on the same full disk
        note(f"finitegame: {message}")
    sys.exit(2)
