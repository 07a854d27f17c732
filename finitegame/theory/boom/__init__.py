"""Caps and floors on bids in a pay-as-clear auction with linear demand.

The source is Anette Boom, "Price Regulations in a Multi-unit Uniform Price Auction" (2015), which
is marked preliminary and has continuous bids. `predict` gives its equilibrium prices, `prices` sets
those of a bid grid beside them, `vary` moves a cap or a floor, and `setter_map` shows who can set
the price as two capacities change. The grid theorems G1 to G10, which `verify` checks, are ours.
"""

from finitegame.theory.boom._continuous import Firm, Prediction, predict
from finitegame.theory.boom._generators import regulated_markets
from finitegame.theory.boom._prices import Prices, Sweep, prices, vary
from finitegame.theory.boom._setters import SetterMap, Setters, setter_map

__all__ = [
    "Firm",
    "Prediction",
    "Prices",
    "SetterMap",
    "Setters",
    "Sweep",
    "predict",
    "prices",
    "regulated_markets",
    "setter_map",
    "vary",
]
