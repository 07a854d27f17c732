"""Markets with caps and floors that the tests of the model and of its theorems share."""

from finitegame.markets.game import MarketGame
from finitegame.markets.model import Demand, Grid, Market, Producer
from finitegame.runtime.budget import Budget
from finitegame.solvers.pure import pure_solution

A = (12, 7, 1)


def regulated(capacities, caps=None, floors=None, alpha=20, beta=1, top=10, step="1/2"):
    """One number as `caps` or `floors` is a general limit."""
    caps, floors = (x if isinstance(x, tuple) else (x,) * len(capacities) for x in (caps, floors))
    firms = enumerate(zip(capacities, caps, floors, strict=True), 1)
    producers = [Producer(f"F{k}", size, 0, cap=c, floor=f) for k, (size, c, f) in firms]
    return Market(producers, Demand.linear(alpha, beta), Grid(top, 0, step), ties="pro-rata")


REFERENCE = {
    "price off the grid": (regulated((5, 4, 3), beta=3, top=4), {"8/3": 216}, "Prop 2(i)", ["8/3"]),
    "two setters": (regulated(A), {"7/2": 24, 6: 70}, "Prop 2(ii)", ["7/2", 6]),
    "all at one step": (
        regulated((10, 10, 10), alpha=10, top=5, step=1),
        {0: 16, 1: 1},
        "Prop 1",
        [0],
    ),
    "general cap": (regulated((12, 5, 3), caps=3), {"5/2": 9, 3: 25}, "Prop 4", ["5/2", 3]),
    "selective cap": (regulated((12, 6, 2), (2, None, None)), {2: 16, 3: 16}, "Prop 5", [2, 3]),
    "low floor": (regulated(A, floors="7/2"), {6: 1}, "Prop 6", [6]),
    "high floor": (regulated(A, floors=4), {4: 1}, "Prop 6", [4]),
    "selective floor": (regulated(A, floors=(None, 4, 4)), {4: 8}, None, None),
    "just under the floor": (regulated((24, 2, 2), floors=(None, 6, 6)), {"11/2": 9}, None, None),
    "lifted price": (
        regulated((10, 10, 10, 9), alpha=21, beta=2, top=6, step=1),
        {0: 25, "1/2": 33, 1: 60},
        "Prop 1",
        [0],
    ),
}


def enumerated(market):
    return pure_solution(MarketGame(market, "pay-as-clear"), Budget())
