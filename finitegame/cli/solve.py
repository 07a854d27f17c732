"""The `solve` command."""

from typing import Annotated

from typer import Option

from finitegame.cli.options import (
    RULE_NAMES,
    Json,
    MethodName,
    Plot,
    TimeLimit,
    Workers,
    grouped,
    read_rule,
)
from finitegame.cli.output import answer, working
from finitegame.cli.selection import Latex, Symmetric, Undominated, print_latex, require_one_format
from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT


@grouped
def solve(
    source: Source,
    rule: Annotated[str | None, Option("--rule", metavar="RULE", help=f"{RULE_NAMES}.")] = None,
    pure: Annotated[bool, Option("--pure", help="Only pure equilibria.")] = False,
    one: Annotated[bool, Option("--one", help="Stop at the first equilibrium.")] = False,
    undominated: Undominated = False,
    symmetric: Symmetric = False,
    limit: Annotated[
        int | None,
        Option(min=0, metavar="N", help="List the first N equilibria (JSON: 1,000 by default)."),
    ] = None,
    solver: Annotated[
        str, Option(metavar="NAME", help="finitegame, or a peer to be rechecked: gambit, nashpy.")
    ] = "finitegame",
    method: MethodName = None,
    workers: Workers = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
    plot: Plot = None,
    as_json: Json = False,
    as_latex: Latex = False,
) -> None:
    """Find the equilibria of a market under one pricing rule, or of a .nfg game."""
    from finitegame.analysis import solve as solving
    from finitegame.reports.pictures.canvas import save_picture
    from finitegame.reports.solutions import solution_document, solution_view

    require_one_format(as_json, as_latex)
    subject = source.game() if source.is_game else source.market()
    game = solving.as_game(subject, rule and read_rule(rule))
    with working():
        if solver == "finitegame":
            solution = solving.solve(
                game,
                pure=pure,
                one=one,
                undominated=undominated,
                symmetric=symmetric,
                time_limit=time_limit,
                method=method,
                workers=workers,
            )
        elif method:
            raise InputError("--method chooses among our own methods, so it takes no --solver")
        elif workers is not None:
            raise InputError("--workers is for our own methods, so it takes no --solver")
        elif undominated or symmetric:
            flag = "--undominated" if undominated else "--symmetric"
            raise InputError(f"{flag} is for our own methods, so it takes no --solver")
        else:
            from finitegame.peers.convert import solve_with_peer

            solution = solve_with_peer(game, solver, pure=pure, one=one, time_limit=time_limit)
    if as_latex:
        print_latex(solution, limit)
    else:
        answer(
            as_json,
            lambda: solution_document(solution, limit),
            lambda: solution_view(solution, limit),
        )
    if plot:
        from finitegame.reports.pictures.panels import solution_panels

        save_picture(plot, *solution_panels(solution))
