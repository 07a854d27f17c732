"""The outcome of a hunt as a table and as JSON."""

from pathlib import Path
from typing import Any

from rich.console import Group, RenderableType

from finitegame.formats.market_file import market_document
from finitegame.markets.game import MarketGame
from finitegame.reports.markets import heading
from finitegame.reports.solutions import equilibrium_document, equilibrium_view
from finitegame.reports.text import counted, plain, printable, table
from finitegame.theory.hunt import Counterexample, Hunt
from finitegame.theory.market_tables import market_tables


def hunt_document(hunt: Hunt, file: Path) -> dict[str, Any]:
    found = hunt.counterexample
    return {
        "markets": hunt.markets,
        "complete": hunt.reason is None,
        "reason": hunt.reason,
        "theorems": hunt.tallies,
        "failures": hunt.failures,
        "counterexample": found
        and {
            "theorem": found.statement,
            "reason": found.verdict.reason,
            "witness": equilibrium_document(found.verdict.witness),
            "market": market_document(found.market),
            "file": str(file),
        },
    }


def hunt_view(hunt: Hunt, last_words: str = "") -> RenderableType:
    rows = [
        (printable(name), *(f"{n:,}" for n in own.values())) for name, own in hunt.tallies.items()
    ]
    parts: list[RenderableType] = [
        plain(f"{counted(hunt.markets, 'distinct market')} checked", "bold"),
        table(["Statement", "Held", "Refuted", "Undecided", "Did not apply"], rows),
        *(plain(f"A check failed, and counts as undecided: {why}") for why in hunt.failures[:3]),
    ]
    if hunt.reason:
        parts.append(plain(f"Stopped early: {hunt.reason}."))
    found = hunt.counterexample
    if found is None:
        return Group(*parts, plain("No counterexample was found. That is evidence, not proof."))
    return Group(*parts, counterexample_view(found), plain(last_words))


def counterexample_view(found: Counterexample) -> RenderableType:
    supply, demand = market_tables(found.market)
    parts = [
        plain(printable(f"{found.statement} is refuted: {found.verdict.reason}.") + "\n", "bold"),
        heading(found.market),
        table(supply[0], supply[1:]),
    ]
    if len(found.market.demand) > 1:
        parts.append(table(demand[0], demand[1:]))
    if witness := found.verdict.witness:
        game = witness.game
        under = f" under {game.rule.name}" if isinstance(game, MarketGame) else ""
        parts.append(equilibrium_view(witness, f"The equilibrium{under}"))
    return Group(*parts)
