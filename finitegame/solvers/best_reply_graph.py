"""The best-reply graph of a game."""

from typing import Any

import networkx as nx
import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.game import Game
from finitegame.games.numbers import magnitude
from finitegame.solvers.pure import best_reply_flags

MAX_PROFILES = 200_000
MAX_EDGES = 2_000_000


def best_reply_graph(game: Game) -> Any:
    """A `networkx.DiGraph` with a node for each profile, as a tuple of labels.

    An edge is one player's switch to a best reply that pays strictly more, with the attributes
    `player` and `gain`. The sinks are the pure equilibria; without any, every path ends in a cycle.
    """
    if game.size > MAX_PROFILES:
        raise _too_large(game.size, "profiles", MAX_PROFILES)
    tensors = [game.tensor(player) for player in range(len(game.shape))]
    best = best_reply_flags(game)
    edges = sum(int(np.sum(b.sum(axis=i) * (~b).sum(axis=i))) for i, b in enumerate(best))
    if edges > MAX_EDGES:
        raise _too_large(edges, "edges", MAX_EDGES)
    nodes = {
        profile: tuple(labels[s] for labels, s in zip(game.strategies, profile, strict=True))
        for profile in np.ndindex(game.shape)
    }
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes.values())
    for player, tensor in enumerate(tensors):
        for profile in map(tuple, np.argwhere(~best[player]).tolist()):
            before, after = profile[:player], profile[player + 1 :]
            for reply in np.flatnonzero(np.moveaxis(best[player], player, -1)[before + after]):
                target = (*before, int(reply), *after)
                gain = tensor.fraction(int(tensor.values[target]) - int(tensor.values[profile]))
                graph.add_edge(
                    nodes[profile], nodes[target], player=game.players[player], gain=gain
                )
    return graph


def _too_large(count: int, what: str, limit: int) -> TooLargeError:
    return TooLargeError(
        f"a best-reply graph of {magnitude(count)} {what} is too large (limit: {limit:,}); "
        "use a larger bid step"
    )
