"""Caps and floors on bids in a pay-as-clear auction with linear demand, after Boom (2015).

The paper, which is marked preliminary, has continuous bids. The grid theorems G1 to G10, which
`verify` checks, are this project's own. See docs/boom.md.
"""

from finitegame.theory.boom._continuous import Prediction, predict
from finitegame.theory.boom._generators import regulated_markets
from finitegame.theory.boom._prices import Prices, Sweep, prices, vary

__all__ = ["Prediction", "Prices", "Sweep", "predict", "prices", "regulated_markets", "vary"]
