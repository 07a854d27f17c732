"""What a market under a rule asks of an algorithm or a proof, and who is proven for what.

Each method, each argument for a bound, each checker and each theorem has a `Scope`, which lists the
features that it is proven for. A market with any other feature is refused. So a new rule, or a new
field of the model, is refused everywhere until someone has thought about it and said so.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from finitegame.games.numbers import written
from finitegame.markets.model import Block, Demand, Grid, Market, Producer
from finitegame.markets.remembered import once_per_market
from finitegame.markets.rules import PAY_AS_BID, PAY_AS_CLEAR, VCG, Rule


class Feature(Enum):
    """One way in which a market goes beyond the plainest, or the tie rule or pricing rule it has.

    The plainest market has one fixed demand that can be met, and producers of one block each,
    whose costs lie on the grid and who may make any bid from their cost upwards.
    """

    SCENARIOS = auto()
    LINEAR_DEMAND = auto()
    SHORTAGE = auto()
    BLOCKS = auto()
    FALLING_COSTS = auto()
    FRINGE = auto()
    ANTICIPATING_FRINGE = auto()
    SOLD_AHEAD = auto()
    OWN_CAPS = auto()
    OWN_FLOORS = auto()
    COSTS_OFF_GRID = auto()
    BIDS_BELOW_COST = auto()
    PRIORITY_TIES = auto()
    PRO_RATA_TIES = auto()
    RANDOM_TIES = auto()
    OTHER_TIES = auto()
    PAY_AS_CLEAR = auto()
    PAY_AS_BID = auto()
    VCG = auto()
    BLEND = auto()
    SOFT_CAP = auto()
    REVENUE_CAP = auto()
    OTHER_RULE = auto()


FIELDS: dict[type, dict[str, tuple[Feature, ...]]] = {
    Market: {
        "producers": (),
        "demand": (Feature.SCENARIOS, Feature.SHORTAGE),
        "bids": (),
        "ties": (
            Feature.PRIORITY_TIES,
            Feature.PRO_RATA_TIES,
            Feature.RANDOM_TIES,
            Feature.OTHER_TIES,
        ),
        "below_cost": (Feature.BIDS_BELOW_COST,),
        "fringe": (Feature.FRINGE,),
        "name": (),
        "fringe_bids": (Feature.ANTICIPATING_FRINGE,),
    },
    Producer: {
        "name": (),
        "blocks": (Feature.BLOCKS, Feature.FALLING_COSTS),
        "cap": (Feature.OWN_CAPS,),
        "floor": (Feature.OWN_FLOORS,),
        "sold_ahead": (Feature.SOLD_AHEAD,),
    },
    Block: {"capacity": (), "cost": (Feature.COSTS_OFF_GRID,)},
    Demand: {"intercept": (), "slope": (Feature.LINEAR_DEMAND,), "probability": ()},
    Grid: {"max": (), "min": (), "step": ()},
}
"""The features that each field of the model can bring. A test fails if a field is missing."""

_TIES = {
    "priority": Feature.PRIORITY_TIES,
    "pro-rata": Feature.PRO_RATA_TIES,
    "random": Feature.RANDOM_TIES,
}
_PLAIN_FORMS = {
    PAY_AS_CLEAR.form: Feature.PAY_AS_CLEAR,
    PAY_AS_BID.form: Feature.PAY_AS_BID,
    VCG.form: Feature.VCG,
}

# The groups are spelled out, so that a feature added above joins none of them by itself.
ANY_DEMAND = frozenset({Feature.SCENARIOS, Feature.LINEAR_DEMAND, Feature.SHORTAGE})
ANY_LIMITS = frozenset(
    {Feature.OWN_CAPS, Feature.OWN_FLOORS, Feature.COSTS_OFF_GRID, Feature.BIDS_BELOW_COST}
)
ANY_SUPPLY = ANY_LIMITS | {Feature.BLOCKS, Feature.FALLING_COSTS, Feature.FRINGE}
THREE_TIE_RULES = frozenset({Feature.PRIORITY_TIES, Feature.PRO_RATA_TIES, Feature.RANDOM_TIES})
THREE_RULES = frozenset({Feature.PAY_AS_CLEAR, Feature.PAY_AS_BID, Feature.VCG})
BLEND_AND_CAPS = frozenset({Feature.BLEND, Feature.SOFT_CAP, Feature.REVENUE_CAP})
SIX_RULES = THREE_RULES | BLEND_AND_CAPS


def features(market: Market, rule: Rule | None = None) -> dict[Feature, str]:
    """The features of a market, and of its rule if given, each with a clause that says so.

    >>> market = Market([Producer("A", 3, 0, cap=4)], 2, Grid(6), below_cost=False)
    >>> list(features(market, VCG).values())
    ["'A' has its own cap", 'ties are priority', 'the rule is vcg']
    """
    of_rule = {_of_rule(rule): f"the rule is {rule.name}"} if rule else {}
    return _first_clauses(market) | of_rule


def _of_rule(rule: Rule) -> Feature:
    """A rule counts by what it pays, so blend:0 is pay-as-bid and blend:1 is pay-as-clear."""
    if (form := rule.form) is None:
        return Feature.OTHER_RULE
    if form in _PLAIN_FORMS:
        return _PLAIN_FORMS[form]
    if form.cost_limit is not None:
        return Feature.REVENUE_CAP
    if form.ceiling is None:
        return Feature.BLEND
    return Feature.SOFT_CAP if form.share == 1 else Feature.OTHER_RULE


@once_per_market
def _first_clauses(market: Market) -> dict[Feature, str]:
    found: dict[Feature, str] = {}
    for feature, clause in _of_market(market):
        found.setdefault(feature, clause)
    return {feature: found[feature] for feature in Feature if feature in found}


def _of_market(market: Market) -> Iterator[tuple[Feature, str]]:
    if len(market.demand) > 1:
        yield Feature.SCENARIOS, "demand has several scenarios"
    if any(scenario.slope for scenario in market.demand):
        yield Feature.LINEAR_DEMAND, "demand is not fixed"
    peak, capacity = max(one.at(market.bids.max) for one in market.demand), market.capacity
    if peak > capacity:
        excess = f"demand {written(peak)} exceeds the total capacity {written(capacity)}"
        yield Feature.SHORTAGE, excess
    if market.fringe:
        yield Feature.FRINGE, "the market has a fringe"
    if market.fringe and market.fringe_bids != "cost":
        yield Feature.ANTICIPATING_FRINGE, "the fringe anticipates the price"
    if market.below_cost:
        yield Feature.BIDS_BELOW_COST, "bids below cost are allowed"
    yield _TIES.get(market.ties, Feature.OTHER_TIES), f"ties are {market.ties}"
    for producer in market.producers:
        name, costs = repr(producer.name), [block.cost for block in producer.blocks]
        if len(costs) > 1:
            yield Feature.BLOCKS, f"{name} has several blocks"
        if costs != sorted(costs):
            yield Feature.FALLING_COSTS, f"a block of {name} is cheaper than the one before it"
        if producer.sold_ahead:
            yield Feature.SOLD_AHEAD, f"{name} has sold ahead"
        if producer.cap is not None:
            yield Feature.OWN_CAPS, f"{name} has its own cap"
        if producer.floor is not None:
            yield Feature.OWN_FLOORS, f"{name} has its own floor"
        if not all(cost in market.bids for cost in costs):
            yield Feature.COSTS_OFF_GRID, f"the cost of {name} is not on the bid grid"


@dataclass(frozen=True, init=False)
class Scope:
    """The features that an algorithm or an argument is proven for, singly or in groups.

    >>> scope = Scope(ANY_LIMITS, Feature.PRIORITY_TIES, Feature.PAY_AS_BID)
    >>> market = Market([Producer("A", 3, 0)], 2, Grid(6))
    >>> scope.covers(market, PAY_AS_BID), scope.why_not(market, VCG)
    (True, 'the rule is vcg')
    """

    handled: frozenset[Feature]

    def __init__(self, *handled: Feature | frozenset[Feature]) -> None:
        groups = ({one} if isinstance(one, Feature) else one for one in handled)
        vars(self)["handled"] = frozenset().union(*groups)

    def why_not(self, market: Market, rule: Rule | None = None) -> str | None:
        """The first feature that is not handled, as a clause; or None if there is none."""
        present = features(market, rule).items()
        return next((clause for feature, clause in present if feature not in self.handled), None)

    def covers(self, market: Market, rule: Rule | None = None) -> bool:
        return self.why_not(market, rule) is None


CLEARING = Scope(
    ANY_DEMAND, ANY_SUPPLY, THREE_TIE_RULES, Feature.OTHER_TIES, SIX_RULES, Feature.OTHER_RULE
)
"""What `clear` and the payoff tensors handle: they only call a rule, and assume nothing of it.

Nothing handles contracts or a fringe that anticipates, since `plain_auction` resolves them first.
"""
