import io
import time
from fractions import Fraction

import numpy as np
import pytest
from helpers import duopoly, profiles, triopoly

from finitegame.errors import InputError
from finitegame.formats.nfg import read_nfg
from finitegame.games.game import Game
from finitegame.markets.game import compile_market
from finitegame.peers import convert, process
from finitegame.peers.convert import (
    from_gambit,
    from_nashpy,
    solve_with_peer,
    to_gambit,
    to_nashpy,
)
from finitegame.runtime.budget import Budget, Watcher, watcher
from finitegame.solvers.pure import pure_solution

BATTLE = Game.from_arrays([[2, 0], [0, "1/10"]], [[1, 0], [0, 2]], players=["Ann", "Bob"])


@pytest.fixture(params=["gambit", "nashpy"])
def solver(request):
    pytest.importorskip({"gambit": "pygambit"}.get(request.param, request.param))
    return request.param


@pytest.fixture
def fake_peer(monkeypatch):
    """Stand in for the child with one that writes these lines and then runs `ending`."""

    def fake_peer(lines, ending):
        code = f"import sys, time; print({lines!r}, file=open(sys.argv[2], 'w'), flush=True); "
        monkeypatch.setattr(process, "_CHILD", ["-c", code + ending])
        monkeypatch.setattr(convert, "find_spec", lambda name: name)

    return fake_peer


def test_conversion_keeps_payoffs(solver):
    back = from_gambit(to_gambit(BATTLE)) if solver == "gambit" else from_nashpy(to_nashpy(BATTLE))
    assert all((back.payoffs(k) == BATTLE.payoffs(k)).all() for k in (0, 1))
    assert solver == "nashpy" or back.players == ("Ann", "Bob")


def test_answers_are_exact_distinct_and_not_called_complete(solver):
    solution = solve_with_peer(BATTLE, solver, time_limit=60)
    assert (solution.kind, solution.count, solution.complete) == ("found", 3, False)
    mixed = (
        {"1": Fraction(2, 3), "2": Fraction(1, 3)},
        {"1": Fraction(1, 21), "2": Fraction(20, 21)},
    )
    assert mixed in [one.strategies for one in solution.equilibria]


def test_a_pure_list_is_complete_when_our_count_agrees(solver):
    game = compile_market(duopoly(), "pay-as-clear")
    solution, own = (
        solve_with_peer(game, solver, time_limit=60, pure=True),
        pure_solution(game, Budget()),
    )
    assert solution.complete
    assert (profiles(solution), solution.prices) == (profiles(own), own.prices)


def test_an_irrational_answer_is_enclosed_once(shared):
    pytest.importorskip("pygambit")
    solution = solve_with_peer(
        read_nfg(shared / "data/nfg/nau2004_sec4.nfg"), "gambit", time_limit=60
    )
    (only,) = solution.equilibria
    assert float(only.strategies[0]["Top"]) == pytest.approx((53 - 601**0.5) / 46)


def test_wrong_answers_are_dropped_and_counted(fake_peer):
    fake_peer('[["1","0"],["0","1"]]\n[[NaN,0.0],[1.0,0.0]]\n[[1.0,0.0],[1.0,1e-12]]', "")
    solution = solve_with_peer(BATTLE, "gambit", time_limit=60)
    assert solution.count == 1
    assert "2 of its answers failed the exact check" in solution.reason


def test_a_short_pure_list_is_not_complete(fake_peer):
    fake_peer('[["1","0"],["1","0"]]', "")
    assert "missed some of the 2" in solve_with_peer(BATTLE, "gambit", pure=True).reason


def test_a_crash_keeps_what_was_found(fake_peer):
    fake_peer('[["1","0"],["1","0"]]', "sys.exit('out of pivots')")
    solution = solve_with_peer(BATTLE, "gambit", time_limit=60)
    assert solution.count == 1
    assert "gambit failed: out of pivots" in solution.reason


def test_one_does_not_wait_for_the_rest(fake_peer):
    fake_peer('[["1","0"],["1","0"]]', "time.sleep(600)")
    solution = solve_with_peer(BATTLE, "gambit", time_limit=None, one=True)
    assert (solution.kind, solution.count, solution.complete) == ("one", 1, False)


def test_ctrl_c_ends_a_stuck_peer(fake_peer):
    fake_peer('[["1","0"],["1","0"]]', "time.sleep(600)")
    link = Watcher()
    link.show = lambda text: setattr(link, "interrupted", "1 answers" in text)
    token = watcher.set(link)
    try:
        solution = solve_with_peer(BATTLE, "gambit", time_limit=None)
    finally:
        watcher.reset(token)
    assert solution.count == 1
    assert solution.reason.startswith("interrupted")


def test_the_time_limit_ends_compiled_code():
    pytest.importorskip("pygambit")
    start = time.monotonic()
    solution = solve_with_peer(compile_market(triopoly(9), "pay-as-bid"), "gambit", time_limit=3)
    assert solution.reason.startswith("time limit reached")
    assert time.monotonic() - start < 10


def test_refusals_name_the_way_out(monkeypatch):
    with pytest.raises(InputError, match="did you mean 'gambit'"):
        solve_with_peer(BATTLE, "gambet")
    with pytest.raises(InputError, match=r"must be a pygambit\.Game"):
        from_gambit(BATTLE)
    monkeypatch.setattr(convert, "find_spec", lambda name: name)
    with pytest.raises(InputError, match="two players"):
        solve_with_peer(Game.from_arrays(*np.zeros((3, 2, 2, 2), int)), "nashpy")
    monkeypatch.setattr(convert, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[gambit\]"'):
        to_gambit(BATTLE)


def test_a_null_outcome_pays_nothing():
    pygambit = pytest.importorskip("pygambit")
    text = 'NFG 1 R "" {"A" "B"} {{"a" "b"} {"c" "d"}} "" {{"" 1,2} {"" 1/3,0.1}} 1 0 2 0'
    game = from_gambit(pygambit.read_nfg(io.StringIO(text)))
    assert game.payoffs(0).tolist() == [[1, Fraction(1, 3)], [0, 0]]
    assert game.payoffs(1).tolist() == [[2, Fraction(1, 10)], [0, 0]]


def test_a_tree_with_a_bare_leaf_gives_its_strategic_form():
    pygambit = pytest.importorskip("pygambit")
    text = 'EFG 2 R "" {"A" "B"} "" p "" 1 1 "" {"l" "r"} 0 t "" 1 "" {1/3, 2} t "" 0'
    game = from_gambit(pygambit.read_efg(io.StringIO(text)))
    assert game.payoffs(0).tolist() == [[Fraction(1, 3)], [0]]


@pytest.mark.parametrize(
    ("call", "way_out"),
    [
        (lambda: to_gambit(duopoly()), "compile_market"),
        (lambda: to_nashpy("game.nfg"), "read_nfg"),
        (lambda: solve_with_peer(duopoly(), "nashpy"), "compile_market"),
        (lambda: solve_with_peer(BATTLE, None), "`solver=`"),
        (lambda: from_gambit("game.nfg"), "read_nfg"),
        (lambda: from_nashpy([[1]]), "from_arrays"),
    ],
)
def test_a_wrong_type_gets_the_way_out(call, way_out):
    with pytest.raises(InputError, match=way_out):
        call()
