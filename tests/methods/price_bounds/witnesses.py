"""Markets, their equilibria, and whether the checker's facts are true of an equilibrium."""

from fractions import Fraction
from itertools import count

from hypothesis import strategies as st

from finitegame import Block, Demand, Grid, Market, Producer, solve
from finitegame.errors import InputError
from finitegame.games.numbers import ends
from finitegame.methods.price_bounds.checker import keen_seller
from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.checker.splits import assuming
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import LastSale

BID, CLEAR = "pay-as-bid", "pay-as-clear"
RULES = st.sampled_from([BID, BID, CLEAR, "blend:1/3", "soft-cap:2.5", "revenue-cap:3:1"])
TIES = ("priority", "priority", "pro-rata", "random")


def any_rule(random, market):
    """A built-in rule, with a cap or a cost limit in or near the market's grid."""
    grid = market.bids
    cap, cost = (grid.bid(Fraction(random.randint(-1, 2 * grid.top + 1), 2)) for _ in range(2))
    blend, soft_cap = f"blend:{random.randint(1, 9)}/10", f"soft-cap:{cap}"
    return random.choice([BID, BID, CLEAR, blend, blend, soft_cap, f"revenue-cap:{cap}:{cost}"])


def tight_markets(blocks, tops, ties=TIES):
    drawn = st.randoms(use_true_random=True).map(lambda r: tight_market(r, blocks, tops, ties))
    return drawn.filter(bool)


def tight_market(random, blocks, tops, ties=TIES):
    """A market with little spare capacity and costs low in the grid, where the arguments bite.

    It is None if the draw leaves some producer no bid.
    """
    grid = Grid(random.randint(*tops) + (low := random.choice([0, 0, -2])), low)

    def block():
        cost = Fraction(random.randint(-1, grid.top + 1), 2)
        if random.random() < 0.15:
            cost = Fraction(random.randint(0, 3 * grid.top + 3), 3)
        return Block(random.randint(1, 6), grid.bid(cost))

    def limit():
        return grid.bid(random.randint(0, grid.top)) if random.random() < 0.08 else None

    fleets = [[block() for _ in range(count)] for count in random.sample(blocks, len(blocks))]
    if random.random() < 0.85:
        fleets = [sorted(fleet, key=lambda one: one.cost) for fleet in fleets]
    fringe = [block() for _ in range(random.choice([0, 0, 0, 1, 2]))]
    capacity = int(sum(one.capacity for fleet in (*fleets, fringe) for one in fleet))
    demand = []
    for chance in random.choice([[1], [1], ["1/2", "1/2"], ["1/6", "1/3", "1/2"]]):
        quantity = Fraction(random.randint(2 * capacity // 3, 2 * capacity + 1), 2)
        if random.random() < 0.1:
            slope = Fraction(random.randint(1, 6), 4)
            demand.append(Demand.linear(quantity + slope * low, slope, chance))
        else:
            demand.append(Demand.fixed(quantity, chance))
    try:
        producers = [
            Producer(f"P{k}", blocks=fleet, cap=limit(), floor=limit())
            for k, fleet in enumerate(fleets)
        ]
        options = {"ties": random.choice(ties), "below_cost": random.random() < 0.7}
        return Market(producers, demand, grid, fringe=fringe, **options)
    except InputError:
        return None


def slack_market(random, blocks, tops):
    """A market with low costs, spare capacity and often a fringe, so that rivals can keep out."""
    grid = Grid(random.randint(*tops))

    def fleet(count, dearest):
        costs = sorted(Fraction(random.randint(0, dearest), 2) for _ in range(count))
        return [Block(random.randint(1, 9), cost) for cost in costs]

    dearest = random.choice([1, grid.top])
    fleets = [fleet(count, dearest) for count in random.sample(blocks, len(blocks))]
    if random.random() < 0.1:
        fleets[-1].reverse()
    fringe = fleet(random.choice([0, 1, 2, 5]), 2 * grid.top)
    capacity, count = sum(b.capacity for own in fleets for b in own), random.choice([1, 1, 2])
    demand = [
        Demand.fixed(random.randint(1, int(capacity)), Fraction(1, count)) for _ in range(count)
    ]
    return Market(
        [Producer(f"P{k}", blocks=own) for k, own in enumerate(fleets)],
        demand,
        grid,
        ties=random.choice(["priority"] * 3 + ["pro-rata"] * 2 + ["random"] * (max(blocks) == 1)),
        below_cost=random.random() < 0.5,
        fringe=fringe,
    )


def large_market(random):
    """Three to seven firms with up to three blocks each, and 31 to 81 bids."""
    top, most = random.choice([30, 50, 80]), random.choice([1, 1, 2, 3])

    def blocks(count):
        costs = sorted(Fraction(random.randint(0, 5 * top // 4), 2) for _ in range(count))
        return [Block(random.randint(1, 12), cost) for cost in costs]

    fleets = [blocks(random.randint(1, most)) for _ in range(random.randint(3, 8 - most))]
    capacity, count = sum(b.capacity for own in fleets for b in own), random.choice([1, 1, 3])
    demand = [
        Demand.fixed(capacity * random.randint(55, 98) // 100, Fraction(1, count))
        for _ in range(count)
    ]
    return Market(
        [Producer(f"P{k}", blocks=fleet) for k, fleet in enumerate(fleets)],
        demand,
        Grid(top),
        ties=random.choice(TIES) if most == 1 else "priority",
        below_cost=random.random() < 0.6,
        fringe=blocks(random.choice([0, 0, 2])),
    )


def known_equilibria(game):
    """All extreme equilibria of two producers if time allows; else the pure ones and one more."""
    if len(game.shape) == 2:
        found = solve(game, time_limit=1).equilibria
    else:
        found = solve(game, pure=True).equilibria
    if len(game.shape) > 2 or not found:
        return [*sample(found), *solve(game, one=True, time_limit=1).equilibria]
    return sample(found)


def sample(equilibria):
    """About 60 at most. They are sorted by price, so the first and the last matter most."""
    if len(equilibria) <= 60:
        return list(equilibria)
    return [*equilibria[:20], *equilibria[20 : -20 : len(equilibria) // 20], *equilibria[-20:]]


class Witness:
    """What is in fact so in one equilibrium, in levels, worked out from its supports alone."""

    def __init__(self, game, equilibrium):
        self.market, grid = game.market, game.market.bids
        self.setting = Setting(self.market, game.rule.name)
        pairs = zip(game.numbering, equilibrium.profile, strict=True)
        self.curves = [[own.curve(k) for k in mixture.support] for own, mixture in pairs]
        self.floors = [list(map(min, zip(*own, strict=True))) for own in self.curves]
        self.profits = [[end / grid.step for end in ends(x)] for x in equilibrium.payoffs]
        self.price = [grid.level(end) for end in ends(equilibrium.price)]
        self.seller, self.last_sale = self._last_sale()
        if keen_seller.has_keen_seller(self.setting):
            self.seller = self._keen_seller()

    def _keen_seller(self):
        """The producer that Lemma P31 promises, which plays the last sale and earns little."""
        if not keen_seller.finds_a_producer(self.setting, self.last_sale):
            return len(self.curves)
        for producer, curves in enumerate(self.curves):
            levels = range(self.last_sale, self.last_sale + 1)
            most = keen_seller.keen_ceiling(self.setting, producer, levels)
            plays = any(self.last_sale in curve for curve in curves)
            if plays and most is not None and self.profits[producer][0] <= most:
                return producer
        raise AssertionError("no producer is as Lemma P31 says")

    def _last_sale(self):
        market, grid = self.market, self.market.bids
        blocks = [*(producer.blocks for producer in market.producers), market.fringe]
        played = [*self.curves, [[grid.level_covering(block.cost) for block in market.fringe]]]

        def least_supply(owner, level):
            return min(
                sum(b.capacity for b, bid in zip(blocks[owner], curve, strict=True) if bid <= level)
                for curve in played[owner]
            )

        def sells(owner, curve, level):
            ahead = sum(
                least_supply(rival, level - (market.ties != "priority" or rival > owner))
                for rival in range(len(played))
                if rival != owner
            )
            own = zip(blocks[owner], curve, strict=True)
            ahead += sum(block.capacity for block, bid in own if bid < level)
            return ahead < max(scenario.at(grid.bid(level)) for scenario in market.demand)

        def rank(owner):
            if market.ties == "priority":
                return (owner,)
            return (1, -blocks[owner][0].cost, -owner) if owner < len(self.curves) else (0,)

        sales = (
            (level, rank(owner), owner)
            for owner, curves in enumerate(played)
            for curve in curves
            for level in set(curve)
            if sells(owner, curve, level)
        )
        level, _, owner = max(sales, default=(None, None, None))
        return owner, level

    def fewest_in_time(self):
        """For each producer, the fewest blocks that it bids in time for the last sale."""
        reaches = (self.setting.latest(j, self.seller, self.last_sale) for j in count())
        return [
            min(sum(bid <= reach for bid in curve) for curve in own)
            for own, reach in zip(self.curves, reaches, strict=False)
        ]

    def fits(self, assumption):
        owner, first, last = assumption
        if isinstance(assumption, LastSale):
            return owner == self.seller and first <= self.last_sale <= last
        return first <= self.floors[owner][0] <= last

    def confirm(self, facts):
        assert not facts.contradictory()
        assert self.last_sale is None or self.last_sale in facts.last_sale
        for producer, (least, greatest) in enumerate(self.profits):
            pairs = zip(facts.floors[producer], self.floors[producer], strict=True)
            assert all(claimed <= lowest for claimed, lowest in pairs)
            assert self.floors[producer][0] <= facts.lowest_bid[producer]
            assert facts.least_profit[producer] <= greatest
            if Lemma.RENT_CEILING in self.setting.lemmas:
                assert least <= facts.most_profit(producer)

    def follow(self, case):
        """Confirm every fact on the path of cases to which this equilibrium belongs."""
        facts = Facts(self.setting)
        while True:
            self.confirm(facts)
            for step in case.steps:
                facts.take(step)
            self.confirm(facts)
            if not case.branches:
                return
            ((assumption, case),) = [branch for branch in case.branches if self.fits(branch[0])]
            facts = assuming(facts, assumption)
