"""Equilibria as tables and as JSON."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from rich.console import Group, RenderableType

from finitegame.errors import TooLargeError, as_flags
from finitegame.games.dominance_certificate import DominanceCertificate
from finitegame.games.equilibrium import MixedProfile
from finitegame.games.game import Game
from finitegame.games.numbers import digits_apart, rounded, show, written
from finitegame.games.results import ALL, Equilibrium, Solution
from finitegame.markets.game import MarketGame
from finitegame.methods.competition import bids_below_cost, bill, fringe_gain
from finitegame.methods.slivers import sliver_of
from finitegame.reports.markets import heading
from finitegame.reports.text import counted, plain, printable, table
from finitegame.runtime.budget import OUT_OF_TIME

LISTED_IN_JSON = 1000
LISTED_IN_TABLES = 5
_MOST_ROWS = 12
_MOST_NAMED = 6

CLASSES = {"symmetric": "all play alike", "undominated": "nobody plays a weakly dominated strategy"}
MEASURE_NAMES = {
    "quantity": "Quantity",
    "consumer_surplus": "Consumer surplus",
    "profit": "Profit",
    "welfare": "Welfare",
    "peak_price": "Peak price",
}


def equilibrium_document(one: MixedProfile | None, regret: bool = False) -> dict[str, Any] | None:
    if one is None:
        return None
    document: dict[str, Any] = {
        "strategies": one.strategies,
        "payoffs": one.payoffs,
        "price": one.price,
    }
    if regret:
        document |= {"proven": isinstance(one, Equilibrium), "regret": one.regret}
    if one.game.measures:
        document["bill"] = bill(one)
    return document | one.measures | ({"left_out": one.left_out} if one.left_out else {})


def solution_document(solution: Solution, limit: int | None = None) -> dict[str, Any]:
    game, limit = solution.game, LISTED_IN_JSON if limit is None else limit
    return {
        "players": game.players,
        "rule": game.rule.name if isinstance(game, MarketGame) else None,
        "kind": solution.kind,
        "among": solution.among,
        "undominated": undominated_document(solution.dominance),
        "method": solution.method,
        "complete": solution.complete,
        "reason": solution.reason and as_flags(solution.reason),
        "count": solution.count,
        "components": solution.components,
        "prices": solution.prices,
        "equilibria": [equilibrium_document(one) for one in solution.equilibria[:limit]],
        "approximate": equilibrium_document(solution.approximate, regret=True),
        "fringe_gain": _fringe_gain(solution),
        "omitted": max(0, len(solution.equilibria) - limit),
        "continua": [
            {"dimension": continuum.dimension, "member": equilibrium_document(continuum.member)}
            for continuum in solution.continua
        ],
    }


def undominated_document(proof: DominanceCertificate | None) -> list[list[str]] | None:
    """The labels of each player's undominated strategies."""
    if proof is None:
        return None
    return [[proof.game.label(player, s) for s in own] for player, own in enumerate(proof.kept)]


def dominance_line(proof: DominanceCertificate, where: str = "") -> str:
    """Each player's dominated strategies; or how many, if there are more than a few."""
    game, said = proof.game, []
    for player, kept in enumerate(proof.kept):
        gone = sorted(set(range(game.shape[player])).difference(kept))
        labels = [_strategy(game, player, strategy) for strategy in gone[:_MOST_NAMED]]
        few = len(gone) <= _MOST_NAMED and not any("," in label for label in labels)
        if gone:
            which = ", ".join(labels) if few else f"{len(gone):,} of {game.shape[player]:,}"
            said.append(f"{which} for {printable(game.players[player])}")
    what = "bids" if game.measures else "strategies"
    return f"Weakly dominated {what}{where}: {'; '.join(said) or 'none'}"


def _fringe_gain(solution: Solution) -> Fraction | None:
    """What the fringe could gain against the first equilibrium listed."""
    game = solution.game
    with suppress(TooLargeError):
        if isinstance(game, MarketGame) and game.market.fringe and solution.equilibria:
            return fringe_gain(solution.equilibria[0])
    return None


def game_heading(game: Game) -> RenderableType:
    if isinstance(game, MarketGame):
        return heading(game.stated, f" under {game.rule.name}")
    sizes = f"{counted(len(game.shape), 'player')}, {' x '.join(map(str, game.shape))} strategies"
    return Group(plain(printable(game.title or "Game"), "bold"), plain(sizes))


def equilibrium_view(one: MixedProfile, title: str) -> RenderableType:
    """A profile's strategies and payoffs; and its regret, unless it is a proven equilibrium."""
    market = bool(one.game.measures)
    mixtures = (_mixture(one, player) for player in range(len(one.profile)))
    columns = {
        "Producer" if market else "Player": map(printable, one.game.players),
        "Bid: probability" if market else "Strategy: probability": mixtures,
        "Profit" if market else "Payoff": map(show, one.payoffs),
    }
    if not isinstance(one, Equilibrium):
        columns["Could gain"] = map(show, one.regret)
    players = table(columns, _abridged(list(zip(*columns.values(), strict=True)), "players"))
    if not market:
        return Group(plain(title, "bold"), players)
    price = "left out, as it needs too many profiles" if one.price is None else show(one.price)
    return Group(plain(f"{title}: price {price}", "bold"), plain(_figures(one)), players)


def _figures(one: MixedProfile) -> str:
    figures = {key: show(figure) for key, figure in one.measures.items()}
    fixed = isinstance(one.game, MarketGame) and not all(d.slope for d in one.game.market.demand)
    if fixed and "consumer_surplus" in figures:
        figures["consumer_surplus"] += " (it values fixed demand at the cap)"
    said = [f"{MEASURE_NAMES[key].lower()} {text}" for key, text in figures.items()]
    if isinstance(one.game, MarketGame) and one.game.stated.sold_ahead and (paid := bill(one)):
        said.insert(1, f"bill for all demand {show(paid)}")
    return ", ".join(said)


def _mixture(one: MixedProfile, player: int) -> str:
    chances = one.profile[player].probabilities()
    if len(chances) == 1:
        return _strategy(one.game, player, *chances)
    lines = [(f"{_strategy(one.game, player, own)}: {show(p)}",) for own, p in chances.items()]
    return "\n".join(line for (line,) in _abridged(lines, "more"))


def _strategy(game: Game, player: int, strategy: int) -> str:
    """Bids are shown as they would be typed: in full, and with commas only between blocks."""
    if isinstance(game, MarketGame):
        return ", ".join(map(written, game.bids(player, strategy)))
    return printable(game.label(player, strategy))


def _abridged(rows: Sequence[tuple[str, ...]], what: str) -> Sequence[tuple[str, ...]]:
    """The first and last rows of a long table."""
    if len(rows) <= _MOST_ROWS:
        return rows
    half = _MOST_ROWS // 2 - 1
    return [*rows[:half], (f"... {len(rows) - 2 * half:,} {what} ...",), *rows[-half:]]


def summary(solution: Solution) -> str:
    """What was found, and whether that is all."""
    kind = {"one": "", "found": ""}.get(solution.kind, f"{solution.kind} ")
    kind += "" if solution.among == ALL else f"{solution.among} "
    others = len(solution.equilibria) - (solution.count or 0)
    if solution.approximate:
        found = "No equilibrium was proven. The closest profile found is only approximate"
    elif not solution.equilibria and not solution.continua:
        found = f"No {kind}equilibrium " + ("exists" if solution.complete else "was found")
    elif solution.count is None:
        found = counted(len(solution.groups), f"{kind}equilibrium price") + ", each with an example"
    else:
        found = counted(solution.count, f"{kind}equilibrium", f"{kind}equilibria")
        if solution.components is not None:
            found += f" in {counted(solution.components, 'connected component')}"
        if solution.continua:
            found += f", and continua on {counted(len(solution.continua), 'support')}"
        if others:
            found += f"; also {others:,} not proven isolated"
    only = " and ".join(words for name, words in CLASSES.items() if name in solution.among)
    scope = f" for the equilibria in which {only}" if only else ""
    status = (
        f"Complete{scope}"
        if solution.complete
        else f"Incomplete: {as_flags(solution.reason or '')}"
    )
    hint = " (see --time-limit)" if solution.reason == OUT_OF_TIME else ""
    return f"{found}.\n{status}{hint}. Method: {solution.method}."


def solution_view(solution: Solution, limit: int | None = None) -> RenderableType:
    total, groups = len(solution.equilibria), solution.groups
    parts = [game_heading(solution.game), "", plain(summary(solution))]
    if solution.dominance:
        parts.append(plain(f"{dominance_line(solution.dominance)}."))
    if groups and total > 1:
        columns = 1 if solution.count is None else 2
        digits = digits_apart(solution.prices)
        rows = [(show(group.price, digits), f"{group.size:,}")[:columns] for group in groups]
        parts.append(table(["Price", "Equilibria"][:columns], _abridged(rows, "other prices")))
    else:
        parts.append("")
    if limit is None and groups and total > LISTED_IN_TABLES:
        titles = {groups[-1].first: "A dearest one", groups[0].first: "A cheapest one"}
        positions = list(reversed(titles)) if len(titles) > 1 else [groups[0].first]
        titles = titles if len(titles) > 1 else {}
    else:
        positions, titles = list(range(total)[: LISTED_IN_TABLES if limit is None else limit]), {}
    for k in positions:
        doubt = (
            " (not proven isolated)" if solution.count is not None and k >= solution.count else ""
        )
        title = titles.get(k, f"Equilibrium {k + 1:,}{doubt}")
        parts.append(equilibrium_view(solution.equilibria[k], title))
    if solution.kind == "one" and any(map(bids_below_cost, solution.equilibria)):
        note = "The price may rest on bids below cost; `below_cost=False` forbids them."
        parts.append(plain(as_flags(note)))
    if solution.kind == "one" and any(map(sliver_of, solution.equilibria)):
        parts.append(plain("The price rests on a sliver of demand that the firms leave unmet."))
    if (gain := _fringe_gain(solution)) is not None:
        which = "In the first, the" if total > 1 else "The"
        parts.append(
            plain(f"{which} fringe could still gain {rounded(gain, 3)} per MWh of demand.")
        )
    if solution.approximate:
        parts.append(equilibrium_view(solution.approximate, "Approximate, not an equilibrium"))
    continua = solution.continua[: LISTED_IN_TABLES if limit is None else limit]
    for continuum in continua:
        title = f"A member of a continuum of dimension {continuum.dimension} or more"
        parts.append(equilibrium_view(continuum.member, title))
    if hidden := total + len(solution.continua) - len(positions) - len(continua):
        parts.append(plain(f"{hidden:,} more not shown; --limit N lists the first N.", "dim"))
    return Group(*parts)
