"""The capacity that the rivals of a last seller always bid in time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import floor, prod

from finitegame.methods.price_bounds.checker.setting import ZERO, Setting, total
from finitegame.methods.price_bounds.lemmas import Lemma

_MAX_COMBINATIONS = 200_000


class InTime:
    """What is always served no later than a last sale at one of the `levels`."""

    def __init__(self, setting: Setting, levels: range) -> None:
        self._setting, self._levels = setting, levels
        producers = range(len(setting.producers))
        # A producer after the seller in priority has to bid a step less.
        self._tying = [self._count(j, levels[0]) for j in producers]
        self._later = self._tying
        if setting.ties == "priority":
            self._later = [self._count(j, levels[0] - 1) for j in producers]
        self._tying_sums, self._later_sums = (
            list(accumulate(map(setting.leading, producers, counts), initial=ZERO))
            for counts in (self._tying, self._later)
        )
        self._seeks_slivers = (
            Lemma.NO_SLIVER in setting.lemmas
            and setting.pay.passed_on(levels[0] - 1) > 0
            and has_few_supplies(setting, levels)
        )

    def counts(self, seller: int) -> list[int]:
        """How many leading blocks each rival always bids in time. The seller's entry is 0."""
        counts = [0] * min(seller + 1, len(self._later)) + self._later[seller + 1 :]
        settled = None
        while self._seeks_slivers and counts != settled:
            settled = counts.copy()
            for rival in range(seller + 1, len(counts)):
                counts[rival] = self._count(rival, self._levels[0] - 1, counts)
        return self._tying[:seller] + counts[seller:]

    def ahead(self, seller: int) -> Fraction:
        """The rivals' and the fringe's capacity that is always in time."""
        setting, fringe = self._setting, len(self._setting.producers)
        level = self._levels[0]
        reach = level - 1 if seller == fringe else setting.latest(fringe, seller, level)
        if self._seeks_slivers:
            rivals = total(map(setting.leading, range(fringe), self.counts(seller)))
        else:
            later = self._later_sums[-1] - self._later_sums[min(seller + 1, fringe)]
            rivals = self._tying_sums[seller] + later
        return rivals + setting.fringe_up_to(reach)

    def tying(self, producer: int) -> Fraction:
        """A producer's capacity that is always in time, if it can tie with the last sale."""
        return self._setting.leading(producer, self._tying[producer])

    def _count(self, rival: int, reach: int, others: Sequence[int] | None = None) -> int:
        """The leading blocks that a rival always bids at `reach` or less.

        If the `others` are known to bid so many blocks below the last sale, slivers are sought.
        """
        setting, plants = self._setting, self._setting.producers[rival]
        if plants[0].cap <= reach:
            return len(plants)
        lost = setting.pay.passed_on(reach) if reach < self._levels[0] else ZERO
        for count, plant in enumerate(plants):
            margin = plant.base(reach) - plant.cost
            if margin <= 0 or plant.start > reach:  # Lemma P16: it must be able to gain in time.
                return count
            # Lemma P17: on no more demand than this, it gains less than the earlier blocks lose.
            sliver = lost * setting.leading(rival, count) / margin
            if sliver < setting.least_quantity or self._displaces_fringe(rival, count):
                continue
            if others is None:
                return count
            spans = [
                range(least, len(own) + 1)
                for least, own in zip(others, setting.producers, strict=True)
            ]
            spans[rival] = range(count, count + 1)
            if may_leave(setting, self._levels, spans, min(sliver, plant.size)):  # Lemma P28
                return count
        return len(plants)

    def _displaces_fringe(self, rival: int, count: int) -> bool:
        """Lemma P27: whether the block after `count` would gain by undercutting the fringe."""
        setting, last = self._setting, self._levels[-1]
        if Lemma.DISPLACING_THE_FRINGE not in setting.lemmas or not setting.is_orderly(rival):
            return False
        plant, earlier = setting.producers[rival][count], setting.leading(rival, count)
        steps = setting.fringe_levels[: bisect_left(setting.fringe_levels, last)]

        def pays(bid: int, price: int) -> bool:
            displaced = setting.fringe_up_to(price - 1) - setting.fringe_up_to(bid - 1)
            return min(plant.size, displaced) * (bid - plant.cost) > earlier * (price - bid)

        # Between two steps of the fringe, the highest price is the hardest test.
        return any(
            all(pays(bid, price) for price in (last, *steps[number + 1 :]))
            for number, bid in enumerate(steps)
            if plant.start <= bid < self._levels[0]
        )


def _most_blocks(setting: Setting, producer: int, levels: range) -> int:
    """How many blocks a producer can bid below a clearing price at one of these levels."""
    orderly = setting.is_orderly(producer)  # By Lemma P5 its blocks sell at no price below r.
    return sum(
        plant.start < levels[-1] and not (orderly and plant.whole_cost > levels[-1])
        for plant in setting.producers[producer]
    )


def _left_by_fringe(setting: Setting, levels: range) -> set[Fraction]:
    """The demands that the fringe's bids below one of these levels leave."""
    steps = setting.fringe_levels
    within = steps[bisect_left(steps, levels[0]) : bisect_left(steps, levels[-1])]
    supplies = [setting.fringe_up_to(level) for level in (levels[0] - 1, *within)]
    return {line.height - supply for line in setting.lines for supply in supplies}


def has_few_supplies(setting: Setting, levels: range) -> bool:
    """Whether `may_leave` can go through all that may be bid below one of these levels."""
    steps = setting.fringe_levels
    fringe = bisect_left(steps, levels[-1]) - bisect_left(steps, levels[0]) + 1
    choices = (_most_blocks(setting, j, levels) + 1 for j in range(len(setting.producers)))
    return fringe * len(setting.lines) * prod(choices) <= _MAX_COMBINATIONS


def may_leave(setting: Setting, levels: range, counts: Iterable[range], most: Fraction) -> bool:
    """Whether the bids below one of the levels can leave some demand, but no more than `most`.

    Each producer bids one of its `counts` of leading blocks there. The sums are listed in two
    halves, which are joined by bisection, as Horowitz and Sahni (1974) do.
    """
    unit = setting.least_quantity
    left, supplied = {int(demand / unit) for demand in _left_by_fringe(setting, levels)}, {0}
    for producer, span in enumerate(counts):
        possible = range(span.start, min(span.stop, _most_blocks(setting, producer, levels) + 1))
        amounts = [int(setting.leading(producer, count) / unit) for count in possible]
        if len(left) < len(supplied):
            left = {demand - amount for demand in left for amount in amounts}
        else:
            supplied = {supply + amount for supply in supplied for amount in amounts}
    supplies, width = sorted(supplied), floor(most / unit)
    return any(bisect_left(supplies, d - width) < bisect_right(supplies, d - 1) for d in left)
