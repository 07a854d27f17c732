"""The prices of the equilibria found under one rule, in brief, to stand beside other figures."""

from finitegame.analysis.price_range import PriceRange
from finitegame.games.equilibrium import Approximation
from finitegame.games.numbers import DIGITS, at_most, rounded


def found_prices(prices: PriceRange, digits: int = DIGITS) -> str:
    """From the cheapest to the dearest. A profile that is no proven equilibrium is marked."""
    if not prices.found:
        return "stopped" if prices.stopped else "none found"
    known = [rounded(one.price, digits) for one in prices.found if one.price is not None]
    span = " to ".join(dict.fromkeys(known[:1] + known[-1:])) or "price unknown"
    return f"{span} (approximate)" if isinstance(prices.found[0], Approximation) else span


def approximation_notes(prices: PriceRange, when: str = "") -> list[str]:
    """A sentence with the regret of an approximate profile, if that is all that was found."""
    return [
        f"No {prices.rule} equilibrium was proven{when}. In the approximate one, a producer can "
        f"still gain up to {at_most(max(one.regret))} by bidding otherwise."
        for one in prices.found
        if isinstance(one, Approximation)
    ]
