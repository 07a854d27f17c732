"""Markets, games and reference figures that several tests use."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import reject
from hypothesis import strategies as st

from finitegame.errors import InputError
from finitegame.games.game import Game
from finitegame.markets.model import Block, Demand, Grid, Market, Producer


def numbers(text):
    """Fractions exactly, and decimals to their six places."""
    return [
        pytest.approx(float(word), abs=5.01e-7) if "." in word else Fraction(word)
        for word in text.split()
    ]


def market(capacities, costs, demand, top, **options):
    """A market with one block each and bids 0..top."""
    pairs = enumerate(zip(capacities, costs, strict=True), 1)
    return Market([Producer(f"P{k}", s, c) for k, (s, c) in pairs], demand, Grid(top), **options)


def duopoly(bids=7, **options):
    return market((3, 3), (0, 1), 4, bids - 1, **options)


def triopoly(bids=7, **options):
    return market((4, 3, 3), (0, 1, 2), 8, bids - 1, **options)


def profiles(solution):
    return {one.profile for one in solution.equilibria}


def halves(low, high):
    return st.integers(2 * low, 2 * high).map(lambda k: Fraction(k, 2))


TIES = st.sampled_from(["priority", "pro-rata", "random"])


@st.composite
def any_markets(draw, producers=(1, 3), bids=(1, 4), basic=False, ties=TIES):
    """Small markets with every feature; `basic` keeps to one fixed demand and one block each."""
    step = draw(st.sampled_from([1, 1, Fraction(1, 2), 2]))
    low = draw(st.sampled_from([0, 0, -1, Fraction(1, 3)]))
    grid = Grid(low + step * (draw(st.integers(*bids)) - 1), low, step)
    prices = halves(-1, grid.top).map(grid.bid)
    block = st.builds(Block, halves(0, 4).filter(bool), prices)
    limit = st.one_of(st.none(), st.none(), st.none(), prices)
    count = 1 if basic else draw(st.integers(1, 2))
    chance = st.just(Fraction(1, count))
    demand = st.builds(Demand.fixed, halves(0, 8).filter(bool), chance)
    if not basic:
        demand |= st.builds(Demand.linear, halves(0, 9), halves(0, 3).filter(bool), chance)
    blocks = st.lists(block, min_size=1, max_size=1 if basic else 2)
    try:
        return Market(
            [
                Producer(f"P{k}", blocks=draw(blocks), cap=draw(limit), floor=draw(limit))
                for k in range(draw(st.integers(*producers)))
            ],
            [draw(demand) for _ in range(count)],
            grid,
            ties=draw(ties),
            below_cost=draw(st.booleans()),
            fringe=draw(st.lists(block, max_size=0 if basic else 2)),
        )
    except InputError:
        reject()


@st.composite
def tied_games(draw, players=(2, 2), strategies=(1, 5), payoffs=(0, 3)):
    """Games with few distinct payoffs, so that ties are common."""
    shape = [draw(st.integers(*strategies)) for _ in range(draw(st.integers(*players)))]
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    return Game.from_arrays(*random.integers(payoffs[0], payoffs[1] + 1, (len(shape), *shape)))
