from fractions import Fraction as F

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from helpers import any_markets
from hypothesis import given
from hypothesis import strategies as st

import finitegame as fg
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed import redundancy
from finitegame.markets.mixed.profile import MixedBids
from finitegame.markets.mixed.redundancy import independent


def values(bids, equations):
    return [
        sum(F(sign * bids.worths(firm)[arc], bids.scale(firm)) for arc, sign in arcs.items())
        for firm, arcs in equations
    ]


@given(any_markets((2, 3), (2, 4)), st.sampled_from(["pay-as-clear", "pay-as-bid"]), st.randoms())
def test_a_redundant_equation_holds_wherever_the_other_does(market, rule, random):
    game = MarketGame(market, rule)
    supports = [
        sorted({curves.curve(random.randrange(size)) for _ in range(3)})
        for curves, size in zip(game.numbering, game.shape, strict=True)
    ]
    centre, *others = (
        MixedBids(game.convolution, [{c: random.randint(1, 99) for c in own} for own in supports])
        for _ in range(3)
    )
    arcs = [
        (firm, {arc: 1})
        for firm in range(len(supports))
        for arc in range(len(centre.graphs[firm].arcs))
    ]
    for _ in range(20):
        pair = random.choice(arcs), random.choice(arcs)
        first, second = values(centre, pair)
        kept = list(independent(centre, [(*pair[0], first), (*pair[1], second)]))
        for a, b in (values(other, pair) for other in others):
            assert kept[0] or a == 0
            assert kept[1] or (a * second == b * first and (a or not b))


def three_firms(seed):
    firms = [fg.Producer("A", blocks=[fg.Block(1, 0), fg.Block(2, 0)])]
    firms += [fg.Producer("B", 2, 0), fg.Producer("C", 3, 1)]
    game = MarketGame(fg.Market(firms, 5, fg.Grid(3), ties="pro-rata"), "pay-as-clear")
    supports = [(1, 2), (2, 2), (2, 3)], [(1,), (2,), (3,)], [(2,), (3,)]
    draw = np.random.default_rng(seed).integers
    return MixedBids(game.convolution, [{c: int(draw(1, 999)) for c in own} for own in supports])


def truly_independent(equations, constants=0):
    """By the rank of the equations' values at more profiles than there are equations."""
    table = [values(three_firms(seed), equations) for seed in range(1, len(equations) + 2)]
    rows = [[fmpq(*value.as_integer_ratio()) for value in row] for row in np.add(table, constants)]
    ranks = [fmpq_mat([row[:count] for row in rows]).rank() for count in range(len(rows))]
    return list(np.diff(ranks) > 0)


def test_at_one_level_exactly_the_dependent_equations_are_dropped():
    centre = three_firms(0)
    equations = [(firm, {arc: 1}) for firm in range(3) for arc in centre.graphs[firm].span[2]]
    given = [(*one, value) for one, value in zip(equations, values(centre, equations), strict=True)]
    kept = list(independent(centre, given))
    assert kept == truly_independent(equations) and 3 < sum(kept) < len(kept)
    # With constants that make every equation hold at the centre, one more is dependent.
    centred = list(independent(centre, [(*one, F(0)) for one in equations]))
    assert centred == truly_independent(equations, [-value for *_, value in given]) != kept


@pytest.mark.parametrize("corners", [0, 256])
def test_the_same_move_at_two_levels_is_two_variables(monkeypatch, corners):
    monkeypatch.setattr(redundancy, "_MOST_CORNERS", corners)
    centre = three_firms(0)
    arcs = [(firm, {arc: 1}) for firm in (1, 2) for arc in range(len(centre.graphs[firm].arcs))]
    given = [(*one, value) for one, value in zip(arcs, values(centre, arcs), strict=True)]
    kept = list(independent(centre, given + given))
    assert not any(kept[len(arcs) :])
    assert all(one for one, needed in zip(kept, truly_independent(arcs), strict=False) if needed)


def test_an_equation_that_differs_by_a_constant_is_kept():
    market = fg.Market([fg.Producer("A", 3, 0), fg.Producer("B", 3, 1)], 4, fg.Grid(6))
    game = MarketGame(market, "pay-as-bid")
    centre = MixedBids(game.convolution, [{(4,): 1, (6,): 1}, {(3,): 1, (5,): 2}])
    arc = next(k for k, arc in enumerate(centre.graphs[0].arcs) if arc[:2] == (4, (0, 1)))
    equations = [(0, {arc: 1}, F(0)), (0, {arc: -1}, F(0)), (0, {arc: 1}, F(1, 10**40))]
    assert list(independent(centre, equations)) == [True, False, True]


def test_an_equilibrium_with_blocks_of_equal_cost_is_proven():
    sizes = [[(19, 8), (2, 16)], [(15, 10), (8, 16)], [(15, 3), (17, 9)], [(17, 11), (12, 15)]]
    firms = [
        fg.Producer(f"P{k}", blocks=[fg.Block(*b) for b in own]) for k, own in enumerate(sizes)
    ]
    twins = [fg.Producer(f.name, blocks=[*f.blocks, f.blocks[-1]]) for f in firms]
    market = fg.Market(twins, 125, fg.Grid(40))
    assert fg.solve(market, "pay-as-bid", method="barrier-path", time_limit=None).equilibria
