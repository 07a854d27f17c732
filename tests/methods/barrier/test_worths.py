"""The derivative of the search's payoffs. tests/test_conformance.py checks the payoffs."""

import numpy as np
import pytest
from helpers import any_markets
from hypothesis import assume, given
from hypothesis import strategies as st

from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.methods.barrier import sums, terms
from finitegame.methods.barrier.flows import Flows
from finitegame.methods.barrier.worths import Worths

RULES = st.sampled_from(["pay-as-clear", "pay-as-bid", "vcg"])


def set_up(market, rule):
    assume(rule != "vcg" or not any(scenario.slope for scenario in market.demand))
    game = MarketGame(market, rule)
    assume(not why_not_convolved(market, game.rule))
    space = Flows(game.ranges, market.ties == "priority")
    return game, space, Worths(market, game.rule, market.bids, space, 1e8)


@given(any_markets(), RULES, st.integers(0, 99))
def test_the_derivative_is_that_of_the_worths(market, rule, seed):
    _, space, worths = set_up(market, rule)
    flows = space.interior()
    change = space.spread(np.random.default_rng(seed).normal(size=space.active.sum()))
    predicted = (worths(flows, slopes=True)[1] @ change[:, :, None])[:, :, 0]
    ahead, behind = (worths(flows + step * change)[0] for step in (1e-5, -1e-5))
    assert (ahead - behind) / 2e-5 == pytest.approx(predicted, abs=1e-6)


@given(any_markets(), RULES, st.booleans())
def test_firms_give_the_same_together_and_apart(market, rule, slopes):
    _, space, together = set_up(market, rule)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(terms, "_SMALL", -1)
        patch.setattr(sums, "_FEW_EDGES", 0)
        apart = set_up(market, rule)[2]
    flows = space.interior()
    for first, second in zip(together(flows, slopes), apart(flows, slopes), strict=True):
        assert first == pytest.approx(second, abs=1e-12)
