"""Every solver keeps to its time limit and to its estimate of memory.

Nothing here is timed. The clock counts work: the package's lines that run, and the entries of the
exact arrays that they make. A loop that does not heed the budget runs far past the limit on it.
"""

import sys
import threading
import tracemalloc
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from helpers import duopoly, market, triopoly

import finitegame as fg
from finitegame.games import rationals
from finitegame.games.mixture import Mixture
from finitegame.methods.fast_paths import boom_prices, pay_as_bid_duopoly, price_setters
from finitegame.runtime import budget as budgets
from finitegame.runtime.budget import Budget, heed
from finitegame.solvers import (
    branch_and_bound,
    find_one,
    pure,
    support_enumeration,
    vertex_enumeration,
)
from finitegame.solvers.certify import polish
from finitegame.solvers.dominance import eliminate
from finitegame.solvers.lemke_howson import lemke_howson

PACKAGE = str(Path(fg.__file__).parent)
LINES_A_SECOND = 50_000
ENTRIES_A_LINE = 500


class CountingClock:
    def __init__(self):
        self.lines = 0

    def monotonic(self):
        return self.lines / LINES_A_SECOND

    def enter(self, frame, event, argument):
        return self.count if frame.f_code.co_filename.startswith(PACKAGE) else None

    def count(self, frame, event, argument):
        self.lines += 1
        if event == "return" and isinstance(argument, rationals.Rationals):
            self.lines += argument.values.size // ENTRIES_A_LINE
        return self.count


@pytest.fixture
def clock(monkeypatch):
    counting, before = CountingClock(), sys.gettrace()
    monkeypatch.setattr(budgets, "time", counting)
    monkeypatch.setattr(branch_and_bound, "time", counting)
    sys.settrace(counting.enter)
    threading.settrace(counting.enter)
    yield counting
    sys.settrace(before)
    threading.settrace(before)


def scenarios(count, bids):
    demand = [fg.Demand.fixed(200 + k, Fraction(1, count)) for k in range(count)]
    return market((300, 300), (0, 1), demand, bids - 1)


def fringe(blocks, bids, ties="priority", cost=None):
    rest = [
        fg.Block(Fraction(7**k % 9973 + 1000, 100), k % bids if cost is None else cost)
        for k in range(blocks)
    ]
    return market((900, 900), (0, 1), 30 * blocks, bids - 1, fringe=rest, ties=ties)


def dearest_price(game, budget):
    ground = branch_and_bound.Ground(game, budget)
    with budget.guard():
        search = branch_and_bound.BranchAndBound(ground, game.measure("price", game.everywhere()))
        branch_and_bound.narrow([search], budget)


def guarded(work):
    def run(game, budget):
        with budget.guard():
            work(game, budget)

    return run


def whole(game):
    return [range(size) for size in game.shape]


def random_game(*shape):
    return fg.Game.from_arrays(*np.random.default_rng(3).integers(0, 999, (len(shape), *shape)))


def zero_sum(size):
    payoffs = np.random.default_rng(0).integers(0, 999, (size, size))
    return fg.Game.from_arrays(payoffs, -payoffs)


def clear(subject):
    return fg.compile_market(subject, "pay-as-clear")


def bid(subject):
    return fg.compile_market(subject, "pay-as-bid")


def one_price_setter(firms):
    return market([5 + k % 7 for k in range(firms)], range(firms), 4 * firms, 400, below_cost=False)


TENSOR = guarded(lambda game, budget: game.tensor(0))
PRICES = guarded(lambda game, budget: game.measure("price", game.everywhere()))
BOOM = market(range(1, 15), [0] * 14, fg.Demand.linear(104, 1), 5, ties="pro-rata")


def regret(game, budget):
    """Of the profile in which each player mixes its first and its middle strategy."""
    with budget.guard():
        halves = (Mixture.proportional((0, size // 2), (1, 1)) for size in game.shape)
        fg.Approximation(game, tuple(halves))


def unequal(count):
    return [Fraction(7**k % 9973 + 1000, 100) for k in range(count)]


def many_blocks(count, ties):
    blocks = [fg.Block(size, 0) for size in unequal(count)]
    firms = [fg.Producer(name, blocks=blocks) for name in "AB"]
    return fg.Market(firms, 40 * count, fg.Grid(20), ties=ties)


SLOPED = market((300, 300), (0, 1), fg.Demand.linear(700, "0.0037"), 100_000)
LONG_JOBS = {
    "a regret under linear demand": (regret, lambda: bid(SLOPED)),
    "a regret with a random tie of blocks": (regret, lambda: bid(many_blocks(14, "random"))),
    "a regret with a random tie of firms": (
        regret,
        lambda: clear(market(unequal(60), [0] * 60, 1500, 4, ties="random")),
    ),
    "a regret with a pro-rata tie of firms": (
        regret,
        lambda: bid(market(unequal(40), [0] * 40, 1000, 4, ties="pro-rata")),
    ),
    "a tensor of many profiles": (TENSOR, lambda: clear(duopoly(3800))),
    "a tensor of many scenarios": (TENSOR, lambda: clear(scenarios(2000, 5))),
    "a random tie's subset sums": (TENSOR, lambda: clear(fringe(34, 4, "random", cost=2))),
    "many distinct ties": (
        TENSOR,
        lambda: bid(market([2**k for k in range(15)], [0] * 15, 9999, 1, ties="pro-rata")),
    ),
    "prices with a fringe": (PRICES, lambda: clear(fringe(300, 700))),
    "pure search": (pure.pure_solution, lambda: clear(triopoly(400))),
    "pure search of scenarios": (pure.pure_solution, lambda: clear(scenarios(365, 800))),
    "dominance": (
        lambda game, budget: eliminate(game, whole(game), budget),
        lambda: random_game(30_000, 9),
    ),
    "vertex enumeration": (vertex_enumeration.extreme_solution, lambda: zero_sum(25)),
    "vertex enumeration of scenarios": (
        vertex_enumeration.extreme_solution,
        lambda: clear(scenarios(365, 400)),
    ),
    "Lemke-Howson": (
        guarded(lambda game, budget: lemke_howson(game, whole(game), budget)),
        lambda: zero_sum(90),
    ),
    "one equilibrium": (find_one.find_one, lambda: bid(triopoly(40))),
    "support enumeration": (support_enumeration.isolated_solution, lambda: random_game(5, 5, 5)),
    "support enumeration of scenarios": (
        support_enumeration.isolated_solution,
        lambda: clear(market((3, 3, 3), (0, 1, 2), scenarios(365, 2).demand, 60)),
    ),
    "branch and bound": (dearest_price, lambda: bid(triopoly(12))),
    "the duopoly's sweep": (pay_as_bid_duopoly.duopoly_solution, lambda: bid(duopoly(50_000))),
    "price setters": (price_setters.pure_prices, lambda: clear(one_price_setter(300))),
    "Boom's prices": (boom_prices.pure_prices, lambda: clear(BOOM)),
}


@pytest.mark.parametrize("job", LONG_JOBS)
@pytest.mark.parametrize("limit", [0.01, 0.6])
def test_a_long_job_ends_soon_after_its_limit(job, limit, clock):
    run, build = LONG_JOBS[job]
    game = build()
    start, budget = clock.monotonic(), Budget(limit)
    run(game, budget)
    assert not budget.left
    # One second is the overtime in which findings are put in order.
    assert clock.monotonic() - start < limit + 1.5


AWKWARD_MARKETS = {
    "scenarios": lambda: scenarios(60, 400),
    "a fringe": lambda: fringe(60, 1001),
    "linear demand": lambda: SLOPED,
    "a million bids": lambda: duopoly(1_000_001),
    "a random tie of firms": lambda: market(unequal(40), [0] * 40, 1000, 20, ties="random"),
    "a random tie of blocks": lambda: many_blocks(9, "random"),
    "a random tie in the fringe": lambda: fringe(34, 4, "random", cost=2),
}
QUESTIONS = {
    "compare": lambda subject, limit: fg.compare(subject, time_limit=limit, workers=1),
    "verify": lambda subject, limit: fg.verify(subject, time_limit=limit),
    "solve": lambda subject, limit: fg.solve(subject, "pay-as-bid", time_limit=limit),
}


@pytest.mark.parametrize("kind", AWKWARD_MARKETS)
@pytest.mark.parametrize("question", QUESTIONS)
def test_a_whole_question_ends_soon_after_its_limit(question, kind, clock):
    subject, ask = AWKWARD_MARKETS[kind](), QUESTIONS[question]
    start = clock.monotonic()
    ask(subject, 2)
    # The overtime is one second, and a little for each step after that.
    assert clock.monotonic() - start < 2 + 2.5


def test_a_monopolist_mixes_only_its_best_bids_however_many_others_there_are(clock):
    game = bid(market([2], [0], 2, 20_000))
    solution = support_enumeration.isolated_solution(game, Budget(1))
    assert solution.complete and solution.prices == (20_000,)


def test_certification_heeds_the_budget(clock):
    game = bid(duopoly(41))
    (one, *_), checker = fg.solve(game).equilibria, fg.games.check.Checker(game)
    vectors = [mixture.floats(41) for mixture in one.profile]
    assert polish(checker, vectors) == one
    budget = Budget(100 / LINES_A_SECOND)
    with budget.guard():
        polish(checker, vectors)
    assert budget.stopped == "time limit reached"


def test_a_correlated_equilibrium_is_none_or_optimal_wherever_it_is_stopped(clock):
    answers = [
        fg.correlated_equilibrium(clear(duopoly(5)), "price", time_limit=0.002 * 2**k)
        for k in range(11)
    ]
    assert answers[0] is None and answers[-1] is not None
    assert all(answer.value == answer.bound == 4 for answer in answers if answer)


@pytest.mark.parametrize(
    ("solve", "build"),
    [
        (pure.pure_solution, lambda: clear(duopoly(5))),
        (vertex_enumeration.extreme_solution, lambda: clear(duopoly(5))),
        (support_enumeration.isolated_solution, lambda: random_game(2, 2, 3)),
    ],
)
def test_wherever_a_search_is_stopped_it_says_so_and_stays_usable(solve, build, clock):
    count, game = solve(build(), Budget()).count, build()
    for k in range(12):
        solution = solve(game, Budget(0.0003 * 2**k))
        assert solution.reason == "time limit reached" or solution.count == count
        assert len(list(solution.equilibria)) >= solution.count
        assert k or not solution.complete
    assert solve(game, Budget()).count == count


def test_heed_looks_at_the_innermost_guard_only(clock):
    spent, ample = Budget(1e-9), Budget()
    heed()
    with spent.guard():
        with ample.guard():
            heed()
        reached = True
        heed()
    assert reached and (spent.stopped, ample.stopped) == ("time limit reached", None)


def test_steps_share_one_second_of_overtime_and_none_goes_without(clock):
    whole, granted = Budget(0.01), []
    for step in (whole, whole.overtime(), whole.share(0.5)):
        overtime = step.overtime()
        granted.append(overtime.left)
        with overtime.guard():
            while True:
                heed()
    assert granted == pytest.approx([1, 0.3, 0.3], abs=0.02)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["price", "welfare"])
@pytest.mark.parametrize("family", [scenarios, fringe])
def test_memory_does_not_grow_with_the_scenarios_or_the_fringe(family, name):
    few, many = (
        peak_bytes(lambda game=game: game.measure(name, game.everywhere()))
        for game in (bid(family(count, 200)) for count in (5, 100))
    )
    assert many < 2 * few


@pytest.mark.parametrize(
    ("module", "solve", "build"),
    [
        (pure, pure.pure_solution, lambda: clear(triopoly(200))),
        (vertex_enumeration, vertex_enumeration.extreme_solution, lambda: clear(duopoly(2500))),
        (find_one, find_one.find_one, lambda: bid(triopoly(100))),
        (branch_and_bound, dearest_price, lambda: clear(duopoly(1000))),
    ],
)
def test_a_solver_stays_within_its_estimate_of_memory(module, solve, build, clock):
    game = build()
    assert peak_bytes(lambda: solve(game, Budget(3))) < module.memory_needed(game)


def test_a_table_of_very_long_numbers_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr(rationals, "MAX_LONG_BYTES", 2_000_000)
    sloped = market((300, 300), (0, 1), fg.Demand.linear(700, "1.37"), 500)
    game, budget = bid(sloped), Budget()
    assert peak_bytes(lambda: PRICES(game, budget)) < 40_000_000
    assert budget.stopped == "size limit reached"
    with pytest.raises(fg.TooLargeError, match="digits"):
        game.measure("price", game.everywhere())
    # The clearing price has a short denominator, whatever the quantities.
    assert clear(sloped).measure("price", game.everywhere()).denominator < 1000
