"""Rottner's duopoly on a bid grid: its pure equilibria, and the regret of the paper's curves."""

from fractions import Fraction
from functools import cache
from itertools import groupby, product

import numpy as np
import pytest
from scipy import linalg, sparse

from finitegame.analysis.best_reply import best_reply
from finitegame.markets.game import MarketGame
from finitegame.runtime.budget import Budget
from finitegame.solvers.pure import pure_solution
from finitegame.theory.continuous import rottner

CLEAR, BID = "pay-as-clear", "pay-as-bid"
SHAPES = [(2, 3), (2, 6), (3, 3), (3, 6)]  # blocks and scenarios
STEPS = [2, 1, Fraction(1, 2)]
COUNTS = {
    (18, CLEAR): [[25, 0, 0], [0, 0, 0], [0, 2880, 41344], [0, 0, 0]],
    (18, BID): [[3, 3, 3], [3, 3, 2], [3, 3, 0], [3, 3, 1]],
    (6, CLEAR): [[8, 96, 280], [1, 1, 0], [132, 7776, 58912], [64, 0, 0]],
    (6, BID): [[3, 2, 0], [1, 1, 0], [2, 0, 0], [2, 1, 0]],
}


def duopoly(low, rule, blocks, scenarios, step):
    model = rottner.Oligopoly(2, 1, 1, low, 36)
    return MarketGame(model.market(blocks, scenarios=scenarios, step=step, max_bid=20), rule)


@cache
def spanning_curves(blocks, step):
    """A few curves, and the whole-number weights that give any curve's profit from theirs.

    Profit is a sum of one term for each run of equal bids, so a set of curves whose runs span
    those of all curves fixes the whole payoff table.
    """
    curves = duopoly(6, BID, blocks, 1, step).curves[0].tolist()
    columns, cells = {}, []
    for row, curve in enumerate(curves):
        for level, run in groupby(range(blocks), curve.__getitem__):
            cells.append((row, columns.setdefault((level, *run), len(columns))))
    runs = np.zeros((len(curves), len(columns)))
    runs[tuple(np.transpose(cells))] = 1
    basis, rest = [], runs.copy()
    while len(outside := np.flatnonzero(rest.any(axis=1))):
        basis.append(outside[0])
        pivot = rest[outside[0]].copy()
        column = np.flatnonzero(pivot)[-1]
        rows = np.flatnonzero(rest[:, column])
        rest[rows] -= np.outer(rest[rows, column], pivot / pivot[column])
    weights = sparse.csr_array(np.rint(runs @ linalg.pinv(runs[basis])).astype(np.int64))
    assert np.array_equal(weights @ runs[basis], runs)
    return basis, weights


@cache
def equilibria(low, rule, blocks, scenarios, step):
    """The game and the strategies of all its pure equilibria, from a few rows of its payoffs."""
    game = duopoly(low, rule, blocks, scenarios, step)
    basis, weights = spanning_curves(blocks, step)
    size, replies = game.shape[0], []
    for start in range(0, size, 400):
        rivals = np.arange(start, min(size, start + 400))
        rows = game._compute(0, np.ix_(basis, rivals)).values
        payoffs = weights @ rows.astype(np.int64)
        own, rival = np.divmod(np.flatnonzero(payoffs == payoffs.max(axis=0)), len(rivals))
        replies.append((own, rival + start))
    own, rival = map(np.concatenate, zip(*replies, strict=True))
    both = np.intersect1d(own * size + rival, rival * size + own, assume_unique=True)
    return game, *np.divmod(both, size)


def mean_profits(game, first, second):
    total = game._compute(0, [first, second]) + game._compute(1, [first, second])
    return [total.fraction(value) / 2 for value in np.unique(total.values)]


def row(low, rule):
    return [equilibria(low, rule, *shape, step) for shape, step in product(SHAPES, STEPS)]


@pytest.mark.parametrize(("low", "rule"), COUNTS)
def test_numbers_of_pure_equilibria(low, rule):
    counts = [len(first) for _, first, _ in row(low, rule)]
    assert np.reshape(counts, (4, 3)).tolist() == COUNTS[low, rule]


@pytest.mark.parametrize(("low", "rule"), COUNTS)
def test_the_solver_counts_the_same_on_the_coarse_grid(low, rule):
    counts = [pure_solution(duopoly(low, rule, *shape, 2), Budget()).count for shape in SHAPES]
    assert counts == [by_step[0] for by_step in COUNTS[low, rule]]


@pytest.mark.parametrize(
    ("low", "rule", "least", "most", "continuous"),
    [
        (18, CLEAR, 54, 56, 64.57),
        (18, BID, 35.25, 57.67, 43.06),
        (6, CLEAR, 33, 44, 44.07),
        (6, BID, 20.5, 31, 28.8),
    ],
)
def test_range_of_mean_profits(low, rule, least, most, continuous):
    profits = [p for found in row(low, rule) if len(found[1]) for p in mean_profits(*found)]
    assert (min(profits), max(profits)) == pytest.approx((least, most), abs=0.005)
    outcome = rottner.compare(rottner.Oligopoly(2, 1, 1, low, 36)).outcomes[rule]
    assert outcome.profit / 2 == pytest.approx(continuous, abs=0.005)


def test_how_many_games_have_pure_equilibria():
    clear, bid = (row(18, rule) + row(6, rule) for rule in (CLEAR, BID))
    assert sum(len(first) > 0 for _, first, _ in clear) == 12
    assert sum((first == second).any() for _, first, second in clear) == 3
    assert sum(len(first) > 0 for _, first, _ in bid) == 18


@pytest.mark.parametrize(("low", "rule"), COUNTS)
def test_none_at_a_quarter_step(low, rule):
    assert len(equilibria(low, rule, 2, 6, Fraction(1, 4))[1]) == 0


@pytest.mark.parametrize(("low", "blocks"), list(product([18, 6], [4, 6])))
def test_no_symmetric_pay_as_clear_equilibrium_with_more_blocks(low, blocks):
    game = duopoly(low, CLEAR, blocks, 6, 1)
    curves, digits = game.curves[0], 21 ** np.arange(blocks)[::-1]
    alive, codes = np.arange(len(curves)), curves @ digits
    staying = game.payoffs_at(0, [alive, alive])
    while len(alive):
        # The best reply to one curve refutes it, and usually many others as well.
        bids = [game.bids(0, alive[len(alive) // 2])] * 2
        reply = best_reply(game.market, CLEAR, 0, bids)
        assert reply.regret > 0
        better = np.searchsorted(codes, np.array(reply.bids, dtype=int) @ digits)
        gain = game.payoffs_at(0, [np.full_like(alive, better), alive]) - staying[alive]
        alive = alive[gain.values <= 0]


@pytest.mark.parametrize(
    ("low", "rule", "scenarios", "step", "profits"),
    [
        (6, CLEAR, 6, 1, {(4, 12): "104/3"}),
        (6, BID, 6, 1, {(9, 11): "111/4"}),
        (18, BID, 3, 2, {(10, 10): "87/2", (10, 12): "281/6", (12, 12): "111/2"}),
    ],
)
def test_listed_equilibria(low, rule, scenarios, step, profits):
    found = pure_solution(duopoly(low, rule, 2, scenarios, step), Budget()).equilibria
    assert {(*map(tuple, one.strategies), *one.payoffs) for one in found} == {
        ((f"{a}, {b}",), (f"{a}, {b}",), Fraction(profit), Fraction(profit))
        for (a, b), profit in profits.items()
    }


def test_pay_as_bid_can_pay_more_than_pay_as_clear():
    assert mean_profits(*equilibria(18, CLEAR, 2, 3, 2)) == [54]
    assert max(mean_profits(*equilibria(18, BID, 2, 3, 2))) > 54


@pytest.mark.parametrize(
    ("low", "rule", "regrets"),
    [
        (18, CLEAR, {6: 0.849, 12: 0.569, 24: 0.290, 48: 0.129}),
        (6, BID, {6: 0.398, 12: 0.294, 24: 0.156, 48: 0.078}),
        (18, BID, {6: 1.767, 12: 1.804, 24: 1.774, 48: 2.023, 96: 1.805}),
    ],
)
def test_regret_vanishes_unless_the_curve_has_a_flat_start(low, rule, regrets):
    model = rottner.Oligopoly(2, 1, 1, low, 36)
    found = {blocks: float(rottner.grid_reply(model, rule, blocks).regret) for blocks in regrets}
    assert found == pytest.approx(regrets, abs=0.0005)
