from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import numbers
from hypothesis import given, settings
from hypothesis import strategies as st

from finitegame.analysis.best_reply import best_reply
from finitegame.errors import InputError
from finitegame.theory.continuous import federico_rahman
from finitegame.theory.continuous.federico_rahman import Industry, compare, producer_loss

CLEAR, BID = "pay-as-clear", "pay-as-bid"
CASES = {
    "Ia": Industry(3, 1, 11, 12),
    "Ib": Industry(3, 1, 8, 12),
    "II": Industry(3, 1, 4, 12),
    "III": Industry(1, 3, 8, 12),
    "IV": Industry(1, 2, 3, 12),
}


def figures(regimes, rule):
    return [
        vars(regimes[name].outcome)[key]
        for key in ("mean_quantity", "profit", "consumer_surplus", "paid_price")
        for name in (CLEAR, rule)
    ]


@pytest.mark.parametrize(
    ("low", "curve", "expected"),
    [
        (8, (4, 1, 2), "10/3 3  304/27 28/3  152/27 22/3  304/45 56/9"),
        (3, (4, 1, 0), "5/2 16/9  7 128/27  7/2 128/27  28/5 16/3"),
    ],
)
def test_competition(low, curve, expected):
    regimes = compare(Industry(2, 1, low, 12)).competition
    assert tuple(vars(regimes[BID].curve).values()) == curve
    assert figures(regimes, BID) == numbers(expected)


@pytest.mark.parametrize(
    ("case", "rule", "curve", "expected"),
    [
        ("Ia", BID, "46/5 0 0", "23/10 23/10  397/30 131/10  397/150 403/150  3176/345 46/5"),
        ("Ib", BID, "6 1 1.618034", "2 1.904508  152/15 8.515028  152/75 3.063661 608/75 7.733520"),
        ("Ib", "as printed", "32/5 1 4/5", "2 9/5  152/15 124/15  152/75 244/75  608/75 1022/135"),
        ("II", BID, "6 1 0", "8/5 9/8  104/15 9/2  104/75 9/4  104/15 7"),
        ("III", BID, "40/7 0 0", "10/7 10/7  152/21 1336/189  152/49 1448/441  608/105 40/7"),
        ("IV", BID, "36/7 0 0", "3/2 64/49  63/10 256/49  63/25 1024/343  126/25 36/7"),
    ],
)
def test_monopoly(case, rule, curve, expected):
    result = compare(CASES[case])
    assert result.case == case
    assert list(vars(result.monopoly[rule].curve).values()) == numbers(curve)
    assert figures(result.monopoly, rule) == numbers(expected)


def test_a_flat_bid_beats_the_printed_curve():
    regimes = compare(CASES["Ia"]).monopoly
    assert [regimes[rule].outcome.profit for rule in ("as printed", BID)] == numbers("38/3 131/10")


# Pay-as-clear and pay-as-bid with 4, 16 and 64 blocks, and then in closed form.
OPTIMA = {
    "Ia": "13 51/4  13.222656 13.078125  13.232605 13.098633  13.233333 13.100000",
    "Ib": "10 129/16  10.121094 8.482422  10.132629 8.513885  10.133333 8.515028",
    "II": "27/4 19/4  6.917969 4.621094  6.932434 4.533936  6.933333 4.500000",
    "III": "113/16 167/24  7.229818 7.063151  7.237584 7.068176  7.238095 7.068783",
    "IV": "787/128 665/128  6.291016 5.219238  6.299431 5.224253  6.300000 5.224490",
}


@pytest.mark.parametrize("case", CASES)
def test_the_finite_monopolist_converges(case):
    model, rules = CASES[case], (CLEAR, BID)
    found = [
        best_reply(model.market(blocks, capacity=4), rule, 0).profit
        for blocks in (4, 16, 64)
        for rule in rules
    ]
    closed = [compare(model).monopoly[rule].outcome.profit for rule in rules]
    assert found + closed == numbers(OPTIMA[case])
    errors = [100 * float(grid / limit - 1) for grid, limit in zip(found[4:], closed, strict=True)]
    assert errors == pytest.approx([0, 0.75 if case == "II" else 0], abs=0.02)


SLOPES = st.fractions(Fraction(1, 4), 6, max_denominator=4)
INDUSTRIES = st.builds(Industry, SLOPES, SLOPES, st.integers(1, 23), st.just(24))


@settings(max_examples=max(150, settings().max_examples))
@given(INDUSTRIES)
def test_claims_and_closed_forms(model):
    g, r, low, high = vars(model).values()
    s, d, result = g + r, high - low, compare(model)
    clear, bid = result.competition.values()
    flat = bid.curve.flat_until
    assert [claim.holds for claim in result.claims] == [True, flat > 0 or None, True, True, True]
    gain = bid.outcome.consumer_surplus - clear.outcome.consumer_surplus
    if flat:
        assert gain == g**2 * d * ((r - g) * high + (4 * g + 5 * r) * low) / (
            6 * s**2 * (g + 2 * r) ** 2
        )
        assert producer_loss(model, 0) == g**2 * d / (2 * s * (g + 2 * r))
        q = (flat + low / s) / 2
        middle = (
            g * (high + low) / (2 * s) - g * q - g * (g + 2 * r) * (high / s - q) ** 2 / (4 * d)
        )
        assert producer_loss(model, q) == middle
        assert producer_loss(model, low / s) == g**2 * (d / s) ** 2 / (4 * d)
    else:
        assert gain == (g**2 * high**3 / (4 * s) + r * low**3) / (6 * s**2 * d)
    profits = {rule: regime.outcome.profit for rule, regime in result.monopoly.items()}
    assert profits["non-linear"] == (high**3 - max(0, 2 * low - high) ** 3) / (12 * s * d)
    assert profits["non-linear"] >= profits[BID] >= profits.get("as printed", 0)
    assert ("as printed" in profits) == (g > r and high <= 2 * low)


def test_wrong_outcomes_refute_claims():
    model = CASES["III"]
    result = compare(model)
    competition, monopoly = (
        {CLEAR: regimes[BID], BID: replace(regimes[BID], outcome=regimes[CLEAR].outcome)}
        for regimes in (result.competition, result.monopoly)
    )
    assert federico_rahman._competition_claims(model, competition)[0].holds is False
    assert not federico_rahman._loss_is_flat_then_falls_to_zero(model, Fraction(2))
    assert [c.holds for c in federico_rahman._monopoly_claims(model, "III", monopoly)] == [
        False
    ] * 3


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ((-1, 1, 1, 2), "cost_slope"),
        ((1, 0, 1, 2), "for vertical demand use"),
        ((1, -1, 1, 2), "price_slope"),
        ((1, 1, 0, 2), "low must be positive"),
    ],
)
def test_parameters_out_of_range(parameters, message):
    with pytest.raises(InputError, match=message):
        Industry(*parameters)


def test_output_stays_in_case_ia_and_the_top_bid_is_cost_in_case_ib():
    flat = compare(CASES["Ia"]).monopoly
    assert flat[CLEAR].outcome.mean_quantity == flat[BID].outcome.mean_quantity == Fraction(23, 10)
    rising = compare(CASES["Ib"]).monopoly[BID]
    assert rising.curve(rising.outcome.max_quantity) == 3 * rising.outcome.max_quantity == 9


def test_the_map_agrees_with_the_outcomes_at_any_scale():
    found = federico_rahman.case_map(steps=12)
    assert {one.case for one in found.points.values()} == set(CASES)
    for (ratio, slope), effects in found.points.items():
        result = compare(Industry(7 * slope, 7, 3, 3 * ratio))
        clear, bid = (vars(result.monopoly[rule].outcome) for rule in (CLEAR, BID))
        signs = [(bid[k] > clear[k]) - (bid[k] < clear[k]) for k in ("paid_price", "welfare")]
        assert effects == (result.case, *signs)


def test_the_map_grows_to_show_the_industry():
    found = federico_rahman.case_map(Industry(40, 2, 1, 8), steps=4)
    assert (found.marked, max(found.points)) == ((8, 20), (10, 25))


@pytest.mark.parametrize("low", [3, 8])
def test_flat_costs_make_the_rules_equivalent_under_competition_only(low):
    model = Industry(0, 1, low, 12)
    result = compare(model)
    assert result.competition[CLEAR].outcome == result.competition[BID].outcome
    assert [claim.holds for claim in result.claims] == [True, None, True, True, True]
    assert producer_loss(model, 1) == 0
    grid = federico_rahman.grid_reply(model, BID, 32).profit
    assert grid == pytest.approx(result.monopoly[BID].outcome.profit, rel=0.005)


@pytest.mark.parametrize("slope", ["vertical", "Inf", float("inf"), None])
def test_vertical_demand_is_the_limit_of_steep_demand(slope):
    model, r = Industry(3, slope, 8, 12), 10**9
    result, steep = compare(model), Industry(3, r, 8 * r, 12 * r)
    assert (result.case, result.monopoly) == (None, {})
    assert [claim.holds for claim in result.claims] == [True, None, None, None, None]
    for rule, limit in compare(steep).competition.items():
        outcome = vars(result.competition[rule].outcome)
        assert vars(result.competition[rule].curve) == pytest.approx(vars(limit.curve))
        assert outcome == pytest.approx(
            vars(limit.outcome) | {"consumer_surplus": None, "welfare": None}
        )
    for unit in (0, 9, 13):
        assert (
            producer_loss(model, unit) == 0 == pytest.approx(producer_loss(steep, unit), abs=1e-6)
        )
    for ask in (federico_rahman.case_map, lambda one: federico_rahman.grid_reply(one, BID, 4)):
        with pytest.raises(InputError, match="no limit"):
            ask(model)


def test_rules_that_differ_refute_the_equivalence():
    assert federico_rahman._equivalence(compare(CASES["II"]).competition).holds is False


def test_a_wrong_type_is_told_the_way_out():
    for ask in (compare, federico_rahman.case_map, lambda one: producer_loss(one, 1)):
        with pytest.raises(InputError, match="must be an Industry"):
            ask((3, 1, 8, 12))
