import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from finitegame.errors import InputError, TooLargeError
from finitegame.theory.continuous import rottner
from finitegame.theory.continuous._rottner_model import ExactModel
from finitegame.theory.continuous._surds import sqrt
from finitegame.theory.continuous.rottner import Oligopoly, calibrate, compare

CLEAR, BID = "pay-as-clear", "pay-as-bid"
GERMANY = calibrate(8, "0.08", "36.3", "56.52", "46.24")


def printed(text):
    """The numbers in `text`, each to within half of its last digit."""
    return [
        pytest.approx(float(word), abs=0.501 * 10.0 ** Decimal(word).as_tuple().exponent)
        for word in text.split()
    ]


# Rows: slopes, lambda, x0; peak price; one producer's profit; surplus; welfare; thresholds; gains.
REFERENCE = {
    (2, 1, 1, 18, 36): """1.618034 0.3660254 7.607695 4.392305  16.09969 12.00000  64.57011 43.06149
        115.5065 163.2923  244.6467 249.4153  0.2113249 0.2638356 0.6106831
        1.800809 9.94276 0.461709""",
    (2, 1, 1, 6, 36): """1.618034 0.3660254 7.607695 0.000000  16.09969 12.00000  44.07166 28.80000
        78.83778 107.4831  166.9811 165.0831  0.2113249 0.2638356 0.6106831""",
    (8, 0.08, 4.445, 35.12, 83.73): """5.138332 2.077546 23.72384 4.068242  51.15077 44.54256
        153.6613 122.0775  21079.5774 21330.6830  22308.8677 22307.3026
        0.0226670 0.6015793 0.7786136  1.763637 32.9547 0.0256732""",
}


@pytest.mark.parametrize("parameters", REFERENCE)
def test_reference_values(parameters):
    result = compare(Oligopoly(*parameters))
    both, found = result.outcomes.values(), result.deviations
    assert [
        result.curves[CLEAR].slope,
        result.curves[BID].slope,
        result.curves[BID].intercept,
        result.curves[BID].flat_until,
        *(one.max_price for one in both),
        *(one.profit / parameters[0] for one in both),
        *(one.consumer_surplus for one in both),
        *(one.welfare for one in both),
        *(result.mu0, result.mu_e, result.mu_d),
        *((found.raising, found.raised_bid, found.undercutting) if found else ()),
    ] == printed(REFERENCE[parameters])


@pytest.mark.parametrize(
    ("parameters", "percent"), [((2, 1, 1, 18, 36), 4.2), ((8, 0.08, 4.445, 35.12, 83.73), 1.4)]
)
def test_raising_gain_as_a_share_of_profit(parameters, percent):
    result = compare(Oligopoly(*parameters))
    share = result.deviations.raising / (result.outcomes[BID].profit / parameters[0])
    assert round(100 * share, 1) == percent


def table_two(model):
    return [
        vars(outcome)[f"{end}_{figure}"]
        for outcome in compare(model).outcomes.values()
        for figure in ("price", "quantity")
        for end in ("mean", "min", "max")
    ]


def test_calibration_gives_table_two():
    assert list(map(float, vars(GERMANY).values()))[2:] == printed("4.4447137 35.116093 83.731907")
    assert table_two(GERMANY) == printed(
        "36.30000 21.45117 51.14883 56.52000 33.40000 79.64000 "
        "38.35710 32.17337 44.54083 56.35543 32.54222 80.16864"
    )
    changes = compare(GERMANY).changes
    assert [
        100 * changes[key] for key in ("max_price", "price_range", "consumer_surplus", "welfare")
    ] == printed("-12.91916 -58.35545 1.19114 -0.00701753")


def test_rounded_inputs_miss_two_entries_of_table_two():
    misses = np.round(table_two(Oligopoly(8, 0.08, 4.445, 35.12, 83.73)), 2) - np.round(
        table_two(GERMANY), 2
    )
    assert sorted(abs(misses)) == pytest.approx([0] * 10 + [0.01] * 2)


def test_the_printed_upper_shock_misses_the_mean_price():
    outcome = compare(Oligopoly(8, 0.08, 4.445, 35.12, 80.17)).outcomes[CLEAR]
    assert [outcome.mean_price] == printed("35.22")


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [
        (47.270, 71.578, "-8.795 38.076 1.256 0.00139"),
        (50.424, 68.424, "-11.077 36.39786 1.274625 0.00271588"),
    ],
)
def test_reduced_variability(low, high, expected):
    base, calm = compare(GERMANY), compare(replace(GERMANY, low=low, high=high))
    assert [
        100 * (calm.outcomes[BID].mean_price / base.outcomes[BID].mean_price - 1),
        calm.outcomes[BID].max_price,
        100 * calm.changes["consumer_surplus"],
        100 * calm.changes["welfare"],
    ] == printed(expected)


MODELS = st.builds(
    lambda n, m, a, share: Oligopoly(n, m, a, share, 100),
    st.sampled_from([2, 2, 3, 5, 8, 100]),
    st.sampled_from(["0.08", 1, 3]),
    st.sampled_from(["0.001", "0.1", "0.5", 1, 2, "4.5", 1000]),
    st.integers(0, 99),
)


@settings(max_examples=max(25, settings().max_examples // 3))
@given(MODELS)
def test_claims_hold_and_welfare_matches_the_papers_formula(model):
    result = compare(model)
    flat = result.curves[BID].flat_until > 0
    assert [claim.holds for claim in result.claims[:2]] == [True, True]
    assert [claim.holds for claim in result.claims[2:]] == [flat or None] * 2
    assert (result.deviations is not None) == flat
    if flat:
        assert min(vars(result.deviations).values()) > 0
        n, m, a, lo, hi = map(float, vars(model).values())
        du, dp = (curve.slope for curve in result.curves.values())
        lost_clear = ((du - a) / (n + m * du)) ** 2 * (hi**2 + hi * lo + lo**2) / 3
        lost_bid = ((a - dp) / (n + m * dp)) ** 2 * (hi - lo) ** 2 / 3
        gain = result.changes["welfare"] * result.outcomes[CLEAR].welfare
        assert gain == pytest.approx(n * m / (2 * (n + m * a)) * (lost_clear - lost_bid))


def test_claims_are_decided_closer_to_a_threshold_than_floats_resolve():
    lower = Fraction(3 * 10**40 - math.isqrt(3 * 10**80) - 1, 6 * 10**40)  # mu0 = (3 - sqrt 3) / 6
    verdicts = [
        compare(Oligopoly(2, 1, 1, low, 1)).claims[3].holds
        for low in (lower, lower + Fraction(1, 10**40))
    ]
    assert verdicts == [None, True]


def test_a_wrong_curve_refutes_claims():
    model = ExactModel(2, *map(Fraction, (1, 1, 18, 36)))
    model.clear, model.bid, model.dp = model.bid, model.clear, model.du
    assert [claim.holds for claim in model.claims()] == [False] * 4


def test_square_roots_are_exact():
    two, three, six, eight = (sqrt(Fraction(k)) for k in (2, 3, 6, 8))
    assert (two + three) ** 2 == 5 + 2 * six
    assert 1 / (eight + 2 * two) == two / 8
    assert 1 / (three - two) == three + two > Fraction(314626436994197234, 10**17)
    assert float(sqrt(Fraction(10**40 + 1)) - 10**20) == pytest.approx(5e-21, rel=1e-15, abs=0)


@pytest.mark.parametrize("parameters", [*REFERENCE, (2, 1, 0.01, 0, 1), (40, 3, 200, 9e5, 1e6)])
def test_integration_agrees_with_the_closed_forms(parameters):
    n, m, a, lo, hi = parameters
    exact = compare(Oligopoly(*parameters))
    found = rottner.integrate(
        n, lambda x: a * x, lambda p, e: e - m * p, stats.uniform(lo, hi - lo)
    )
    for rule, curve in found.curves.items():
        assert curve.bids == pytest.approx(list(map(exact.curves[rule], curve.quantities)), 1e-5)
        assert vars(found.outcomes[rule]) == pytest.approx(vars(exact.outcomes[rule]), 1e-5, 1e-9)


def test_integrated_bids_are_best_unit_by_unit_in_a_curved_market():
    n, shock = 3, stats.beta(2, 2, 20, 40)

    def cost(x):
        return 2 + x + x * x / 10

    def size(price):
        return math.exp(-price / 20)

    found = rottner.integrate(n, cost, lambda p, e: e * size(p), shock)

    def best_price(rule, profit):
        curve = found.curves[rule]
        return optimize.minimize_scalar(
            lambda p: -profit(p, (n - 1) * np.interp(p, curve.bids, curve.quantities)),
            bounds=(curve.bids[1], curve.bids[-1]),
        ).x

    for x in (5, 6.5):
        bid = best_price(
            BID, lambda p, rivals, x=x: (p - cost(x)) * shock.sf((x + rivals) / size(p))
        )
        assert bid == pytest.approx(found.curves[BID](x), 2e-3)
        e = n * x / size(found.curves[CLEAR](x))

        def profit(p, rivals, e=e):
            sold = e * size(p) - rivals
            return p * sold - integrate.quad(cost, 0, sold)[0]

        assert best_price(CLEAR, profit) == pytest.approx(found.curves[CLEAR](x), 2e-3)


def test_constant_cost_gives_first_best_and_no_profit():
    found = rottner.integrate(3, lambda x: 5, lambda p, e: e - p, stats.uniform(6, 30))
    for outcome in found.outcomes.values():
        assert (outcome.profit, outcome.welfare) == pytest.approx((0, (31**3 - 1) / 180), abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Oligopoly(1, 1, 1, 1, 2), "producers must be a whole number, 2 or more"),
        (lambda: Oligopoly(2, 0, 1, 1, 2), "demand_slope must be positive"),
        (lambda: Oligopoly(2, 1, 1, 2, 2), "low < high"),
        (lambda: Oligopoly(2, 1, 1, 1, "1e300"), "other units"),
        (lambda: compare("example:rottner"), "must be an Oligopoly"),
        (lambda: calibrate(2, 1, 10, 5, 11), "at most twice"),
        (lambda: rottner.grid_reply(GERMANY, "vcg", 4), "fixed demand"),
        (lambda: rottner.integrate(2, abs, lambda p, e: e - p, stats.norm()), "greatest value"),
        (lambda: rottner.integrate(2, abs, lambda p, e: e + p, stats.uniform()), "must fall"),
        (lambda: rottner.integrate(2, abs, lambda p, e: e / p, stats.uniform()), "integrated"),
        (lambda: rottner.integrate(2, math.cos, lambda p, e: e - p, stats.uniform(9)), "not fall"),
        (lambda: rottner.integrate(2, math.exp, lambda p, e: e / p, stats.uniform(9)), "infinite"),
    ],
)
def test_parameters_out_of_range(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_huge_grid_is_refused_before_it_is_built():
    with pytest.raises(TooLargeError):
        rottner.grid_reply(GERMANY, BID, 10**9)
    with pytest.raises(TooLargeError):
        rottner.grid_reply(replace(GERMANY, producers=10**9), BID, 4)


@pytest.mark.parametrize("producers", [2, 3, 8])
def test_corollary_2_in_closed_form(producers):
    model = Oligopoly(producers, 1, 0, 1, 31)
    result = compare(model)
    assert result.outcomes[CLEAR] == result.outcomes[BID]
    assert (result.outcomes[BID].profit, result.outcomes[BID].welfare) == (0, (31**3 - 1) / 180)
    assert [claim.holds for claim in result.claims] == [None, None, None, None, True]
    assert (result.deviations, result.mu_e, result.mu_d) == (None, None, None)
    for rule in (CLEAR, BID):
        assert rottner.grid_reply(model, rule, 4).regret == 0
