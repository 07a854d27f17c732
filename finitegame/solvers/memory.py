"""What the solvers' estimates of memory have in common. All figures are bytes.

Each solver's `memory_needed` is an upper estimate of what it adds to the process, the game's own
tensors included. A search that learns its size only as it goes has a limit of its own, at which
it stops, and its estimate counts that limit.
"""

from finitegame.games.game import Game

SCRATCH = 64 << 20
"""The arrays of one slab of profiles, and the libraries that a solver loads."""


def table_bytes(game: Game) -> int:
    """One exact table with an entry for each profile."""
    return 8 * game.size


def tensor_bytes(game: Game) -> int:
    """Every player's payoff tensor, with room to compile the last."""
    return (len(game.shape) + 1) * table_bytes(game) + SCRATCH


def float_bytes(game: Game) -> int:
    """The tensors in floats, and the square matrices of Newton's method on all strategies."""
    return 8 * (len(game.shape) + 2) * game.size + 48 * sum(game.shape) ** 2
