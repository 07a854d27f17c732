"""Where each player plays a best reply."""

from finitegame.games.game import Game
from finitegame.games.rationals import Array


def best_reply_flags(game: Game) -> list[Array]:
    """For each player, whether its strategy is a best reply at each profile, decided exactly."""
    tensors = (game.tensor(player).values for player in range(len(game.shape)))
    return [own == own.max(axis=player, keepdims=True) for player, own in enumerate(tensors)]
