"""The check of a limit on unmet demand that uses every producer's flat bid at once (Lemma P25).

An array has an axis for each producer that can withhold, indexed by the number of blocks that it
withholds, or later by the corner of its simplex. Entries are whole numbers over one denominator.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, product
from math import lcm, prod
from typing import Any, NamedTuple

import numpy as np

from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import ZERO, forced_loss, require, total
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import JointUnmet

_MAX_STATES = 10_000


class _Table(NamedTuple):
    numerators: Any
    denominator: int

    @classmethod
    def of(cls, numbers: Sequence[Fraction], shape: Sequence[int]) -> "_Table":
        common = lcm(*(number.denominator for number in numbers))
        whole = [number.numerator * (common // number.denominator) for number in numbers]
        return cls(np.array(whole, dtype=object).reshape(shape), common)

    def at(self, index: Sequence[int]) -> Fraction:
        return Fraction(self.numerators[tuple(index)], self.denominator)

    def less(self, other: "_Table") -> "_Table":
        common = lcm(self.denominator, other.denominator)
        own = self.numerators * (common // self.denominator)
        return _Table(own - other.numerators * (common // other.denominator), common)

    def times(self, other: "_Table") -> "_Table":
        return _Table(self.numerators * other.numerators, self.denominator * other.denominator)

    def at_corners(self, chances: Sequence["_Table"]) -> "_Table":
        """The expectations if at corner k a producer withholds k blocks by its chance, or none."""
        values, denominator = self
        for axis, (numerators, common) in enumerate(chances):
            if values.shape[axis] > 1:
                none = values.take([0], axis)
                values = none * common + (values - none) * numerators
                denominator *= common
        return _Table(values, denominator)


class JointSupply:
    """The limits of one case. Levels at which the same blocks can be offered share a table."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._most_profit = cache(facts.most_profit)
        self._tables: dict[tuple[Fraction, Fraction, tuple[int, ...]], _Table] = {}

    def unmet(self, claim: JointUnmet) -> Fraction:
        """The most that the step above the level costs: without an uplift, the demand unmet."""
        facts, setting, level = self._facts, self._facts.setting, claim.level
        setting.rely_on(Lemma.ALL_FLAT_BIDS)
        counts = [
            sum(floor <= level for floor in floors) if level < plants[0].cap else 0
            for plants, floors in zip(setting.producers, facts.floors, strict=False)
        ]
        fits = [len(row) for row in claim.chances] == counts
        fits &= [len(row) - 1 for row in claim.multipliers] == counts
        require(fits, "a joint limit does not fit the blocks that can be withheld")
        require(prod(count + 1 for count in counts) <= _MAX_STATES, "a joint limit is too large")
        numbers = [number for row in claim.chances + claim.multipliers for number in row]
        require(min(numbers) >= 0, "a chance or a multiplier is negative, or no fraction")
        movers = {producer: count for producer, count in enumerate(counts) if count}
        require(bool(movers), "a joint limit has nobody who can withhold")

        def along(axis: int, row: Sequence[Fraction]) -> _Table:
            return _Table.of(row, [len(row) if k == axis else 1 for k in range(len(movers))])

        unmet = self._step_by_state(level, movers, ZERO)
        gains = {
            axis: self._gain(unmet, axis, producer, level)
            for axis, producer in enumerate(movers)
            if setting.sells_cheapest_first(producer)
        }
        chances = []
        for axis, producer in enumerate(movers):
            row = claim.chances[producer]
            rivals = (gain for rival, gain in gains.items() if rival != axis)
            holds = set(row) == {1} or any(_confines(gain, axis, row) for gain in rivals)
            require(holds, f"producer {producer} could withhold more often")
            chances.append(along(axis, (ZERO, *row)))
        # No flat bid gains, so taking off multiples of the gains can only raise the expectation.
        bound = self._step_by_state(level, movers, setting.pay.passed_on(level)).at_corners(chances)
        for axis, producer in enumerate(movers):
            if any(row := claim.multipliers[producer]):
                require(axis in gains, "a flat bid is not open")
                bound = bound.less(gains[axis].at_corners(chances).times(along(axis, row)))
        return Fraction(bound.numerators.max(), bound.denominator)

    def _step_by_state(self, level: int, movers: dict[int, int], passed_on: Fraction) -> _Table:
        """The demand unmet, and the share `passed_on` of the rest wherever some is unmet."""
        facts, setting = self._facts, self._facts.setting
        supply = total(setting.offered(facts.floors, j, level) for j in range(len(setting.owners)))
        key = supply, passed_on, tuple(movers.get(j, 0) for j in range(len(setting.producers)))
        if key not in self._tables:
            withheld = [
                list(accumulate((p.size for p in setting.producers[j][:count][::-1]), initial=ZERO))
                for j, count in movers.items()
            ]
            amounts = [sum(state, ZERO) for state in product(*withheld)]
            shortage = setting.unmet(setting.capacity)
            paid = {
                amount: (1 - passed_on) * (setting.unmet(supply - amount) - shortage)
                + passed_on * setting.short(supply - amount)
                for amount in set(amounts)
            }
            self._tables[key] = _Table.of([paid[a] for a in amounts], list(map(len, withheld)))
        return self._tables[key]

    def _gain(self, unmet: _Table, axis: int, producer: int, level: int) -> _Table:
        """The least by which a flat bid beats the producer's ceiling, in each state of its rivals.

        A block that is served last at its level sells the demand that its absence leaves unmet.
        """
        plants = self._facts.setting.producers[producer]
        count = unmet.numerators.shape[axis] - 1
        ceiling = self._most_profit(producer) + forced_loss(plants)
        gain = _Table.of([-ceiling], [1] * unmet.numerators.ndim)
        for number, plant in enumerate(plants[:count]):
            without, present = (unmet.numerators.take([count - number - k], axis) for k in (0, 1))
            margin = max(ZERO, level - plant.cost)
            loss = (present - without) * margin.numerator
            gain = gain.less(_Table(loss, unmet.denominator * margin.denominator))
        return gain


def _confines(gain: _Table, axis: int, chances: Sequence[Fraction]) -> bool:
    """Whether a rival's flat bid would pay if this producer alone withheld more often."""
    states = np.zeros((len(chances) + 1, gain.numerators.ndim), dtype=int)
    states[:, axis] = range(len(states))
    none, *some = map(gain.at, states.tolist())
    return all(
        withheld > none and chance > 0 and none + chance * (withheld - none) >= 0
        for withheld, chance in zip(some, chances, strict=True)
    )
