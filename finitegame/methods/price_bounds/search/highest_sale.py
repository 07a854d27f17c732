"""The highest bid that can sell, found for all last sellers at once and with no split.

Each step takes one pass over the firms. Only a firm that its rivals leave some demand costs more.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, cached_property
from math import ceil
from typing import NamedTuple

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import (
    LastSale,
    NoSale,
    Secure,
    Unsold,
    UnstableTie,
    Untenable,
)
from finitegame.methods.price_bounds.search import last_seller
from finitegame.methods.price_bounds.search.auction import Auction, Supply
from finitegame.methods.price_bounds.search.envelope import sure_profit
from finitegame.methods.price_bounds.search.in_time import InTime, Slivers
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.sketch import Replies, Sketch
from finitegame.runtime.budget import Budget

_MOST_SHARING = 100  # firms for Lemmas P19 and P31, which take a pass for each of them


def lower_last_sale(known: Knowledge, sketch: Sketch, budget: Budget) -> bool:
    """Rule out sales from the top down, until the highest level left resists. Say if any went."""
    auction, start = known.auction, known.last
    arguments: list[Callable[[int, int], NoSale | None]] = []
    sellers = _Sellers(known, sketch, budget)
    if Lemma.UNSTABLE_TIE in auction.lemmas and not any(f.forced_loss for f in auction.firms):
        arguments.append(_Ties(auction).unstable)
    if last_seller.applies(known) and (auction.priority or len(auction.firms) <= _MOST_SHARING):
        arguments.append(sellers.unsold)
    if Lemma.TENABLE_BID in auction.lemmas:
        arguments.append(sellers.untenable)
    # A stretch of levels is harder to rule out than its parts, so the stride adapts. The first
    # takes all the levels above the contested ones, which keeps the work apart from the cap.
    stride, succeeded = known.last - min(known.last, auction.contested[-1] + 2) + 1, False
    while arguments and known.last > 0:
        budget.check()
        first = max(1, known.last - stride + 1)
        step = next(filter(None, (rule_out(first, known.last) for rule_out in arguments)), None)
        if step is None and first == known.last:
            break
        stride = known.last - first + 1
        if step is None:
            stride = (stride + 1) // 2
        else:
            known.steps.append(step)
            known.last = first - 1
            stride = max(1, min(stride * (1 + succeeded), (first - auction.contested[0]) // 2))
        succeeded = step is not None
    return known.last < start


class _Sellers:
    """The arguments by which a seller would sell nothing, or earn less than it could."""

    def __init__(self, known: Knowledge, sketch: Sketch, budget: Budget) -> None:
        self._known, self._sketch, self._budget = known, sketch, budget
        # The owner that resisted last is asked first.
        self._owners = list(range(len(known.floors) + 1))
        self._best_reply = cache(self._reply)

    def unsold(self, first: int, last: int) -> Unsold | None:
        """Lemma P18, P19 or P31, for each last seller."""
        in_time = InTime(self._known.auction, first, last)
        threats: dict[int, Secure] = {}
        # Seeking slivers is slow, so the sellers are first asked as if there were none.
        for ahead in [in_time.at_best, in_time.ahead][: 1 + in_time.may_withhold]:
            for place, seller in enumerate(self._owners):
                self._budget.check()
                sale = LastSale(seller, first, last)
                ceilings = last_seller.ceilings(self._known.auction, sale, in_time, ahead(seller))
                if ceilings is None or (ceilings and sum(ceilings) < self._known.sure[seller]):
                    continue
                if not ceilings or not (threat := self._threat(sale, sum(ceilings, Fraction(0)))):
                    self._owners.insert(0, self._owners.pop(place))
                    return None
                threats[seller] = threat
        return Unsold(first, tuple(threats.values()))

    def untenable(self, first: int, last: int) -> Untenable | None:
        """Lemma P30, for each firm that its keen rivals leave some demand."""
        known, auction = self._known, self._known.auction
        demand, steps = auction.peak(0), len(auction.firms) - 1
        keen = [j for j, firm in enumerate(auction.firms) if firm.costs[0] < first - steps - 1]
        supply = sum(auction.firms[j].capacity for j in keen)
        excess = supply + auction.fringe_up_to(first - steps - 1) - demand
        if first <= steps or excess < 0:
            return None
        threats = []
        for owner in keen:
            self._budget.check()
            ((size, cost),) = auction.firms[owner].blocks()
            ceiling = (last - cost) * (size - excess) + steps * min(size, demand)
            if size > excess and ceiling >= known.sure[owner]:
                # A bid below `first` meets the same floors as if the last sale were higher.
                threat, earned = self._best_reply(owner)
                if earned <= ceiling or threat.curve[0] >= first:
                    return None
                threats.append(threat)
        return Untenable(first, tuple(threats))

    def _threat(self, sale: LastSale, ceiling: Fraction) -> Secure | None:
        """A curve that beats the ceiling against the floors that Lemma P20 gives in this case."""
        auction = self._known.auction
        if Lemma.NO_LOSS_IN_TIME not in auction.lemmas:
            return None
        threat, at_best = self._best_reply(sale.seller)
        if at_best <= ceiling:
            return None
        case = self._known.branch()
        last_seller.suppose(case, sale)
        earned = sure_profit(auction, Supply(auction, case.floors), threat)
        return threat if earned > ceiling else None

    def _reply(self, owner: int) -> tuple[Secure, Fraction]:
        supply, replies = self._above_cost
        threat = Secure(owner, replies.best_curve(owner))
        return threat, sure_profit(self._known.auction, supply, threat)

    @cached_property
    def _above_cost(self) -> tuple[Supply, Replies]:
        """The floors at their highest, as if the last sale were above the grid."""
        auction, case = self._known.auction, self._known.branch()
        for owner, firm in enumerate(auction.firms):
            count = len(firm.sizes)
            case.lift(owner, last_seller.rival_floors(auction, firm, count, auction.top))
        supply = Supply(auction, case.floors)
        return supply, Replies(self._sketch, supply, case.floors)


class _Keen(NamedTuple):
    """The capacity that costs at most `level`.

    One firm holds at most `largest` of it, and `leading` is all but each firm's last such block.
    """

    level: int
    capacity: int
    largest: int
    leading: int


class _Ties:
    """Lemma P29: a shared tie that is far above the costs of enough blocks would be undercut."""

    def __init__(self, auction: Auction) -> None:
        self._auction, self._keen = auction, list[_Keen]()
        blocks = sorted(
            (max(0, ceil(cost)), owner, k)
            for owner, firm in enumerate(auction.firms)
            for k, cost in enumerate(firm.costs)
        )
        capacity = largest = leading = 0
        for level, owner, k in blocks:
            firm = auction.firms[owner]
            capacity, largest = capacity + firm.sizes[k], max(largest, firm.filled[k + 1])
            leading += firm.sizes[k - 1] if k else 0
            if self._keen and self._keen[-1].level == level:
                self._keen.pop()
            self._keen.append(_Keen(level, capacity, largest, leading))

    def unstable(self, first: int, last: int) -> UnstableTie | None:
        auction = self._auction
        left = auction.peak(0) - auction.fringe_up_to(first - 1)
        if left <= 0:
            return UnstableTie(first, 0)
        # For each level up to which blocks can be keen, the most demand for which a tie would hold.
        lost, slivers = auction.payment.step(first - 1), {}
        for level, capacity, largest, leading in self._keen:
            margin, loss, excess = first - 1 - level, lost * min(left, leading), capacity - left
            if margin > 1 and excess >= largest and margin * min(left, excess) > left + loss:
                slivers[level] = loss // (margin - 1)
        if not slivers:
            return None
        keen = min(slivers, key=slivers.__getitem__)
        if slivers[keen] >= auction.least_sale:
            supplies = Slivers.if_few(auction, first, last)
            if supplies is None or supplies.exists(slivers[keen], [0] * len(auction.firms)):
                return None
        return UnstableTie(first, keen)
