"""The prices of the equilibria found under one rule, in brief, to stand beside other figures."""

from finitegame.analysis.price_range import PriceRange
from finitegame.games.equilibrium import Approximation, MixedProfile
from finitegame.games.numbers import DIGITS, at_most, ends, rounded


def worth_showing(prices: PriceRange) -> list[MixedProfile]:
    """The profiles found, less an approximation whose price no equilibrium can have."""

    def far_off(one: MixedProfile) -> bool:
        if not isinstance(one, Approximation) or one.price is None:
            return False
        price, slack = ends(one.price)[0], (prices.worst.upper - prices.best.lower) / 100
        return not prices.best.lower - slack <= price <= prices.worst.upper + slack

    return [one for one in prices.found if not far_off(one)]


def found_prices(prices: PriceRange, digits: int = DIGITS) -> str:
    """From the cheapest to the dearest. A profile that is no proven equilibrium is marked."""
    if not worth_showing(prices):
        return "none found"
    known = [rounded(one.price, digits) for one in prices.found if one.price is not None]
    span = " to ".join(dict.fromkeys(known[:1] + known[-1:])) or "price unknown"
    return f"{span} (approximate)" if isinstance(prices.found[0], Approximation) else span


def approximation_notes(prices: PriceRange, when: str = "") -> list[str]:
    """A sentence with the regret of an approximate profile, if that is all that was found."""
    return [
        f"No {prices.rule} equilibrium was proven{when}. In the approximate one, a producer can "
        f"still gain up to {at_most(max(one.regret))} by bidding otherwise."
        for one in worth_showing(prices)
        if isinstance(one, Approximation)
    ]
