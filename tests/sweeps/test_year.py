import csv
from dataclasses import replace
from fractions import Fraction

import pytest
from helpers import duopoly, market

import finitegame as fg
from finitegame.sweeps import run as sweeping

HOURS = [2, 4, 4, 5, 3, 4, 7, 0]
BID = "pay-as-bid"


def swept(values=HOURS, subject=None, **options):
    return fg.sweep(subject or duopoly(), "demand", fg.read_demand(values), workers=1, **options)


@pytest.fixture(scope="module")
def whole():
    return swept()


def with_row(result, value, **changes):
    rows = (replace(r, **changes) if (r.value, r.rule) == (value, BID) else r for r in result.rows)
    return replace(result, rows=tuple(rows))


def test_a_year_is_the_sum_of_its_hours(whole):
    hours = [(min(x, 6), fg.compare(market((3, 3), (0, 1), x, 6))) for x in HOURS if x]
    year, energy = whole.year, sum(traded for traded, _ in hours)
    assert whole.complete and year.energy == Fraction(energy * 8760, len(HOURS))

    def cost(price):
        paid = sum(traded * price(one) for traded, one in hours)
        return fg.YearlyCost(paid / energy, paid * 8760 / len(HOURS))

    assert year.competitive == year.competitive_ungrouped == cost(lambda c: c.competitive_price)
    for rule, own in year.rules.items():
        assert own.cheapest == own.found_cheapest == cost(lambda c, r=rule: c.rules[r].best.value)
        assert own.dearest == own.found_dearest == cost(lambda c, r=rule: c.rules[r].worst.value)


def test_grouping_changes_the_price_but_not_the_energy():
    monopoly = fg.Market([fg.Producer("A", blocks=[fg.Block(3, 0), fg.Block(3, 1)])], 1, fg.Grid(2))
    fine, coarse = (swept(subject=monopoly, levels=count).year for count in (8, 1))
    assert coarse.energy == fine.energy
    assert coarse.competitive_ungrouped == fine.competitive != coarse.competitive


@pytest.mark.parametrize(("share", "highest"), [(None, [3, 5, 7]), ("1/2", [3, 4, 5, 7])])
def test_no_level_reaches_across_a_pivotal_firm_or_a_shortage(share, highest):
    levels = swept(levels=1, sold_ahead=share, rules=BID).levels
    assert [level.highest for level in levels] == highest


def test_a_leap_year_with_gaps_is_scaled_to_its_own_length():
    year = swept([2] * 8780 + [None] * 3 + [2], pure=True).year
    assert (year.hours, year.year_hours, year.energy) == (8781, 8784, 2 * 8784)


def test_what_was_found_is_not_taken_for_proven(whole):
    wide = fg.Enclosure(0, 6)
    nothing = {"status": "incomplete", "found_cheapest": None, "found_dearest": None}
    unknown = with_row(whole, 4, cheapest=wide, dearest=wide, **nothing)
    own, exact = unknown.year.rules[BID], whole.year.rules[BID]
    assert (own.found_cheapest, own.unpriced_hours) == (None, 3)
    assert own.dearest.price.upper - own.dearest.price.lower == Fraction(6 * 12, 28)
    near = with_row(unknown, 4, approximate_price=Fraction(63, 16), approximate_regret=1)
    assert near.year.rules[BID] == replace(
        exact, cheapest=own.cheapest, dearest=own.dearest, approximate_hours=3
    )
    assert replace(unknown, pure=True).year.rules[BID].cheapest is None
    assert replace(whole, rows=whole.rows[:-1]).year.rules[BID].dearest is None


def test_a_year_resumes_but_not_with_other_hours(tmp_path, monkeypatch):
    out = tmp_path / "year.csv"
    first = swept([3, 4, 4], output=out)
    with out.open(encoding="utf-8-sig") as file:
        assert [line["hours"] for line in csv.DictReader(file)] == ["1", "1", "2", "2"]
    monkeypatch.setattr(sweeping, "row_at", lambda *_: pytest.fail("computed again"))
    assert swept([3, 4, 4], output=out).year == first.year
    with pytest.raises(fg.InputError, match=r"other inputs \(hours\)"):
        swept([3, 3, 4], output=out)


def test_what_a_series_cannot_stand_for():
    with pytest.raises(fg.InputError, match="has a slope"):
        swept(subject=replace(duopoly(), demand=fg.Demand.linear(6, 1)))
    with pytest.raises(fg.InputError, match="not of the cap"):
        fg.sweep(duopoly(), "cap", fg.read_demand(HOURS))
    with pytest.raises(fg.InputError, match="`levels=` is for a series"):
        fg.sweep(duopoly(), "demand", HOURS, levels=3)
