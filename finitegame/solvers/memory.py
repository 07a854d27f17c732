"""What the solvers' estimates of memory have in common. All figures are bytes.

Each solver's `memory_needed` is an upper estimate of what it adds to the process, the game's own
tensors included. A search that learns its size only as it goes has a limit of its own, at which
it stops, and its estimate counts that limit.
"""

from finitegame.games.game import Game
from finitegame.games.rationals import LONG_BITS, MAX_LONG_BYTES, entry_bytes
from finitegame.games.slabs import SLAB

SCRATCH = 64 << 20
"""The libraries that a solver loads, and its small arrays."""


def table_bytes(game: Game, profiles: int | None = None) -> int:
    """One exact table of payoffs, for all profiles or for so many."""
    return _exact_bytes(game.size if profiles is None else profiles, game.payoff_bits)


def measure_bytes(game: Game, profiles: int | None = None) -> int:
    """The same for a measure, such as the price."""
    return _exact_bytes(game.size if profiles is None else profiles, game.measure_bits)


def _exact_bytes(count: int, bits: int) -> int:
    short = count * entry_bytes(2 ** min(bits, LONG_BITS))
    return short + (min(MAX_LONG_BYTES, count * bits // 7) if bits > LONG_BITS else 0)


def slab_bytes(game: Game) -> int:
    """The arrays that the payoffs of one slab of profiles are computed from."""
    profiles = min(game.size, SLAB)
    return (16 + 2 * len(game.shape)) * 8 * profiles + 5 * table_bytes(game, profiles)


def tensor_bytes(game: Game) -> int:
    """Every player's payoff tensor, with room to compile the last."""
    return (len(game.shape) + 1) * table_bytes(game) + slab_bytes(game) + SCRATCH


def float_bytes(game: Game) -> int:
    """The tensors in floats, and the square matrices of Newton's method on all strategies."""
    return 8 * (len(game.shape) + 2) * game.size + 48 * sum(game.shape) ** 2
