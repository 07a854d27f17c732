"""Boom's continuous prices, the reference markets, the differences from the paper, the command."""

from dataclasses import replace
from fractions import Fraction as F

import pytest
from boom_markets import REFERENCE, A, enumerated, regulated
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from finitegame.errors import InputError, TooLargeError
from finitegame.games.check import Checker
from finitegame.games.mixture import pure_profile
from finitegame.markets.clearing import clear
from finitegame.markets.game import MarketGame
from finitegame.markets.model import Block, Demand, Grid, Producer
from finitegame.reports.models.boom import plot_sweep
from finitegame.theory import boom

STEPS = [F(1, 2**k) for k in range(5)]


def is_equilibrium(market, bids):
    game = MarketGame(market, "pay-as-clear")
    strategies = [game.strategies[j].index(str(bid)) for j, bid in enumerate(bids)]
    return Checker(game).accepts(pure_profile(strategies))


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_markets(name):
    market, counts, case, continuous = REFERENCE[name]
    solution, result = enumerated(market), boom.prices(market)
    assert {g.price: g.size for g in solution.groups} == {F(p): n for p, n in counts.items()}
    assert solution.count == sum(counts.values())
    assert result.complete and result.grid == solution.prices
    assert tuple(clear(market, "pay-as-clear", bids).price for bids in result.bids) == result.grid
    assert result.continuous.case == case
    assert result.continuous.prices == (continuous and tuple(map(F, continuous)))


@pytest.mark.parametrize(
    ("bids", "price", "sales"),
    [
        ((6, 0, 4), 6, (6, 7, 1)),
        ((0, 9, 9), 8, (12, 0, 0)),
        ((4, 4, 4), 4, ("48/5", "28/5", "4/5")),
        ((0, 4, 4), 4, (12, "7/2", "1/2")),
    ],
)
def test_clearing_examples(bids, price, sales):
    outcome = clear(regulated(A), "pay-as-clear", bids)
    assert (outcome.price, outcome.sales) == (price, tuple(map(F, sales)))


def test_a_general_cap_adds_a_price():
    assert enumerated(regulated((12, 5, 3))).prices == (6,)


@pytest.mark.parametrize("step", STEPS)
def test_a_price_just_under_a_selective_floor(step):
    assert boom.prices(regulated((24, 2, 2), floors=(None, 6, 6), step=step)).grid == (6 - step,)


@settings(max_examples=150)
@given(st.data())
def test_continuous_prices_are_the_grid_prices_when_the_grid_holds_every_best_price(data):
    sizes = sorted(data.draw(st.lists(st.integers(1, 12), min_size=3, max_size=5)), reverse=True)
    alpha = max(1, sum(sizes) + data.draw(st.integers(-4, 4) | st.integers(-14, 14)))
    limit = F(data.draw(st.integers(1, 16)), 2)
    held = data.draw(st.integers(1, len(sizes)))
    caps = (limit,) * held + (None,) * (len(sizes) - held)
    limits = data.draw(st.sampled_from([{"caps": caps}, {"floors": limit}, {"caps": limit}, {}]))
    result = boom.prices(regulated(sizes, alpha=alpha, top=alpha + 8, step="1/4", **limits))
    if result.continuous.case:
        assert set(result.continuous.prices) <= set(result.grid)
        assert all(x in result.continuous.prices or x <= F(1, 4) for x in result.grid)
    else:
        assert result.continuous.prices is None and "need" in result.continuous.reason


def test_limits_off_the_grid_count_as_given_only_with_continuous_bids():
    result = boom.prices(regulated(A, caps="4.2"))
    assert (result.continuous.prices, result.grid) == ((F(7, 2), F(21, 5)), (F(7, 2), 4))


def test_thresholds():
    first, second, _ = boom.predict(regulated(A)).firms
    assert (first[1:3], second[1:3]) == ((6, 3), (F(7, 2), F(7, 4)))
    low, high = first.critical_floor.lower, first.critical_floor.upper
    assert F("3.67") < low < high < F("3.68") and low * (20 - low) < 20 * 3 < high * (20 - high)
    found = boom.predict(REFERENCE["selective cap"][0]).thresholds
    assert found == {"pbar": 0, "w_1": F(5, 3), "Kstar": F(10, 3), "Kover": 8}


# The errata to the preliminary version of 2015.


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize(
    ("capacities", "options", "bids"),
    [
        (A, {}, (6, 0, 4)),
        (A, {"caps": 5}, (5, 0, 3)),
        ((10, 10, 10), {"alpha": 10, "top": 5}, (0, 0, 3)),
        ((12, 6, 2), {"caps": (2, None, None)}, (2, 0, 0)),
        ((24, 2, 2), {"floors": (None, 3, 3)}, (8, 3, 3)),
        (A, {"floors": (None, 4, 4)}, (0, 4, 4)),
        (A, {"floors": (None, None, 4)}, (6, 0, 4)),
    ],
)
def test_equilibria_that_the_printed_statements_exclude(capacities, options, bids, step):
    assert is_equilibrium(regulated(capacities, step=step, **options), bids)


def test_the_limits_that_those_equilibria_pass():
    assert not is_equilibrium(regulated(A), (6, 4, 0))
    assert boom.predict(regulated(A, caps=5)).thresholds["w_1"] == F(35, 12)
    assert boom.predict(regulated((24, 2, 2))).firms[0].unit_profit == F(8, 3)
    at_khat = boom.predict(regulated((11, 7, 2))).firms[0].unit_profit
    assert at_khat == F(11, 4) > min(boom.predict(REFERENCE["selective cap"][0]).prices)


def test_lower_end_of_corollary_4():
    a, beta, cap, largest = 0, 4, 1, 12
    found = boom.predict(regulated(A, caps=cap, beta=beta))
    held, star = found.thresholds["w_1"], found.thresholds["Kstar"]
    printed = beta**2 * cap * (2 * (a - beta * cap) + largest) / (largest * star)
    assert (printed, held, beta * held**2 / star) == (1, F(2, 3), F(1, 3))
    assert found.firms[1].unit_profit == F(7, 16) and found.firms[1].price in found.prices


def test_a_firm_at_the_size_threshold_is_uncapped():
    market = regulated((12, 6, 2), caps=(1, None, None))
    assert enumerated(market).prices == boom.predict(market).prices == (3,)


def test_tying_pays_above_the_critical_floor():
    paid = [clear(regulated(A), "pay-as-clear", [f] * 3).payoffs[0] for f in ("7/2", 4)]
    alone = clear(regulated(A), "pay-as-clear", (6, 0, 0)).payoffs[0]
    assert (paid[0], alone, paid[1]) == (F(693, 20), 36, F(192, 5))


def test_selective_and_general_floors_differ():
    assert enumerated(regulated(A, floors=2)).prices == (6,)
    assert enumerated(regulated(A, floors=(None, None, 2))).prices == (F(7, 2), 6)


@pytest.mark.parametrize(
    ("change", "condition"),
    [
        ({"demand": 5}, "demand is fixed"),
        ({"demand": [Demand.linear(9, 1, "1/2")] * 2}, "several scenarios"),
        ({"demand": Demand.linear(0, 1)}, "intercept is 0"),
        ({"ties": "priority"}, "not pro-rata"),
        ({"fringe": [Block(1, 0)]}, "fringe"),
        ({"bids": Grid(10, 1)}, "lowest bid is 1"),
        ({"bids": Grid(9)}, "highest bid is 9"),
        ({"producers": [Producer(name, 1, 0) for name in "ab"]}, "at least 3"),
        ({"producers": [Producer(name, 1, 2) for name in "abc"]}, "cost of 'a' is 2"),
        ({"producers": [Producer("a", blocks=[Block(1, 0)] * 2)]}, "several blocks"),
    ],
)
def test_a_market_outside_the_model_is_told_why(change, condition):
    for ask in (boom.predict, boom.prices, lambda market: boom.vary(market, "cap")):
        with pytest.raises(InputError, match=condition):
            ask(replace(regulated(A), **change))


@pytest.mark.parametrize("limit", ["cap", "floor"])
@pytest.mark.parametrize("names", [(), ("F1",), ("F2", "F3")])
def test_a_sweep_agrees_with_enumeration(limit, names):
    sweep = boom.vary(regulated(A, step=1), limit, names)
    assert sweep.complete and list(sweep.points) == list(range(11))
    for value, point in sweep.points.items():
        own = tuple(value if not names or f"F{k}" in names else None for k in (1, 2, 3))
        assert point.grid == enumerated(regulated(A, step=1, **{limit + "s": own})).prices


def test_a_sweep_keeps_the_other_limits():
    assert list(boom.vary(regulated(A, floors=8, step=1), "cap").points) == [8, 9, 10]
    assert list(boom.vary(regulated(A, caps=(2, None, None), step=1), "floor").points) == [0, 1, 2]


def test_stopped_and_refused_sweeps():
    stopped = boom.vary(regulated(A), "cap", time_limit=1e-9)
    assert not stopped.complete and "time limit reached after 0 of 21" in stopped.reason
    with pytest.raises(TooLargeError, match="10,001 values"):
        boom.vary(regulated(A, step="0.001"), "cap")
    with pytest.raises(TooLargeError, match="unequal floors"):
        boom.prices(regulated(A, floors=(None, 1, 1), step="0.001"))
    with pytest.raises(InputError, match="did you mean 'cap'"):
        boom.vary(regulated(A), "caps")
    with pytest.raises(InputError, match="there is no producer 'G'"):
        boom.vary(regulated(A), "cap", "G")


def test_the_picture_shows_every_price():
    sweep = boom.vary(replace(regulated(A, step=1), name="$x^$"), "floor")
    ax = plot_sweep(sweep, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    (dots,) = (line for line in ax.lines if line.get_label() == "grid bids")
    expected = [[value, x] for value, point in sweep.points.items() for x in point.grid]
    assert dots.get_xydata().tolist() == expected


def test_command(ask, run, tmp_path):
    one = ask("regulation", "example:boom-selective-cap", "--plot", "one.svg")
    assert one["continuous"]["case"] == "Prop 5"
    assert one["continuous"]["prices"] == one["grid"] == ["2", "3"] and one["complete"]
    sweep = ask("regulation", "example:boom", "--vary", "floor", "--producer", "Small")
    assert [p["grid"] for p in sweep["points"] if p["value"] == "2"] == [["7/2", "6"]]
    shown = run("regulation", "example:boom", "--vary", "cap", "--plot", "sweep.png").stdout
    assert "4 to 5.5 Prop 4 3.5, the cap" in " ".join(shown.split())
    assert {path.name for path in tmp_path.iterdir()} == {"one.svg", "sweep.png"}
    assert "--vary" in run("regulation", "example:boom", "--producer", "Small", status=2).stderr
