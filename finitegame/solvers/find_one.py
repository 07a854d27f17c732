"""One equilibrium of any game, certified."""

from itertools import count

import numpy as np

from finitegame.games.check import Checker
from finitegame.games.game import Game
from finitegame.games.results import Equilibrium
from finitegame.runtime.budget import Budget
from finitegame.solvers.certify import polish
from finitegame.solvers.dominance import eliminate
from finitegame.solvers.floating import float_payoffs
from finitegame.solvers.lemke_howson import lemke_howson
from finitegame.solvers.logit import logit_path
from finitegame.solvers.pure import pure_solution


def find_one(game: Game, budget: Budget) -> tuple[Equilibrium | None, str]:
    """An equilibrium and the method that found it. None only if the search was stopped."""
    pure = pure_solution(game, budget)
    if pure.equilibria or budget.stopped:
        return next(iter(pure.equilibria), None), pure.method
    kept = eliminate(game, [range(size) for size in game.shape], budget).kept
    checker = Checker(game)
    method = "Lemke-Howson" if len(kept) == 2 else "logit path, then certification"
    with budget.guard():
        if len(kept) == 2:
            return Equilibrium(checker, lemke_howson(game, kept, budget)), method
        tensors = [tensor[np.ix_(*kept)] for tensor in float_payoffs(game)]
        random = np.random.default_rng(0)
        for attempt in count():
            # A path can end where certification fails. Other priors, and then slightly
            # disturbed payoffs, lead to other equilibria.
            prior = random.normal(0, min(attempt, 2), sum(map(len, kept)))
            noise = 0 if attempt < 2 else 10 ** random.uniform(-5, -2)
            disturbed = [tensor + noise * random.random(tensor.shape) for tensor in tensors]
            for point in logit_path(disturbed, prior, budget):
                vectors = [np.zeros(size) for size in game.shape]
                for vector, own, probabilities in zip(vectors, kept, point, strict=True):
                    vector[list(own)] = probabilities
                if found := polish(checker, vectors):
                    return found, method
    return None, method
