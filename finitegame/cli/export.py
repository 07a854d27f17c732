"""`finitegame export`: a market's game as a Gambit file."""

from pathlib import Path
from typing import Annotated

from typer import Option

from finitegame.cli.options import RULE_NAMES, Json, grouped, read_rule
from finitegame.cli.output import answer, keeping_old, note
from finitegame.cli.source import Source
from finitegame.errors import InputError
from finitegame.reports.text import plain


@grouped
def export(
    source: Source,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .nfg file to write.")
    ],
    rule: Annotated[str | None, Option("--rule", metavar="RULE", help=f"{RULE_NAMES}.")] = None,
    as_json: Json = False,
) -> None:
    """Write a market's game under one pricing rule as a Gambit .nfg file."""
    from finitegame.formats.nfg import ascii_name, write_nfg
    from finitegame.markets.game import compile_market

    source.check_output(output, ".nfg")
    market = source.market()
    if rule is None:
        raise InputError("a game needs a pricing rule; add one, such as --rule pay-as-bid")
    game = compile_market(market, read_rule(rule))
    with keeping_old(output):
        write_nfg(game, output)
    changed = [name for name in (game.title, *game.players) if ascii_name(name) != name]
    if changed:
        pairs = ", ".join(f"{name} -> {ascii_name(name)}" for name in changed)
        note(f"Names changed, since Gambit reads only plain ASCII: {pairs}.")
    answer(
        as_json,
        lambda: {"file": str(output), "players": game.players, "strategies": game.shape},
        lambda: plain(f"Wrote {output}: {' x '.join(map(str, game.shape))} strategies."),
    )
