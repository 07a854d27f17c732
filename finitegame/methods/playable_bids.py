"""A market's bid envelope as a restriction on the strategies of its game, for branch and bound."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from finitegame.errors import CheckError
from finitegame.games.game import Game
from finitegame.markets.game import MarketGame
from finitegame.methods.price_bounds import Envelope, bid_envelope
from finitegame.runtime.budget import Budget

_envelopes: WeakKeyDictionary[MarketGame, Envelope] = WeakKeyDictionary()


def envelope_of(game: MarketGame, budget: Budget) -> Envelope:
    """A game's `bid_envelope`. It is worked out once, unless the budget cut it short."""
    envelope = _envelopes.get(game) or bid_envelope(game, budget)
    if budget.left > 0:
        _envelopes[game] = envelope
    return envelope


@dataclass(frozen=True)
class PlayableBids:
    """A `games.certificate.Restriction`: the curves that bid every block within the envelope."""

    envelope: Envelope

    def playable(self, game: Game) -> tuple[tuple[int, ...], ...]:
        assert isinstance(game, MarketGame)
        strategies = []
        for curves, ranges in zip(game.curves, self.envelope.levels, strict=True):
            starts, stops = np.array([(levels.start, levels.stop) for levels in ranges]).T
            within = ((starts <= curves) & (curves < stops)).all(axis=1)
            strategies.append(tuple(np.flatnonzero(within).tolist()))
        return tuple(strategies)

    def check(self, game: Game) -> None:
        proven = self.envelope.market, self.envelope.rule
        if not isinstance(game, MarketGame) or proven != (game.market, game.rule.name):
            raise CheckError("the bid envelope is that of another market or pricing rule")
        self.envelope.check()


def playable_bids(game: MarketGame, budget: Budget) -> PlayableBids | None:
    """What the merit order proves within the budget; None if that leaves every bid playable."""
    envelope = envelope_of(game, budget)
    return None if envelope.levels == [list(own) for own in game.ranges] else PlayableBids(envelope)
