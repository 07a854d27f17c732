from dataclasses import replace

import pytest
from helpers import triopoly

from finitegame.cli.mergers import merged
from finitegame.errors import InputError
from finitegame.markets.clearing import clear
from finitegame.markets.concentration import herfindahl_index
from finitegame.markets.model import Block, Grid, Market, Producer


def named(*names, **options):
    return Market([Producer(name, 1, 0) for name in names], 1, Grid(3), **options)


def names(market):
    return [producer.name for producer in market.producers]


@pytest.mark.parametrize("rule", ["pay-as-clear", "pay-as-bid"])
def test_the_firm_earns_what_its_members_did_at_the_same_bids(rule):
    before, after = triopoly(), triopoly().merge("P3", "P1")
    assert names(after) == ["P3+P1", "P2"]
    apart, together = clear(before, rule, [2, 3, 5]), clear(after, rule, [[2, 5], 3])
    assert together.payoffs == (apart.payoffs[0] + apart.payoffs[2], apart.payoffs[1])
    assert herfindahl_index(after) - herfindahl_index(before) == 2 * 40 * 30


def test_each_members_blocks_stay_in_their_order():
    firms = [Producer("A", blocks=[Block(1, 5), Block(2, 1)], cap=5), Producer("B", 3, 3, cap=5)]
    (firm,) = Market(firms, 2, Grid(6)).merge("A", "B", name="AB").producers
    assert firm == Producer("AB", blocks=[Block(3, 3), Block(1, 5), Block(2, 1)], cap=5)


@pytest.mark.parametrize("limit", ["cap", "floor"])
def test_limits_must_agree(limit):
    first, second, third = triopoly().producers
    market = replace(triopoly(), producers=[first, second, replace(third, **{limit: 2.5})])
    with pytest.raises(InputError, match=rf"'P2' and 'P3': their {limit}s differ \(none and 2.5\)"):
        market.merge("P1", "P2", "P3")


@pytest.mark.parametrize(
    ("given", "message"),
    [(["P1"], "at least two"), ([["P1", "P2"]], "must be a name"), (["P1", "P1"], "with itself")],
)
def test_wrong_arguments(given, message):
    with pytest.raises(InputError, match=message):
        triopoly().merge(*given)


@pytest.mark.parametrize(
    ("known", "mergers", "after"),
    [
        (["A", "B", "C"], [" A + B+C"], ["A+B+C"]),
        (["A", "B", "C", "D"], ["A+C", "D+B"], ["A+C", "D+B"]),
        (["Gas+Power", "E+", "Sun"], ["E++Gas+Power"], ["E++Gas+Power", "Sun"]),
        (["A", "B", "A+B"], ["A+B"], ["A+B (merged)", "A+B"]),
        (["A", "B", "A+B", "C"], [r"A\+B+C"], ["A", "B", "A+B+C"]),
        (["A", "B", "A+B", "C"], ["A + B + C"], ["A+B+C", "A+B"]),
    ],
)
def test_the_option_is_read_against_the_names(known, mergers, after):
    assert names(merged(named(*known), mergers, [])) == after


@pytest.mark.parametrize(
    ("mergers", "message"),
    [
        (["A"], "two or more producers joined by"),
        (["A+"], "two or more producers joined by"),
        (["X+Y"], "two or more producers joined by"),
        (["X+Y+Z"], "no producer 'Z' to merge.*fringe"),
        (["A+B", "B+C"], "'B' is in both 'A\\+B' and 'B\\+C'"),
        (["A+B+C"], "can mean 'A\\+B' and 'C', or 'A', 'B' and 'C'"),
    ],
)
def test_the_option_refuses(mergers, message):
    with pytest.raises(InputError, match=message):
        merged(named("A", "B", "C", "A+B", "X+Y", fringe=[Block(1, 0)]), mergers, [])
