"""A limit on the demand unmet at a level, from the flat bids of all firms at once (Lemma P25).

A firm's state is the number of blocks that it withholds. A rival's flat bid confines the
distribution of that state to a simplex. A linear programme over all combinations of the simplices'
corners, in which no flat bid pays whichever corner its firm is at, then bounds the unmet demand.
Its multipliers are found here in floats, and count only once they have been checked.
"""

from bisect import bisect_right
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import prod

import numpy as np

from finitegame.games.rationals import Array
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import JointUnmet
from finitegame.methods.price_bounds.search.auction import Supply
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.sketch import Sketch
from finitegame.methods.price_bounds.search.unmet_demand import Proposal
from finitegame.runtime.budget import Budget

_MAX_STATES = 1_100
_MOST_LEVELS = 32
_WORTH_A_LEVEL = 2e-4  # the least share of the payment that one more level must be able to save
_GREATEST_CHANCE = 8  # a corner may lie outside the distributions, but not so far as to blur floats
_CHANCE_UNIT = 2**12
_MULTIPLIER_UNIT = 2**36


def applies(known: Knowledge) -> bool:
    """Whether the lemma is proven for the market, and each level has few enough states."""
    states = prod(bisect_right(own, known.last - 1) + 1 for own in known.floors)
    return Lemma.ALL_FLAT_BIDS in known.auction.lemmas and 2 < states <= _MAX_STATES


def proposals(known: Knowledge, sketch: Sketch, budget: Budget) -> list[Proposal]:
    """Limits at levels that lie closer together where the unmet demand falls faster."""
    start = min(own[0] for own in known.floors)
    ceilings = [
        sketch.profit(known.ceiling(owner) + known.auction.weight * firm.forced_loss)
        for owner, firm in enumerate(known.auction.firms)
    ]
    unmet, found = {known.last: 0.0}, []
    level, least_saving = start, _WORTH_A_LEVEL * sketch.traded * start
    for _ in range(_MOST_LEVELS):
        budget.check()
        proposal = _Level(known, sketch, level, ceilings).proposal(budget)
        unmet[level] = sketch.traded if proposal is None else proposal[0]
        if proposal is not None:
            found.append(proposal)
        saving, level = max(
            ((unmet[low] - unmet[high]) * (high - low - 1) / 2, (low + high) // 2)
            for low, high in pairwise(sorted(unmet))
        )
        if saving <= least_saving:
            break
    return found


class _Level:
    """Arrays with an axis for each firm that can withhold. Quantities are shares of capacity."""

    def __init__(self, known: Knowledge, sketch: Sketch, level: int, ceilings: list[float]) -> None:
        self._known, self._sketch, self._level, self._ceilings = known, sketch, level, ceilings
        self._counts = [
            bisect_right(floors, level) if level < firm.cap else 0
            for firm, floors in zip(known.auction.firms, known.floors, strict=True)
        ]
        self._movers = [owner for owner, count in enumerate(self._counts) if count]

    def proposal(self, budget: Budget) -> Proposal | None:
        if not self._movers:
            return None
        supply, firms = self._supply(), self._known.auction.firms
        unmet, lifted = (
            self._sketch.unmet(supply),
            float(self._known.auction.payment.step(self._level)),
        )
        paid = unmet + lifted * (self._sketch.short(supply) - unmet)
        gains = [
            self._gain(unmet, axis) if firms[owner].cheapest_first else np.zeros(unmet.shape)
            for axis, owner in enumerate(self._movers)
        ]
        chances = [_least_chances(gains, axis) for axis in range(unmet.ndim)]
        values = _at_corners(np.array([paid, *gains]), chances)
        corners = np.indices(unmet.shape).reshape(unmet.ndim, -1)
        objective = values[0]
        rows = np.concatenate(
            [
                gain * (own == np.arange(size)[:, None])
                for gain, own, size in zip(values[1:], corners, unmet.shape, strict=True)
            ]
        )
        multipliers = _multipliers(objective, rows, budget)
        if multipliers is None:
            return None
        bound = float((objective - multipliers @ rows).max())
        by_firm = np.split(multipliers, np.cumsum(unmet.shape)[:-1])
        reason = JointUnmet(self._level, self._exact(chances, []), self._exact(by_firm, [0.0]))
        return max(0.0, bound), reason

    def _exact(self, rows: list[Array], idle: list[float]) -> tuple[tuple[Fraction, ...], ...]:
        own = dict(zip(self._movers, (row.tolist() for row in rows), strict=True))
        return tuple(tuple(map(Fraction, own.get(j, idle))) for j in range(len(self._counts)))

    def _supply(self) -> Array:
        known, sketch = self._known, self._sketch
        offered = Supply(known.auction, known.floors).up_to(self._level)
        withheld = [
            np.append(0.0, np.cumsum(sketch.sizes[owner][: self._counts[owner]][::-1]))
            for owner in self._movers
        ]
        return np.asarray(offered / known.auction.capacity - reduce(np.add.outer, withheld))

    def _gain(self, unmet: Array, axis: int) -> Array:
        """What a firm's flat bid earns beyond its ceiling."""
        owner = self._movers[axis]
        margins = np.maximum(self._level - self._sketch.costs[owner][: self._counts[owner]], 0)
        profit = np.moveaxis(np.diff(unmet, axis=axis), axis, -1) @ margins[::-1]
        return np.broadcast_to(np.expand_dims(profit - self._ceilings[owner], axis), unmet.shape)


def _least_chances(gains: list[Array], axis: int) -> Array:
    """The corners of the smallest simplex to which a rival's flat bid confines a firm."""
    alone = tuple(slice(None) if other == axis else 0 for other in range(len(gains)))
    lines = np.array([gain[alone] for gain in gains])
    rises = lines[:, 1:] - lines[:, :1]
    chances = np.maximum(0, -lines[:, :1]) / np.maximum(rises, 1e-6)
    chances = np.ceil(chances * _CHANCE_UNIT + 0.01) / _CHANCE_UNIT
    usable = (rises.min(axis=1) > 1e-6) & (chances.max(axis=1) <= _GREATEST_CHANCE)
    choices = np.vstack([np.ones(rises.shape[1]), chances[usable]])
    return np.asarray(choices[choices.prod(axis=1).argmin()])


def _at_corners(tables: Array, chances: list[Array]) -> Array:
    """The expectations of several tables, with a row for each and a column for each corner."""
    values, earlier = tables, len(tables)
    for own in chances:
        values = values.reshape(earlier, len(own) + 1, -1)
        values = values[:, :1] + (values - values[:, :1]) * np.append(0.0, own)[:, None]
        earlier *= len(own) + 1
    return values.reshape(len(tables), -1)


def _multipliers(objective: Array, rows: Array, budget: Budget) -> Array | None:
    """Those of `rows @ x <= 0` when `objective @ x` is maximised over distributions x."""
    from finitegame.solvers.linear import new_model, run

    model, columns = new_model(), np.arange(len(objective), dtype=np.int32)
    model.addVars(len(columns), np.zeros(len(columns)), np.full(len(columns), np.inf))
    model.changeColsCost(len(columns), columns, objective)
    for row in rows:
        used = columns[row != 0]
        model.addRow(-np.inf, 0, len(used), used, row[used])
    model.addRow(1, 1, len(columns), columns, np.ones(len(columns)))
    if not run(model, budget):
        return None
    duals = np.clip(model.getSolution().row_dual[:-1], 0, 1e3)
    return np.asarray(np.round(duals * _MULTIPLIER_UNIT) / _MULTIPLIER_UNIT)
