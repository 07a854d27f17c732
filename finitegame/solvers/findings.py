"""Keeping what a search finds ready for the result."""

from finitegame.games.equilibrium import Equilibrium


def priced(one: Equilibrium) -> Equilibrium:
    """The equilibrium with its price worked out and remembered.

    A result is sorted by price after the time is up, and a price of many scenarios takes time.
    """
    _ = one.price
    return one
