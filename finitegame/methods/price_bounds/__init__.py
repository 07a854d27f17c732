"""Proven bounds on the price and the bids of every Nash equilibrium, for markets of any size.

`search` finds a proof and writes it in the records of `proof`. `checker`, which shares no code
with it, verifies them for `certificate`. Each argument rests on one of the `lemmas`, which
docs/price-bound-proofs.md proves.
"""

from finitegame.methods.price_bounds.bounds import (
    PriceBounds,
    bid_envelope,
    cheapest_duopoly_profile,
    price_bounds,
)
from finitegame.methods.price_bounds.certificate import Envelope, PriceCertificate
from finitegame.methods.price_bounds.lemmas import SCOPE

__all__ = [
    "SCOPE",
    "Envelope",
    "PriceBounds",
    "PriceCertificate",
    "bid_envelope",
    "cheapest_duopoly_profile",
    "price_bounds",
]
