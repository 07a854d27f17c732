"""The sample has the size asked for, and its intervals cover the figure of all hours."""

from collections import Counter
from functools import cache
from math import exp
from random import Random

import pandas
import pytest
from studies import random_study

from finitegame.formats.study.file import read_study
from finitegame.markets.rules import BID, CLEAR, PAY_AS_BID, PAY_AS_CLEAR
from finitegame.sweeps.studies.auctions import Job, solved
from finitegame.sweeps.studies.back_test import back_test
from finitegame.sweeps.studies.figures import Figures
from finitegame.sweeps.studies.sample import Stratum, as_solved, in_turn, stratified
from finitegame.sweeps.studies.screen import screened

RULES = CLEAR, BID


@pytest.fixture(scope="module")
def year():
    """1,000 hours, all solved. A few are pivotal, and the sale makes more of them so.

    Imports vary the weights, while few auctions are distinct.
    """
    random, times = Random(0), pandas.date_range("2030-01-01", periods=1000, freq="h")
    auctioned = [min(17, round(7 * exp(random.gauss(0, 0.28)))) for _ in times]
    imports = [random.uniform(0, 8) for _ in times]
    hours = {"load": [round(a + b, 1) for a, b in zip(auctioned, imports, strict=True)]}
    hours["imports"] = [
        round(load - a, 1) for load, a in zip(hours["load"], auctioned, strict=True)
    ]
    hours["gas"] = random.choices([2, 3], k=len(times))
    hours["observed"] = [round(random.gauss(a / 2, 2), 1) for a in auctioned]
    plants = {
        "name": ["A", "B", "C", "D", "E", "F"],
        "owner": ["A", "B", "C", "D", "E", "F"],
        "fuel": ["hydro", "gas", "hydro", "gas", "hydro", "hydro"],
        "capacity": [5, 4, 2, 2, 2, 3],
        "efficiency": [1, 1, 1, 0.6, 1, 1],
        "vom": [1, 0, 1, 0, 7, 10],
    }
    columns = {"demand": "load", "imports": "imports", "observed": "observed"}
    market = read_study(
        {
            "fleet": {"table": pandas.DataFrame(plants), "largest": 2},
            "hours": {"table": pandas.DataFrame(hours, times), "fuel_prices": {"gas": "gas"}}
            | columns,
            "bids": {"max": 20, "below_cost": False},
            "case": [{"name": "Sale", "transfer": {"C": "A"}}],
        }
    )

    @cache
    def solve(hour, case):
        return solved(False, 20, Job(hour, market.cases[case], [PAY_AS_CLEAR, PAY_AS_BID]))

    outcomes = {
        (row, case, rule): one
        for row in range(len(times))
        for case in range(2)
        for rule, one in zip(RULES, solve(market.hour(row), case), strict=True)
    }
    return market, screened(market), outcomes


def estimates(year, size, seed):
    """Figures of every kind, each with its error."""
    market, screen, outcomes = year
    figures = Figures(market, screen, stratified(screen, market.energy, size, seed), outcomes)
    (base, sale), test = figures.cases(RULES), back_test(figures, RULES)
    means = {
        "pay-as-clear": base.rules[CLEAR],
        "pay-as-bid": base.rules[BID],
        "markup": sale.markup[CLEAR],
        "the sale": sale.versus_base[CLEAR],
        "the rules": base.versus_first_rule[BID],
    }
    found = {name: (one.price, one.error) for name, one in means.items()}
    sale = means["the sale"]
    found["upper end"] = sale.upper, (sale.most - sale.upper) or None
    return found | {"back-test": (test.clearing_mae, test.clearing_mae_error)}


def test_intervals_cover_about_as_often_as_they_claim(year):
    truth, trials = estimates(year, 1000, 0), 200
    assert {error for _, error in truth.values()} == {None}
    assert 0 < year[1].pivotal[0].sum() < year[1].pivotal[1].sum() < 150
    covered, half = Counter(), Counter()
    for seed in range(trials):
        for name, (value, error) in estimates(year, 100, seed).items():
            covered[name] += abs(value - truth[name][0]) <= error
            half[name] += abs(value - truth[name][0]) <= error / 3
    # Of 200 true 95% intervals, fewer than 182 cover once in 170 times.
    assert min(covered.values()) >= 182
    # Nor are they idly wide: a third of such an interval covers about half of the time.
    assert max(half.values()) <= 0.75 * trials


def test_pivotal_hours_are_strata_of_their_own(year):
    market, screen, _ = year
    strata = stratified(screen, market.energy, 40, 0)
    patterns = [{tuple(screen.pivotal[:, row]) for row in one.rows} for one in strata]
    assert all(len(own) == 1 for own in patterns) and len(set.union(*patterns)) == 3


@pytest.mark.parametrize("size", [2, 3, 5, 9, 17, 29, 30, 200])
@pytest.mark.parametrize("seed", range(3))
def test_every_row_is_in_one_stratum_and_the_size_is_kept(size, seed):
    market = read_study(random_study(seed))
    strata = stratified(screened(market), market.energy, size, seed)
    assert sorted(in_turn(strata, every=True)) == list(range(30))
    assert len(in_turn(strata, every=False)) == min(size, 30)
    assert all(one.size >= min(2, len(one.rows)) for one in strata)


def test_a_larger_sample_keeps_most_of_a_smaller_one(year):
    market, screen, _ = year
    small, large, other = (
        set(in_turn(stratified(screen, market.energy, size, seed), every=False))
        for size, seed in ((50, 0), (200, 0), (200, 1))
    )
    assert len(small & large) >= 45 > len(small & other)


def test_only_a_fair_draw_counts_after_a_stop():
    strata = [Stratum((4, 0, 2, 3), 4), Stratum((1,), 1)]
    assert in_turn(strata, every=False) == [0, 1, 4, 2, 3]
    assert [one.drawn for one in as_solved(strata, {4, 0, 3, 1})] == [(4, 0), (1,)]
    assert as_solved(strata, {4, 2, 3, 1}) is None
