"""The grid theorems G1 to G10, and the fast path that rests on G3."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from boom_markets import REFERENCE, A, enumerated, regulated
from hypothesis import given, settings
from hypothesis import strategies as st

from finitegame.markets.game import MarketGame
from finitegame.markets.model import Producer
from finitegame.methods.fast_paths import boom_prices
from finitegame.methods.fast_paths.boom_model import Regulated
from finitegame.runtime.budget import Budget
from finitegame.theory.boom import _census, _claims, regulated_markets
from finitegame.theory.verify import verify

CLAIMS = {
    "G1": _claims.existence,
    "G2": _claims.one_mover,
    "G3": _claims.price_set,
    "G4": _claims.shape,
    "G5": _claims.tolerance,
    "G6": _claims.grid_effects,
    "G7": _claims.no_regulation,
    "G8": _claims.caps,
    "G9": _claims.general_floor,
    "G10": _claims.selective_floor,
}
PARTS = dict(zip(CLAIMS, (2, 1, 5, 3, 3, 5, 5, 9, 6, 2), strict=True))
MARKETS = [
    *(case[0] for case in REFERENCE.values()),
    regulated((24, 2, 2)),
    regulated((24, 2, 2), caps=3),
    regulated((5, 4, 3), caps=2, beta=3, top=4),
    regulated(A, caps=7),
    regulated(A, caps=(4, None, None)),
    regulated(A, floors=2),
    regulated(A, floors=1, alpha=22, top=11, step=1),
    regulated((5, 4, 3), floors=3, beta=3, top=4),
]


def verdicts(market, **options):
    return {name: one.verdict for name, one in verify(market, CLAIMS, **options).items()}


def test_the_theorems_hold_on_generated_markets_and_often_apply():
    counts = Counter()

    @settings(max_examples=200)
    @given(regulated_markets(bids=(3, 13)))
    def check(market):
        found = verdicts(market)
        assert set(found.values()) <= {"holds", "not-applicable"}
        counts.update(name for name in found if found[name] == "holds")

    check()
    assert min(counts[name] for name in CLAIMS) >= 5


def test_every_part_of_every_theorem_can_hold_and_can_fail(monkeypatch):
    """Each part is shown the true equilibria, and then wrong sets of them."""
    random, held, failed = np.random.default_rng(0), set(), set()
    wrong = [np.zeros_like, np.ones_like, lambda flags: random.random(flags.shape) < 0.02]
    search = _census.stable_profiles
    for market in MARKETS:
        true = _census.Census(market, Budget())
        doctored = []
        for change in wrong:
            with monkeypatch.context() as patch:
                patch.setattr(_census, "stable_profiles", lambda *a, c=change: c(search(*a)))
                doctored.append(_census.Census(market, Budget()))
        # One part of G5 speaks of L alone, not of equilibria.
        vars(doctored[0].model)["least"] = true.model.least + 1
        for name, verdict in verdicts(market).items():
            assert verdict in ("holds", "not-applicable")
            if verdict == "holds":
                held |= {(name, claim.text) for claim in CLAIMS[name](true)}
                for census in doctored:
                    failed |= {(name, c.text) for c in CLAIMS[name](census) if not c.true}
    assert Counter(name for name, _ in held) == PARTS
    assert failed == held


def test_a_refutation_comes_with_a_checked_equilibrium():
    market = regulated(A)
    costly = replace(market, producers=[replace_cost(p, 2) for p in market.producers])
    assert verify(costly, "G3")["G3"].reason == "the cost of 'F1' is 2, not 0"
    verdict = verify(costly, "G3", drop="zero-cost")["G3"]
    assert verdict.verdict == "refuted"
    found = verify(costly, "G5", drop="zero-cost")["G5"]
    assert found.verdict == "refuted" and found.witness.price in enumerated(costly).prices


def replace_cost(producer, cost):
    return Producer(producer.name, producer.capacity, cost)


def test_the_theorems_are_checked_unasked_under_linear_demand_only():
    assert CLAIMS.keys() <= verify(regulated(A)).keys()
    assert not CLAIMS.keys() & verify(replace(regulated(A, top=1), demand=5)).keys()


@pytest.mark.parametrize(
    ("market", "name", "reason"),
    [
        (replace(regulated(A), ties="priority"), "G1", "not pro-rata"),
        (regulated(A, top=9), "G2", "highest bid is 9"),
        (regulated(A, floors=(None, 4, 4)), "G3", "not all the same"),
        (regulated(A, floors=20, top=21, step=1), "G4", "no demand"),
        (regulated(A, floors=1), "G5", "has a floor"),
        (regulated(A, caps=0), "G6", "below one step"),
        (regulated(A, caps=3), "G7", "has a cap"),
        (regulated(A, caps=(None, 3, None)), "G8", "neither general"),
        (regulated(A), "G9", "no producer has a floor"),
        (regulated(A, floors=(4, None, None)), "G10", "just the smallest"),
    ],
)
def test_not_applicable_names_the_precondition(market, name, reason):
    verdict = verify(market, name)[name]
    assert verdict.verdict == "not-applicable" and reason in verdict.reason


def test_no_verdict_without_the_whole_enumeration(monkeypatch):
    large = verify(regulated(A, step="0.01"), "G3")["G3"]
    assert large.verdict == "undecided" and "too many" in large.reason

    def stopped(game, budget):
        budget.stopped = "time limit reached"
        return np.zeros(game.shape, bool)

    monkeypatch.setattr(_census, "stable_profiles", stopped)
    assert set(verdicts(regulated(A)).values()) == {"undecided", "not-applicable"}


def test_pbar_stays_a_price_when_the_largest_capacity_is_below_a():
    """G7's interval runs upward from pbar: the bid 2 lies between K_1/beta and pbar."""
    market = regulated((5, 4, 3), beta=3, top=4)
    assert F(5, 3) < 2 < Regulated.of(market).pbar and verdicts(market)["G7"] == "holds"


def fast(market):
    game = MarketGame(market, "pay-as-clear")
    assert boom_prices.applies(game)
    return boom_prices.pure_prices(game, Budget())


@st.composite
def common_floor_markets(draw):
    """Wider than the theorems' model: any number of producers and any highest bid."""
    count = draw(st.integers(1, 6))
    top = draw(st.integers(1, 9 if count < 5 else 3))
    sizes = draw(st.lists(st.integers(1, 12), min_size=count, max_size=count))
    floor = draw(st.just(0) | st.integers(0, top))
    caps = tuple(draw(st.none() | st.integers(floor, top)) for _ in sizes)
    alpha, beta = draw(st.integers(1, sum(sizes) + 6)), F(draw(st.integers(1, 16)), 2)
    return regulated(sizes, caps, floor, alpha, beta, top, 1)


@settings(max_examples=300)
@given(common_floor_markets())
def test_the_fast_path_finds_the_prices_of_the_general_solver(market):
    solution = fast(market)
    assert solution.complete and solution.count is None
    assert solution.prices == enumerated(market).prices


def test_the_fast_path_on_a_fine_grid():
    assert fast(regulated(A, step="0.0001")).prices == (F(7, 2), 6)


def test_the_fast_path_says_when_low_prices_may_be_missing():
    distinct, equal = (fast(regulated(sizes)) for sizes in (range(10, 26), [10] * 16))
    assert 0 in distinct.prices and "up to 1/2 may be missing" in distinct.reason
    assert equal.complete and 0 in equal.prices


def test_where_the_fast_path_does_not_apply():
    market = regulated(A)
    games = [
        MarketGame(market, "pay-as-bid"),
        MarketGame(replace(market, ties="random"), "pay-as-clear"),
        MarketGame(replace(market, producers=[Producer("a", 1, 1)]), "pay-as-clear"),
        MarketGame(regulated(A, floors=(None, 4, 4)), "pay-as-clear"),
    ]
    assert not any(map(boom_prices.applies, games))
