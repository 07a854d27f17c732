from fractions import Fraction
from itertools import product

import pytest
from helpers import numbers
from hypothesis import given, settings
from hypothesis import strategies as st

from finitegame.errors import InputError, TooLargeError
from finitegame.theory.continuous import richstein
from finitegame.theory.continuous._loss_areas import hindsight_profit
from finitegame.theory.continuous.richstein import PLANTS, Plant, Prices, compare, retrading

PLANT = Plant("1/2", "1/5")


def profits(result):
    return [offer.profit for offer in result.offers.values()]


def midpoints(count):
    return [Fraction(2 * i + 1, 2 * count) for i in range(count)]


@pytest.mark.parametrize(
    ("plant", "top", "bid", "values", "losses"),
    [
        (PLANT, 1, "2/5", "9/50 443/2000 277/1200", "A 1/30 B 13/750 C 1/6000 D 1/375 E 1/150"),
        (Plant("1/5", "1/2"), 1, "5/8", "9/80 32/375 91/750", "C 0 F 1/48000"),
        (Plant("4/5", "2/5"), 1, "", "0 4/375 4/375", "F 4/375"),
        (
            PLANTS["OCGT, hot start, low cost"],
            100,
            "57.547619",
            "15.138519 11.096600 15.732136",
            "",
        ),
        (PLANTS["CCGT, cold start, high cost"], 100, "84.586957", "1.092785 5.282260 5.465973", ""),
        (
            PLANTS["Coal, hot start, low cost"],
            100,
            "23.472222",
            "42.166806 42.133817 43.546635",
            "",
        ),
    ],
)
def test_reference_values(plant, top, bid, values, losses):
    result = compare(plant, top)
    assert list(result.offers["simple"].bids) == (numbers(bid) or [None]) * 2
    assert profits(result) == numbers(values)
    names, amounts = losses.split()[::2], losses.split()[1::2]
    assert [result.areas[name].loss for name in names] == list(map(Fraction, amounts))


def test_claims_hold_across_a_grid_with_all_its_boundaries():
    for cs, cv in product(range(19), range(11)):
        verdicts = [claim.holds for claim in compare(Plant(cs, cv), 8).claims]
        assert verdicts == [True, True, True, cs + cv < 8 or None], (cs, cv)


def test_area_f_exists_when_the_start_cost_alone_is_the_top_price():
    assert compare(Plant(1, 0), 1).areas["F"].loss == Fraction(1, 6)


def test_wrong_offers_refute_claims():
    result = compare(PLANT, 1)
    wrong = {kind: offer._replace(bids=(1, 1), profit=0) for kind, offer in result.offers.items()}
    claims = richstein._uniform_claims(PLANT, Fraction(1), wrong, result.areas)
    assert [claim.holds for claim in claims] == [False] * 4


def test_retrading_thresholds():
    top, cs, size, length = 100, 28, 400, Fraction(1, 2)
    found = retrading(Plant(cs, "16.9"), top, size, length)
    b, unit = found.bid, cs / (size * length * top)
    assert b == Fraction("16.9") * top / (top - cs / length)
    assert found.thresholds == {"A": (top - b) * unit, "B": b * unit, "C": (top - 2 * b) * unit / 2}


@pytest.mark.parametrize(
    ("plant", "prices", "values"),
    [
        (PLANT, midpoints(10), "9/50 11/50 23/100"),
        (PLANT, midpoints(20), "9/50 1769/8000 369/1600"),
        (PLANT, midpoints(40), "9/50 1417/6400 1477/6400"),
        (PLANT, [Fraction(i, 10) for i in range(11)], "123/605 13/55 151/605"),
    ],
)
def test_price_grids(plant, prices, values):
    result = compare(plant, Prices.independent(prices))
    assert profits(result) == numbers(values)
    assert len(set(result.offers["simple"].bids)) == 1


def test_grids_move_the_simple_bid_and_weaken_m2():
    ends = Prices.independent(Fraction(i, 10) for i in range(11))
    assert compare(PLANT, ends).offers["simple"].bids == (Fraction(1, 2),) * 2
    simple, _, multi = profits(compare(Plant("1/5", "1/2"), Prices.independent(midpoints(5))))
    assert simple == multi == Fraction(14, 125)


@settings(max_examples=max(80, settings().max_examples))
@given(
    st.lists(
        st.tuples(st.integers(-2, 6), st.integers(-2, 6), st.integers(1, 3)), min_size=1, max_size=6
    ),
    st.integers(0, 5),
    st.integers(0, 3),
    st.sampled_from([1, Fraction(1, 3), 1 + Fraction(1, 10**30)]),
)
def test_no_bid_of_any_format_beats_the_best(rows, cs, cv, unit):
    def value(runs):
        total = 0
        for p, q, weight in rows:
            a, b = runs(p, q)
            total += weight * (a * (p - cv) + b * (q - cv) - cs * (a or b))
        return unit * Fraction(total, sum(weight for *_, weight in rows))

    def simple(x, y):
        return value(lambda p, q: (p >= x, q >= y))

    def block(x):
        return value(lambda p, q: [p + q >= x] * 2)

    def multi(start, running):
        def surplus(a, b, p, q):
            return a * (p - running) + b * (q - running) - start * (a or b)

        schedules = list(product([0, 1], repeat=2))
        return value(lambda p, q: max(schedules, key=lambda on: surplus(*on, p, q)))

    prices = Prices.joint([(p * unit, q * unit) for p, q, _ in rows], [w for *_, w in rows])
    result, bids = compare(Plant(cs * unit, cv * unit), prices), range(-2, 8)
    assert profits(result) == [
        max(simple(x, y) for x, y in product(bids, bids)),
        max(map(block, range(-4, 14))),
        max(multi(x, y) for x, y in product(range(7), range(5))),
    ]
    chosen, best = result.offers["simple"], result.offers["multi-part"].profit
    assert simple(*(99 if bid is None else bid / unit for bid in chosen.bids)) == chosen.profit
    for kind in ("simple", "block"):
        lost = sum(area.loss for area in result.areas.values() if area.format == kind)
        assert lost == best - result.offers[kind].profit
    assert [claim.holds for claim in result.claims] == [True, True, None, None]


def test_areas_on_a_fine_grid_approach_the_polygons():
    for plant in (PLANT, Plant("1/5", "1/2")):
        fine, limit = compare(plant, Prices.independent(midpoints(400))), compare(plant, 1)
        for name, area in limit.areas.items():
            assert float(fine.areas[name].loss) == pytest.approx(area.loss, rel=0.03)


def test_repeated_prices_count_as_weights():
    listed, weighted = Prices.independent([0, 1, 1]), Prices.independent([1, 0], ["2/3", "1/3"])
    assert compare(PLANT, listed).offers == compare(PLANT, weighted).offers


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Plant(-1, 0), "start_cost must be zero or more"),
        (lambda: compare(PLANT, 0), "max_price must be positive"),
        (lambda: retrading(PLANT, 1, period_length="1/2"), "< max_price"),
        (lambda: compare((1, 2), 100), "must be a Plant"),
        (lambda: compare(PLANT, [1, 2]), "Prices.independent"),
        (lambda: richstein.profit_map(steps=2).ratios("blocks"), "did you mean"),
        (lambda: Prices.independent([]), "not empty"),
        (lambda: Prices.independent([1, 2], [1]), "one weight per price"),
        (lambda: Prices.independent([1, 2], [0, 0]), "must be positive"),
        (lambda: Prices.joint([(1, 2), (1, 2, 3)]), "pair 2 must have two prices"),
    ],
)
def test_parameters_out_of_range(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_size_limits():
    with pytest.raises(TooLargeError, match="round the prices"):
        Prices.independent(range(1001))
    with pytest.raises(TooLargeError, match="simple bids"):
        compare(PLANT, Prices.joint((k, k) for k in range(10_001)))


def test_the_map_agrees_with_the_loss_areas():
    found = richstein.profit_map(60, steps=6)
    assert len(found.points) == 49 and max(found.points) == (60, 60)
    ratios = found.ratios("simple or block")
    for costs, earned in found.points.items():
        best = hindsight_profit(Fraction(60), *costs)
        areas = compare(Plant(*costs), 60).areas.values()
        simple, block = (
            best - sum(area.loss for area in areas if area.format == name)
            for name in ("simple", "block")
        )
        assert list(earned.values()) == [simple, block, max(simple, block), best]
        assert ratios.get(costs) == (max(simple, block) / best if best else None)
