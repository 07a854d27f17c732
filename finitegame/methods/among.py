"""Searching among undominated or symmetric equilibria only.

An equilibrium is undominated if nobody plays a weakly dominated strategy. One round of elimination
finds those, for all players at once, so no order matters. Each dominated strategy is dominated by
a mixture of undominated ones, and so is never the only better reply. The undominated equilibria
are therefore exactly the equilibria of the reduced game, and there is at least one. A symmetric
game reduces to a symmetric one, which has a symmetric equilibrium (Nash, 1951).

The methods for any game run on that reduced game, and what they find is checked again in the whole
one. A few methods for markets run on the whole game, and hand over what belongs to the class.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from finitegame.errors import CheckError, InputError, TooLargeError
from finitegame.games.check import Checker
from finitegame.games.dominance_certificate import DominanceCertificate
from finitegame.games.equilibrium import Equilibrium
from finitegame.games.game import MAX_PLAYERS, MAX_TENSOR_ENTRIES, Game
from finitegame.games.mixture import Profile
from finitegame.games.numbers import magnitude
from finitegame.games.reduced import ReducedGame
from finitegame.games.results import ALL, Equilibria, Solution
from finitegame.markets.game import MarketGame
from finitegame.methods import table
from finitegame.methods.equilibrium_set import price_of
from finitegame.methods.findings import Findings, Question
from finitegame.methods.table import Method
from finitegame.runtime.budget import Budget
from finitegame.solvers.dominance import dominance_certificate
from finitegame.solvers.memory import tensor_bytes
from finitegame.solvers.vertex_enumeration import solution_of

_FROM_THE_WHOLE_GAME = ("duopoly-sweep", "merit-order", "barrier-path", "slivers")


def class_name(undominated: bool, symmetric: bool) -> str:
    """What results call the equilibria that are sought."""
    return " ".join(["symmetric"] * bool(symmetric) + ["undominated"] * bool(undominated)) or ALL


class Selection(ReducedGame):
    """The game whose equilibria are the undominated, or the symmetric, ones of `whole`.

    If the budget ends before it is known which those are, `stopped` says why. It then holds no
    equilibrium, and only what is proven of all equilibria applies.
    """

    def __init__(self, whole: Game, undominated: bool, symmetric: bool, budget: Budget) -> None:
        self.among = class_name(undominated, symmetric)
        self.dominance: DominanceCertificate | None = None
        require_selectable(whole, undominated, symmetric)
        with budget.guard():
            if symmetric:
                _require_symmetric_payoffs(whole)
            if undominated:
                self.dominance = dominance_certificate(whole, budget)
        self.stopped = budget.stopped
        kept = self.dominance.kept if self.dominance else [range(size) for size in whole.shape]
        super().__init__(whole, kept, symmetric and len(whole.shape) > 1)

    def in_whole(self, one: Equilibrium) -> Equilibrium:
        """The equilibrium as one of the whole game, checked there."""
        checker = Checker(self.whole, symmetric=self.only_symmetric)
        return Equilibrium(checker, self.lifted(one.profile))

    def solution_in_whole(self, solution: Solution) -> Solution:
        found = solution.equilibria

        def profile(position: int) -> Profile:
            if isinstance(found, Equilibria):
                return self.lifted(found.profile(position))
            return self.lifted(found[position].profile)

        return replace(
            solution,
            game=self.whole,
            equilibria=Equilibria(self.whole, len(found), profile, self.only_symmetric),
            continua=tuple(replace(c, member=self.in_whole(c.member)) for c in solution.continua),
            among=self.among,
            dominance=self.dominance,
        )


def require_selectable(game: Game, undominated: bool, symmetric: bool) -> None:
    """Refuse at once a game that is too large for this, or whose firms are plainly not alike."""
    if symmetric and (reason := _why_not_alike(game)):
        raise InputError(f"`symmetric=True` needs {reason}")
    if isinstance(game, MarketGame) and game.why_rule_is_too_slow:
        raise TooLargeError(game.why_rule_is_too_slow)
    if not game.fits or tensor_bytes(game) > table.MAX_MEMORY / 2:
        option = "`undominated=True`" if undominated else "`symmetric=True`"
        advice = "use a larger bid step, or fewer firms or blocks"
        if undominated:
            advice += "; `below_cost=False` rules out bids below cost at any size"
        raise TooLargeError(
            f"{option} needs every payoff, and {len(game.shape)} players and "
            f"{magnitude(game.size)} profiles are too large for that (limits: "
            f"{MAX_TENSOR_ENTRIES:,} payoffs in half a GiB, {MAX_PLAYERS} players)"
            + (f"; {advice}" if isinstance(game, MarketGame) else "")
        )


def _why_not_alike(game: Game) -> str | None:
    if not isinstance(game, MarketGame):
        same = len(set(game.shape)) == 1
        return None if same else "players that are alike, but their numbers of strategies differ"
    first, *others = game.market.producers
    for other, own in zip(others, game.ranges[1:], strict=True):
        for word, differs in (
            (
                "capacities",
                [b.capacity for b in first.blocks] != [b.capacity for b in other.blocks],
            ),
            ("costs", first.blocks != other.blocks),
            ("allowed bids", own != game.ranges[0]),
        ):
            if differs:
                net = ", net of what is sold ahead" if game.stated.sold_ahead else ""
                names = f"{first.name!r} and {other.name!r}"
                return f"firms that are alike, but {names} differ in their {word}{net}"
    if others and game.market.ties == "priority":
        return 'shared ties, but priority favours the firm listed first; use `ties="pro-rata"`'
    return None


def _require_symmetric_payoffs(game: Game) -> None:
    """Swapping the first player with any other must swap their payoffs, and change no one else's.

    Those swaps generate all orders of the players.
    """
    players = range(len(game.shape))
    tensors = [game.tensor(player).reduced() for player in players]
    for other in players[1:]:
        for player in players:
            own, twin = tensors[player], tensors[{0: other, other: 0}.get(player, player)]
            swapped = twin.values.swapaxes(0, other)
            if own.denominator != twin.denominator or not np.array_equal(own.values, swapped):
                raise InputError(
                    "`symmetric=True` needs players that are alike, but the payoffs change when "
                    f"{game.players[0]!r} and {game.players[other]!r} change places"
                )


def candidates(game: Game, question: Question) -> list[Method]:
    """As `table.candidates`, for a `Selection` too."""
    methods = table.candidates(game, question)
    if not isinstance(game, Selection):
        return methods
    lent = [m for m in table.candidates(game.whole, question) if m.name in _FROM_THE_WHOLE_GAME]
    methods += [_borrowed(method, game) for method in lent]
    if game.stopped:
        return [method for method in methods if method.name == "merit-order"]
    return sorted(methods, key=lambda method: method.seconds(game))


def chosen(name: str, game: Game, question: Question) -> Method:
    """As `table.chosen`, for a `Selection` too."""
    if not isinstance(game, Selection):
        return table.chosen(name, [game], question)
    method = table.method_named(name)
    if method.name in _FROM_THE_WHOLE_GAME:
        return _borrowed(table.chosen(name, [game.whole], question), game)
    if table.why_not_chosen(method, game, question):
        raise not_among(method, game, candidates(game, question))
    return method


def not_among(method: Method, game: Selection, others: list[Method]) -> InputError:
    """The error for a method that the user names, with the `others` that do apply."""
    names = ", ".join(dict.fromkeys(other.name for other in others if other.fits(game)))
    refusal = f"the method {method.name} does not apply to the {game.among} equilibria of this game"
    return InputError(f"{refusal}. These do: {names}" if names else refusal)


def _borrowed(method: Method, game: Selection) -> Method:
    """The method run on the whole game. Its bounds hold as they are, and the rest is sifted."""

    def run(findings: Findings, budget: Budget) -> None:
        whole = Findings(game.whole, findings.question, findings.workers)
        try:
            method.run(whole, budget)
        finally:
            findings.used += whole.used
        findings.bounds = whole.bounds or findings.bounds
        findings.stopped = whole.stopped or findings.stopped
        if not game.stopped:
            with budget.overtime().guard():
                _sift(whole, findings, game, budget)

    return replace(
        method,
        seconds=lambda _: method.seconds(game.whole),
        memory=lambda _: method.memory(game.whole),
        run=run,
    )


def _sift(whole: Findings, findings: Findings, game: Selection, budget: Budget) -> None:
    checker = Checker(game)
    for one, words in whole.found.items():
        if profile := game.lowered(one.profile):
            with suppress(CheckError):
                findings.keep(Equilibrium(checker, profile), words)
    if whole.every:
        # The reduced game's polytopes are faces of the whole game's, so they have no new vertices.
        prices: dict[Profile, Fraction] = {}
        for one in whole.every.equilibria:
            profile = game.lowered(one.profile)
            if profile and not (game.only_symmetric and profile[0] != profile[1]):
                prices[profile] = price_of(one)
        sifted = solution_of(
            game, list(prices), whole.every.method, budget, lambda own: [prices[p] for p in own]
        )
        reason = whole.every.reason or sifted.reason
        findings.keep_list(
            replace(sifted, reason=reason, components=None if reason else sifted.components)
        )
