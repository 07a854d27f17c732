"""Lemma 4 of docs/proofs.md, for sales that are no whole number of any unit of the market."""

from fractions import Fraction

from helpers import market
from hypothesis import example, given
from hypothesis import strategies as st

import finitegame as fg

TOP = 3
OFFERS = st.lists(st.tuples(st.integers(1, 7), st.integers(0, TOP)), min_size=1, max_size=4)


@given(OFFERS, st.integers(1, 15), st.sampled_from(["priority", "pro-rata"]))
@example([(2, 1), (5, 1), (1, 0)], 4, "pro-rata")
def test_a_producer_is_paid_the_area_under_the_bids_that_it_displaces(offers, demand, ties):
    sizes, bids = zip(*offers, strict=True)
    outcome = fg.clear(market(sizes, [0] * len(sizes), demand, TOP, ties=ties), "vcg", bids)
    area, start = Fraction(0), 0
    for size, bid in [*sorted(offers[1:], key=lambda offer: offer[1]), (demand, TOP)]:
        area += bid * max(0, min(start + size, demand) - max(start, demand - outcome.sales[0]))
        start += size
    assert outcome.payoffs[0] == area
