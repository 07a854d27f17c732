"""Malformed data gets a `CheckError`, even under claims so loose that they need no proof."""

from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest
from helpers import market

from finitegame import CheckError, Demand
from finitegame.methods.price_bounds.certificate import Envelope, PriceCertificate
from finitegame.methods.price_bounds.checker.door import admit
from finitegame.methods.price_bounds.proof import (
    Case,
    FlatBid,
    Follow,
    JointUnmet,
    LastSale,
    LowestBid,
    Raise,
    Secure,
    Undercut,
    Unmet,
    Unsold,
    UnstableTie,
    Untenable,
)

MARKET, BID = market((3, 3), (0, 1), 4, 6), "pay-as-bid"
LOOSE = PriceCertificate(MARKET, BID, F(0), F(6), F(0), F(6), Case())
WIDE = Envelope(MARKET, BID, [[range(7)], [range(7)]], Case())
FIGURES = ("low", "high", "profile_low", "profile_high")


class Whole(int):
    pass


def assert_refused(proof, complaint="malformed|is not from 0 to", **changes):
    proof.check()
    with pytest.raises(CheckError, match=complaint):
        replace(proof, **changes).check()


def test_a_float_does_not_get_in_as_a_bid():
    # In floats 1 - 0.7 exceeds 3/10, the most that the producer can earn, so no case would be left.
    subject = market((1, 1), ("0.7", 0), 2, 1)
    branches = tuple((LastSale(seller, 0, 1), Case()) for seller in range(3))
    forged = PriceCertificate(subject, BID, 1000, -1000, 1000, -1000, Case())
    for bid, complaint in ((1.0, "'curve' holds the type float"), (1, "does not prove")):
        with pytest.raises(CheckError, match=complaint):
            replace(forged, root=Case((Secure(0, (bid,)),), (), branches)).check()


@pytest.mark.parametrize("figure", FIGURES)
def test_a_figure_is_a_fraction_or_a_whole_number(figure):
    value = getattr(LOOSE, figure)
    replace(LOOSE, **{figure: int(value)}).check()
    for wrong in (float(value), float("nan"), np.int64(value), str(value), None, False, Whole(0)):
        assert_refused(LOOSE, f"'{figure}'", **{figure: wrong})


def test_a_figure_too_long_for_python_to_write_is_rejected_like_any_other():
    assert_refused(LOOSE, "does not prove low = 1000", low=10**5000)


@pytest.mark.parametrize("proof", [LOOSE, WIDE])
def test_the_market_and_the_rule_must_be_such(proof):
    assert_refused(proof, "not a Market", market="example:duopoly")
    assert_refused(proof, "'rule'", rule=None)
    assert_refused(proof, "unknown rule 'lottery'", rule="lottery")
    sloped = replace(MARKET, demand=[Demand.linear(8, 1)])
    assert_refused(proof, "needs fixed demand", market=sloped, rule="vcg")


def test_a_complaint_names_the_record_its_field_and_the_limit():
    root = Case((Raise(0, 8, "loss"),))
    assert_refused(LOOSE, r"Raise\.level is not from 0 to 7$", root=root)


def test_steps_up_is_true_or_false():
    assert_refused(LOOSE, "'steps_up'", steps_up=0)


def holding(record):
    if isinstance(record, LastSale | LowestBid):
        return Case(branches=((record, Case()),))
    return Case(unmet=(record,)) if isinstance(record, Unmet | JointUnmet) else Case((record,))


def with_one_change(value):
    """Each way to put something of another type in one place of a record."""
    if isinstance(value, tuple):
        yield list(value)
        build = getattr(value, "_make", tuple)
        yield type("Subclass", (tuple,), {})(value)
        for k, part in enumerate(value):
            for wrong in with_one_change(part):
                yield build([*value[:k], wrong, *value[k + 1 :]])
    elif isinstance(value, str):
        yield from ("whim", None)
    else:
        yield from (float(value), float("nan"), True, np.int64(1), Whole(1), "1", None)
        yield F(value) if isinstance(value, int) else 1


FLAT = FlatBid(0, F(1))
RECORDS = [
    Secure(1, (3,)),
    Raise(1, 7, "sure sale"),
    Undercut(0, 0, Secure(1, (3,))),
    Follow(0),
    Unsold(3, (Secure(1, (3,)),)),
    UnstableTie(3, 0),
    Untenable(3, (Secure(1, (3,)),)),
    LastSale(2, 0, 6),
    LowestBid(1, 0, 6),
    Unmet(3, FLAT, F(1), FLAT),
    JointUnmet(3, ((F(1),), ()), ((F(0), F(1)), (F(0),))),
]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: type(record).__name__)
def test_every_field_of_every_record_has_its_exact_type(record):
    admit(MARKET, BID, holding(record))
    for wrong in with_one_change(record):
        if wrong != record._replace(**{record._fields[-1]: None}) or not isinstance(wrong, Unmet):
            assert_refused(LOOSE, "malformed", root=holding(wrong))


@pytest.mark.parametrize(
    "record",
    [
        *(Secure(-1, (3,)), Secure(2, (3,)), Follow(2), Follow(10**5000), LowestBid(2, 0, 6)),
        *(Raise(0, -1, "loss"), Raise(0, 8, "loss"), Undercut(0, 3, Secure(-1, (3,)))),
        *(Unsold(8), Unsold(3, (Secure(2, (3,)),)), UnstableTie(8, 0), UnstableTie(3, -1)),
        *(LastSale(3, 0, 6), LastSale(-1, 0, 6), LastSale(0, -1, 6), LastSale(0, 0, 8)),
        *(Unmet(3, FlatBid(2, F(1)), F(1), None), Unmet(3, FLAT, F(1), FlatBid(-1, F(1)))),
    ],
    ids=lambda record: type(record).__name__,
)
def test_producers_and_levels_must_exist_even_in_a_case_that_is_never_reached(record):
    def in_the_fringes_case(case):
        cases = Case(), Case(), case
        return Case(branches=tuple((LastSale(k, 0, 6), one) for k, one in enumerate(cases)))

    for proof in (LOOSE, WIDE):
        proof = replace(proof, root=in_the_fringes_case(Case()))
        assert_refused(proof, "is not from 0 to", root=in_the_fringes_case(holding(record)))


@pytest.mark.parametrize(
    "root",
    [
        *(None, Case([]), Case(steps=(LastSale(0, 0, 6),)), Case(unmet=(Follow(0),))),
        *(Case(branches=((LowestBid(0, 0, 6),),)), Case(branches=((LowestBid(0, 0, 6), None),))),
        type("Subclass", (Case,), {})(),
    ],
)
def test_the_tree_has_its_own_form(root):
    assert_refused(LOOSE, "malformed", root=root)
    assert_refused(WIDE, "malformed", root=root)


@pytest.mark.parametrize(
    ("second", "complaint"),
    [
        *((wrong, "'levels'") for wrong in (None, range(7), [(0, 7)], [[0, 1]], (range(7),))),
        *((wrong, "one range for each block") for wrong in ([], [range(7)] * 2)),
        *(([wrong], "stretch") for wrong in (range(0, 7, 2), range(-1, 7), range(8), range(3, 3))),
    ],
)
def test_an_envelope_has_a_stretch_of_the_grid_for_each_block(second, complaint):
    assert_refused(WIDE, complaint, levels=[[range(7)], second])
