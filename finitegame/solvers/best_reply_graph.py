"""The best-reply graph of a game, much as in Young (1993), with every best reply that gains."""

from typing import Any

import networkx as nx
import numpy as np

from finitegame.errors import TooLargeError
from finitegame.games.game import Game, require_game
from finitegame.games.numbers import magnitude
from finitegame.solvers.pure import best_reply_flags

MAX_PROFILES = 200_000
MAX_EDGES = 2_000_000


def best_reply_graph(game: Game) -> Any:
    """The graph of all switches to a best reply. Its sinks are exactly the pure equilibria.

    Without a pure equilibrium, every path ends in a cycle. Time and memory are linear in the
    number of profiles and edges.

    Parameters
    ----------
    game : Game

    Returns
    -------
    networkx.DiGraph
        A node is a profile, as a tuple of labels. An edge is one player's switch to a best reply
        that pays strictly more, with the attributes `player` (a name) and `gain` (a Fraction).

    Raises
    ------
    TooLargeError
        If there are over 200,000 profiles or 2 million edges.

    Examples
    --------
    >>> dilemma = Game.from_arrays([[3, 0], [5, 1]], [[3, 5], [0, 1]], strategies=["CD", "CD"])
    >>> graph = best_reply_graph(dilemma)
    >>> graph.edges[("C", "C"), ("D", "C")]
    {'player': 'Player 1', 'gain': Fraction(2, 1)}
    >>> [profile for profile, ways_out in graph.out_degree if not ways_out]
    [('D', 'D')]
    """
    require_game(game)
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
