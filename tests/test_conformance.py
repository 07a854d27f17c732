"""Every engine that works out payoffs, against `clear`, on every feature that it declares.

To add an engine, write a check that takes a `Case` and mark it with `@engine(its scope)`. To add a
feature, teach `draw` to produce it: an engine that declares it fails here until then.
"""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import cycle, permutations, product
from math import prod
from random import Random
from unittest.mock import patch

import numpy as np
import pytest

from finitegame.analysis.best_reply import best_reply
from finitegame.errors import InputError
from finitegame.markets import deciding_levels, pure_profits, ties
from finitegame.markets.clearing import clear
from finitegame.markets.features import CLEARING, Feature, Scope, features
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed import one_level
from finitegame.markets.mixed.figures import figures
from finitegame.markets.mixed.profile import MixedBids
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, VCG, Form, Rule
from finitegame.methods import barrier, reply_search
from finitegame.methods.barrier.flows import Flows
from finitegame.methods.barrier.worths import Worths
from finitegame.methods.fast_paths import boom_prices, pay_as_bid_duopoly, price_setters
from finitegame.methods.learning import feedback
from finitegame.methods.learning.expected import ExpectedFeedback
from finitegame.methods.learning.sampled import SampledFeedback
from finitegame.runtime.budget import Budget

CASES = 80
LEAST_USES = 3  # of each declared feature
ENGINES = {}


def engine(scope, **shape):
    """Register a check. It returns False if the case turns out not to be one for its engine."""

    def register(check):
        ENGINES[check.__name__] = check, scope, shape
        return check

    return register


def last_first(tied, owners, position, left):
    return min(tied[position], max(0, left - sum(tied[position + 1 :])))


def own_rule(offer, auction):
    """It reads all that a rule is shown, and is not linear in what is sold."""
    idle = sum(other.bid for other in auction.offers if not other.sold and other.owner != "P0")
    return auction.price / 3 + offer.sold / offer.capacity + idle + offer.cost * auction.demand


def draw(random, scope, producers=(1, 3), top=(1, 4), costless=False, unit=1):
    """A market and a rule with a random choice of the scope's features, and perhaps others."""

    def has(feature, chance=0.4):
        return feature in scope.handled and random.random() < chance

    def one_of(options):
        return random.choice([option for key, option in options if key in scope.handled])

    def price(between):
        return grid.bid(
            Fraction(random.randint(-1, 3 * grid.top + 1), 3)
            if between
            else random.randint(0, grid.top)
        )

    def blocks(count):
        sizes = [unit * Fraction(random.randint(1, 8), 2) for _ in range(count)]
        costs = [price(has(Feature.COSTS_OFF_GRID, 0.3)) for _ in sizes]
        costs = [0] * count if costless else costs
        return list(map(Block, sizes, costs if has(Feature.FALLING_COSTS) else sorted(costs)))

    low, step = random.choice([0, 0, -1, Fraction(1, 3)]), random.choice([1, 2, Fraction(1, 2)])
    low = 0 if costless else low
    grid = Grid(low + step * random.randint(*top), low, step)
    firms = [
        Producer(
            f"P{k}",
            blocks=blocks(1 + has(Feature.BLOCKS) + has(Feature.BLOCKS, 0.1)),
            cap=price(True) if has(Feature.OWN_CAPS, 0.2) else None,
            floor=price(True) if has(Feature.OWN_FLOORS, 0.2) else None,
        )
        for k in range(random.randint(*producers))
    ]
    fringe = blocks(random.randint(1, 2)) if has(Feature.FRINGE) else []
    capacity = sum(one.capacity for one in [*firms, *fringe])
    demand = []
    for chance in ["1/3", "2/3"] if has(Feature.SCENARIOS) else [1]:
        amount = unit * Fraction(random.randint(1, int(2 * capacity / unit)), 2)
        amount += capacity * has(Feature.SHORTAGE, 0.2)
        slope = unit * Fraction(random.randint(1, 4), 2)
        linear = Demand.linear(amount + slope * price(True), slope, chance)
        demand.append(linear if has(Feature.LINEAR_DEMAND) else Demand.fixed(amount, chance))
    tie_rules = {
        Feature.PRIORITY_TIES: "priority",
        Feature.PRO_RATA_TIES: "pro-rata",
        Feature.RANDOM_TIES: "random",
        Feature.OTHER_TIES: "last-first",
    }
    rules = [
        (Feature.PAY_AS_CLEAR, PAY_AS_CLEAR),
        (Feature.PAY_AS_BID, PAY_AS_BID),
        *[(Feature.VCG, VCG)] * 2,  # it is lost whenever demand has a slope
    ]
    ceiling = price(True) + step * random.choice([0, 0, 2])
    costs = [block.cost for firm in firms for block in firm.blocks]
    rules += [
        (Feature.BLEND, "blend:2/5"),
        (Feature.SOFT_CAP, f"soft-cap:{ceiling}"),
        (Feature.REVENUE_CAP, f"revenue-cap:{ceiling}:{random.choice(costs)}"),
        (Feature.REVENUE_CAP, f"revenue-cap:{price(True)}:{min(costs)}"),
        (Feature.OTHER_RULE, Rule("own", Form(Fraction(1, 2), ceiling))),
        (Feature.OTHER_RULE, Rule("function", own_rule)),
    ]
    tie_rule, below_cost = one_of(tie_rules.items()), has(Feature.BIDS_BELOW_COST, 0.6)
    market = Market(firms, demand, grid, ties=tie_rule, below_cost=below_cost, fringe=fringe)
    return MarketGame(market, one_of(rules))


class Case:
    """A game, a pure and a mixed profile of curves, and what `clear` says of any profile."""

    def __init__(self, game, random):
        self.game, self.market, self.rule = game, game.market, game.rule
        self.curves = [list(map(own.curve, range(own.count))) for own in game.numbering]
        self.mixed = [
            {random.choice(own): random.randint(1, 4) for _ in "ab"} for own in self.curves
        ]
        self.pure = [random.choice(own) for own in self.curves]
        self.outcome = cache(lambda *curves: clear(self.market, self.rule, self.bids(curves)))

    def bids(self, curves):
        return [list(map(self.market.bids.bid, curve)) for curve in curves]

    def mean(self, figure, mixed):
        total = sum(
            prod(own[curve] for own, curve in zip(mixed, curves, strict=True))
            * figure(self.outcome(*curves))
            for curves in product(*mixed)
        )
        return total / prod(sum(own.values()) for own in mixed)

    def payoff(self, firm, mixed):
        return self.mean(lambda outcome: outcome.payoffs[firm], mixed)

    def deviations(self, firm, mixed):
        """What each of the firm's curves earns against the others' mixtures."""
        return {
            curve: self.payoff(firm, [*mixed[:firm], {curve: 1}, *mixed[firm + 1 :]])
            for curve in self.curves[firm]
        }

    def flows(self, mixed):
        space = Flows(
            [[range(self.market.bids.top + 1)] * len(own) for own in self.game.ranges],
            self.market.ties == "priority",
        )
        columns = [
            sum(weight * space.of_curve(firm, curve) for curve, weight in own.items())
            / sum(own.values())
            for firm, own in enumerate(mixed)
        ]
        return space, np.hstack(columns)


def surely(curves):
    return [{curve: 1} for curve in curves]


@engine(CLEARING)
def tensors(case):
    game = case.game
    for curves in [case.pure, *product(*case.mixed)]:
        profile = tuple(own.number(c) for own, c in zip(game.numbering, curves, strict=True))
        outcome = case.outcome(*curves)
        assert tuple(game.payoffs(i)[profile] for i in range(len(profile))) == outcome.payoffs
        for name in game.measures:
            figure = game.measure(name, tuple(map(np.array, profile)))
            assert figure.fraction(figure.values) == getattr(outcome, name), name


@engine(CLEARING, unit=Fraction(10**400 + 1, 7))
def tensors_of_very_long_numbers(case):
    tensors(case)


@engine(one_level.SCOPE)
def convolution(case):
    bids = MixedBids(case.game.convolution, case.mixed)
    for firm in range(len(case.mixed)):
        earned = case.deviations(firm, case.mixed)
        assert bids.payoff(firm) == case.payoff(firm, case.mixed)
        assert bids.best_payoff(firm) == earned[bids.best_reply(firm)] == max(earned.values())
    for name, value in figures(bids).items():
        assert value == case.mean(lambda outcome, name=name: getattr(outcome, name), case.mixed), (
            name
        )


@engine(reply_search.SCOPE)
def best_replies(case):
    for firm in range(len(case.pure)):
        reply = best_reply(case.market, case.rule, firm, case.bids(case.pure))
        assert reply.profit == max(case.deviations(firm, surely(case.pure)).values())


@engine(deciding_levels.SCOPE, producers=(1, 2), top=(7, 11))
def deciding_levels_hold_a_best_reply(case):
    firm = len(case.pure) - 1
    rivals = {level for curve in case.pure[:firm] for level in curve}
    levels = deciding_levels.DecidingLevels(case.market, case.rule).around(rivals)
    earned = case.deviations(firm, surely(case.pure))
    among = [profit for curve, profit in earned.items() if set(curve) <= set(levels)]
    assert max(among) == max(earned.values())
    assert best_reply(case.market, case.rule, firm, case.bids(case.pure)).profit == max(among)


@engine(pure_profits.SCOPE, top=(1, 9))
def profits_from_the_merit_order(case):
    merit, bids = pure_profits.PureProfits(case.market), np.array(case.pure)[:, 0]
    capacity = case.market.producers[0].capacity / int(merit.capacities[0])
    unit = capacity * case.market.bids.step / merit.per_level
    for firm, (levels,) in enumerate(case.game.ranges):
        earned = list(case.deviations(firm, surely(case.pure)).values())
        assert [unit * x for x in merit.profits(bids, firm, np.array(levels)).tolist()] == earned
        assert unit * int(merit.options(bids, firm, levels[0], levels[-1])[1].max()) == max(earned)


def assert_worths(case, mixed, worths, money, profits=None):
    """Worths give each curve's payoff up to a constant for each firm, which `profits` removes."""
    space, flows = case.flows(mixed)
    earned = np.array([(worths * flows)[:, columns].sum() for columns in space.columns])
    payoffs = [case.payoff(firm, mixed) for firm in range(len(mixed))]
    close = partial(pytest.approx, abs=1e-8)
    if profits:
        assert list(profits(earned) * float(money)) == close(list(map(float, payoffs)))
    for firm, columns in enumerate(space.columns):
        for curve, payoff in case.deviations(firm, mixed).items():
            gain = (worths[:, columns] * space.of_curve(firm, curve)).sum() - earned[firm]
            assert gain * float(money) == close(float(payoff - payoffs[firm]))


@engine(barrier.SCOPE)
def barrier_worths(case):
    space, flows = case.flows(case.mixed)
    worths = Worths(case.market, case.rule, case.market.bids, space, 1e8)
    assert_worths(case, case.mixed, worths(flows)[0], worths.money_value)


def assert_feedback(case, mixed, learners, worths, price):
    assert_worths(case, mixed, worths, learners.worths.money_value, learners.profits)
    bill = case.mean(lambda outcome: outcome.price * outcome.quantity, mixed)
    if quantity := case.mean(lambda outcome: outcome.quantity, mixed):
        assert price == pytest.approx(float(bill / quantity), abs=1e-8)


@engine(ExpectedFeedback.scope)
def expected_feedback(case):
    learners = ExpectedFeedback(case.market, case.rule, feedback.AllArcs(case.market))
    assert_feedback(case, case.mixed, learners, *learners(case.flows(case.mixed)[1]))


class EveryOrder:
    """In place of a generator: each order of the blocks in turn, so that their mean is exact."""

    def __init__(self, blocks):
        self.orders = list(permutations(range(blocks)))
        self._next = cycle(self.orders)

    def permutation(self, blocks):
        return np.array(next(self._next))


@engine(SampledFeedback.scope)
def sampled_feedback(case):
    drawn = len(case.market.offers()) if case.market.ties == "random" else 0
    if drawn > 5:
        return False
    orders, pure = EveryOrder(drawn), surely(case.pure)
    learners = SampledFeedback(case.market, case.rule, feedback.AllArcs(case.market), orders)
    flows = case.flows(pure)[1]
    worths, prices = zip(*(learners(flows) for _ in orders.orders), strict=True)
    assert_feedback(case, pure, learners, np.mean(worths, axis=0), np.mean(prices))


@engine(pay_as_bid_duopoly.SCOPE, producers=(2, 2), top=(3, 6))
def duopoly_sweep(case):
    if not pay_as_bid_duopoly.applies(case.game):
        return False
    solution = pay_as_bid_duopoly.duopoly_solution(case.game, Budget())
    prices = set()
    for one in solution.equilibria:
        mixed = [
            {curves[k]: Fraction(weight) for k, weight in zip(own.support, own.low, strict=True)}
            for curves, own in zip(case.curves, one.profile, strict=True)
        ]
        prices.add(case.mean(lambda outcome: outcome.price, mixed))
        for firm in (0, 1):
            assert case.payoff(firm, mixed) == max(case.deviations(firm, mixed).values())
    assert prices
    assert set(solution.prices) == prices


def pure_prices(path, case):
    if not path.applies(case.game):
        return False

    def stable(curves):
        return all(
            case.outcome(*curves[:firm], other, *curves[firm + 1 :]).payoffs[firm] <= payoff
            for firm, payoff in enumerate(case.outcome(*curves).payoffs)
            for other in case.curves[firm]
        )

    prices = {case.outcome(*curves).price for curves in filter(stable, product(*case.curves))}
    solution = path.pure_prices(case.game, Budget())
    assert set(solution.prices) == prices if solution.complete else set(solution.prices) <= prices
    return solution.complete


@engine(price_setters.SCOPE)
def prices_of_price_setters(case):
    return pure_prices(price_setters, case)


# In this model every cost is the lowest bid, so none can lie off the grid.
@engine(Scope(boom_prices.SCOPE.handled - {Feature.COSTS_OFF_GRID}), costless=True)
def prices_of_booms_model(case):
    return pure_prices(boom_prices, case)


@pytest.mark.parametrize("name", ENGINES)
@patch.dict(ties.TIE_RULES, {"last-first": last_first})
def test_an_engine_agrees_with_clear_on_every_feature_that_it_declares(name):
    (check, scope, shape), random = ENGINES[name], Random(name)
    used, done = Counter(), 0
    for _ in range(100 * CASES):
        game = None
        with suppress(InputError):  # a producer has no bid, or vcg meets linear demand
            game = draw(random, scope, **shape)
        if game is None or game.size > 2000 or not scope.covers(game.market, game.rule):
            continue
        if check(Case(game, random)) is not False:
            used.update(features(game.market, game.rule).keys())
            if (done := done + 1) == CASES:
                break
    assert done == CASES
    assert not [feature for feature in scope.handled if used[feature] < LEAST_USES]
