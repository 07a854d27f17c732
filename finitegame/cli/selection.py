"""The options that `solve` and `compare` have for a researcher's tables."""

from typing import Annotated

from typer import Option

from finitegame.errors import InputError

Undominated = Annotated[
    bool, Option("--undominated", help="Only equilibria without weakly dominated bids.")
]
Symmetric = Annotated[
    bool, Option("--symmetric", help="Only equilibria in which firms that are alike bid alike.")
]
Latex = Annotated[bool, Option("--latex", help="Print an exact LaTeX table instead.")]


def require_one_format(as_json: bool, as_latex: bool) -> None:
    if as_json and as_latex:
        raise InputError("--json and --latex both print the answer; choose one")


def print_latex(result: object, limit: int | None = None, witnesses: bool = False) -> None:
    from finitegame.reports.latex import latex

    print(latex(result, limit, witnesses), end="")
