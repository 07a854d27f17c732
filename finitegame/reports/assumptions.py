"""What an answer about a market's prices assumes, in words that stand beside it."""

from collections.abc import Iterable
from fractions import Fraction

from finitegame.games.numbers import Number, ends, percent, rounded
from finitegame.markets.model import Market, covering_bid
from finitegame.markets.rules import BID, has_number, named_rule


def fringe_lowers(market: Market, rule: str, prices: Iterable[Number | None]) -> bool:
    """Whether a fringe at cost is paid less under the rule than one that anticipates would be.

    `prices` are of the rule's equilibria, or bounds on them.
    """
    if not market.fringe or market.fringe_bids != "cost" or not (rule == BID or has_number(rule)):
        return False
    pricing, grid = named_rule(rule), market.bids
    if not pricing.form or pricing.ignores_bid:
        return False
    lowest = covering_bid(grid, min(block.cost for block in market.fringe))
    if pricing.form.share == 1 and pricing.form.ceiling is not None:
        lowest = max(lowest, pricing.form.ceiling)
    return any(price is not None and ends(price)[1] > lowest for price in prices)


def assumptions(market: Market, lowered: Iterable[str] = (), ahead: str | None = None) -> list[str]:
    """Clauses, the one that matters most first.

    `lowered` are the rules of which `fringe_lowers` holds, and `ahead` replaces the clause on
    contracts where they differ from one row to the next.
    """
    clauses = []
    if rules := " and ".join(dict.fromkeys(lowered)):
        advice = "see --fringe-bids anticipate"
        clauses.append(f"the fringe bids its cost, which makes {rules} look cheaper ({advice})")
    elif market.fringe:
        anticipates = market.fringe_bids == "anticipate"
        clauses.append(f"the fringe {'anticipates the price' if anticipates else 'bids its cost'}")
    clauses.append(ahead or _contracts(market))
    clauses.append("firms may bid below cost" if market.below_cost else "no firm bids below cost")
    return [*clauses, "one period and one node"]


def _contracts(market: Market) -> str:
    if not (sold := market.sold_ahead):
        return "nothing is sold ahead"
    if any(scenario.slope for scenario in market.demand):
        return f"{rounded(sold)} MW is sold ahead"
    mean = sum((one.intercept * one.probability for one in market.demand), Fraction(0))
    return f"{percent(sold / mean)} of demand is sold ahead"


def assumed(clauses: Iterable[str]) -> str:
    return f"Assumes: {'; '.join(clauses)}."
