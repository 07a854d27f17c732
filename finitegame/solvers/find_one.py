"""One equilibrium of any game, certified.

It is a pure one if there is any. Otherwise `lemke_howson` finds it for two players, and `logit`
proposes it for more, or where it must be symmetric. Those modules name their sources.
"""

from itertools import count

import numpy as np

from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.results import Equilibrium
from finitegame.runtime.budget import Budget
from finitegame.solvers import pure
from finitegame.solvers.certify import polish
from finitegame.solvers.dominance import common_to_all, eliminate
from finitegame.solvers.floating import float_payoffs
from finitegame.solvers.lemke_howson import MAX_BYTES, lemke_howson
from finitegame.solvers.logit import logit_path
from finitegame.solvers.memory import float_bytes, tensor_bytes


def memory_needed(game: Game) -> int:
    """An upper estimate of the bytes that `find_one` takes."""
    if len(game.shape) == 2 and not game.only_symmetric:
        # An entry of a tableau is a minor, whose length grows with the strategies played.
        entries = game.size + max(game.shape) ** 2 // 3
        path = 2 * min(MAX_BYTES, entries * (56 + 8 * min(game.shape)))
    else:
        path = float_bytes(game) + 16 * len(game.shape) * game.size
    return max(pure.memory_needed(game), tensor_bytes(game) + path)


def find_one(game: Game, budget: Budget) -> tuple[Equilibrium | None, str]:
    """An equilibrium and the method that found it. None only if the search was stopped."""
    stable = pure.pure_solution(game, budget)
    if stable.equilibria or budget.stopped:
        overtime = budget.overtime()
        with overtime.guard():
            return next(iter(stable.equilibria), None), stable.method
        budget.stopped = overtime.stopped
        return None, stable.method
    kept = eliminate(game, [range(size) for size in game.shape], budget).kept
    checker = Checker(game)
    copies = len(kept) if game.only_symmetric else 1
    if game.only_symmetric:
        kept = (common_to_all(kept),) * copies
    pivoting = len(kept) == 2 and not game.only_symmetric
    method = "Lemke-Howson" if pivoting else "logit path, then certification"
    with budget.guard():
        budget.check()
        if pivoting:
            return Equilibrium(checker, lemke_howson(game, kept, budget)), method
        tensors = [tensor[np.ix_(*kept)] for tensor in float_payoffs(game)]
        random = np.random.default_rng(0)
        for attempt in count():
            # A path can end where certification fails. Other priors, and then slightly
            # disturbed payoffs, lead to other equilibria.
            prior = random.normal(0, min(attempt, 2), sum(map(len, kept)) // copies)
            noise = 0 if attempt < 2 or copies > 1 else 10 ** random.uniform(-5, -2)
            disturbed = [tensor + noise * random.random(tensor.shape) for tensor in tensors]
            for point in logit_path(disturbed, np.tile(prior, copies), budget):
                vectors = [np.zeros(size) for size in game.shape]
                for vector, own, probabilities in zip(vectors, kept, point, strict=True):
                    vector[list(own)] = probabilities
                if found := polish(checker, vectors[: len(vectors) // copies]):
                    return found, method
    return None, method
