"""Our theorems G1 to G10, which carry Boom (2015) over to a grid of bids. See docs/boom.md."""

from collections.abc import Callable, Iterator

from finitegame.markets.features import THREE_TIE_RULES, Scope
from finitegame.methods.fast_paths.boom_model import (
    MODEL,
    ZERO,
    Regulated,
    why_costly,
    why_other_shape,
    why_other_ties,
)
from finitegame.runtime.budget import Budget
from finitegame.theory.boom import _claims
from finitegame.theory.boom._census import Census, Claim
from finitegame.theory.boom._generators import regulated_markets
from finitegame.theory.boom._scope import cap_of, floor_of, has_caps, has_floors, why_too_small
from finitegame.theory.theorem import Family, Precondition, Theorem, TheoremContext, Verdict

_MODEL = (
    Precondition(lambda context: why_other_shape(context.market)),
    Precondition(lambda context: why_costly(context.market), "zero-cost"),
    Precondition(lambda context: why_other_ties(context.market), "pro-rata"),
    Precondition(lambda context: why_too_small(context.market)),
)


def _no_caps(model: Regulated) -> str | None:
    return "a producer has a cap" if has_caps(model) else None


def _no_floors(model: Regulated) -> str | None:
    return "a producer has a floor" if has_floors(model) else None


def _common_floor(model: Regulated) -> str | None:
    return "the floors are not all the same" if len(set(model.low)) > 1 else None


def _sales_at_floor(model: Regulated) -> str | None:
    return None if model.demand(max(model.low)) else "there is no demand at the floor"


def _room_for_one_step(model: Regulated) -> str | None:
    if max(model.capacities) <= -model.a:
        return None
    if min(model.high) < model.step:
        return "a producer is needed at price 0, and a cap is below one step"
    return None if model.demand(model.step) else "a producer is needed at price 0, and D(t) = 0"


def _unregulated(model: Regulated) -> str | None:
    if max(model.capacities) <= -model.a:
        return "no producer is needed to meet demand at price 0"
    return None if max(model.capacities) <= model.a else _no_caps(model)


def _one_cap(model: Regulated) -> str | None:
    cap, least = cap_of(model), max(model.pbar, ZERO)
    if not has_caps(model):
        return "no producer has a cap"
    if cap is None:
        return "the caps are neither general nor one cap on the largest producers"
    if cap.free is None and cap.value <= model.pbar:
        return None
    if cap.free is None and cap.value >= model.p(model.largest):
        powerful = max(model.capacities) > abs(model.a)
        return None if powerful else "the cap is at least p_1, and K_1 is not above |a|"
    return None if cap.value > least else f"the cap is not above max(pbar, 0) = {least}"


def _some_floor(model: Regulated) -> str | None:
    return None if has_floors(model) else "no producer has a floor"


def _selective_floor(model: Regulated) -> str | None:
    floor, least = floor_of(model), max(model.pbar, model.step)
    if floor is None or floor.free is None:
        return "the floors are not one floor on just the smallest producers"
    return None if floor.value > least else f"the floor is not above max(pbar, t) = {least}"


def _model(context: TheoremContext) -> Regulated:
    return Regulated.of(context.market)


def _census(context: TheoremContext) -> Census | str:
    """The census, or why there is none. It may take all the time, as every theorem needs it."""
    budget = context.budget.share(1)
    with budget.guard():
        return Census(context.market, budget)
    return str(budget.stopped)


def _theorem(
    name: str,
    statement: str,
    claims: Callable[[Census], Iterator[Claim]],
    *conditions: Callable[[Regulated], str | None],
) -> Theorem:
    def check(context: TheoremContext, budget: Budget) -> Verdict:
        census = context.shared(_census)
        if isinstance(census, str):
            return Verdict("undecided", census)
        judged = list(claims(census))
        if not judged:
            return Verdict("not-applicable", "the market lies exactly on the border of two cases")
        for claim in judged:
            if not claim.true:
                witness = None if claim.against is None else census.witness(claim.against)
                return Verdict("refuted", f"it is false that {claim.text}", witness)
        return Verdict("holds", "; ".join(dict.fromkeys(claim.text for claim in judged)))

    def needs(why: Callable[[Regulated], str | None]) -> Precondition:
        return Precondition(lambda context: why(context.shared(_model)))

    preconditions = (*_MODEL, *map(needs, conditions))
    return Theorem(name, statement, preconditions, check, Scope(MODEL, THREE_TIE_RULES))


THEOREMS = (
    _theorem(
        "G1",
        "Under any caps and floors, one move from the lowest bids gives a pure equilibrium.",
        _claims.existence,
    ),
    _theorem(
        "G2",
        "Each pure equilibrium price above one step needs at most one producer off its lowest bid.",
        _claims.one_mover,
    ),
    _theorem(
        "G3",
        "Under a common floor, the pure prices above one step are the setters' and perhaps g.",
        _claims.price_set,
        _common_floor,
        _sales_at_floor,
    ),
    _theorem(
        "G4",
        "At a price above g and one step, one setter bids it and its rivals bid low enough.",
        _claims.shape,
        _common_floor,
        _sales_at_floor,
    ),
    _theorem(
        "G5",
        "With no floor, pure prices above one step are within half a step of continuous ones.",
        _claims.tolerance,
        _no_floors,
    ),
    _theorem(
        "G6",
        "With no floor, capacities and demand decide if 0, and all at one step, are equilibria.",
        _claims.grid_effects,
        _no_floors,
        _room_for_one_step,
    ),
    _theorem(
        "G7",
        "With no limits, the price is pbar or lies between u_1 and p_1, up to rounding.",
        _claims.no_regulation,
        _no_floors,
        _unregulated,
    ),
    _theorem(
        "G8",
        "A general cap that binds is the highest price; a selective cap can be exceeded.",
        _claims.caps,
        _no_floors,
        _one_cap,
    ),
    _theorem(
        "G9",
        "A general floor above cbar_j stops j setting the price; above cbar_1 all bid the floor.",
        _claims.general_floor,
        _some_floor,
        _no_caps,
        _common_floor,
        _sales_at_floor,
    ),
    _theorem(
        "G10",
        "Under a selective floor, the prices above it are set by those who gain from leaving it.",
        _claims.selective_floor,
        _some_floor,
        _no_caps,
        _selective_floor,
        _sales_at_floor,
    ),
)

REGULATION = Family(
    THEOREMS,
    concern=lambda market: any(scenario.slope for scenario in market.demand),
    markets=regulated_markets,
    droppable=("pro-rata", "zero-cost"),
)
