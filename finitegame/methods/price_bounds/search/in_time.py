"""How many blocks each rival of a last seller always bids in time."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import accumulate
from math import prod

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.search.auction import Auction, Firm
from finitegame.methods.price_bounds.search.payment import at_most

_MAX_COMBINATIONS = 200_000  # of the supplies among which a sliver is sought


class InTime:
    """The rivals of a last sale at some level from `first` to `last`.

    A rival that comes after the seller in priority has to undercut it. Where that would take the
    price down, it `may_withhold` blocks that could gain in time.
    """

    def __init__(self, auction: Auction, first: int, last: int) -> None:
        self._auction, self._first, self._last = auction, first, last
        self.tying = [firm.able(first) for firm in auction.firms]
        self._able = self.tying
        if auction.priority:
            self._able = [firm.able(first - 1) for firm in auction.firms]
        self._lost = auction.payment.step(first - 1) if auction.priority else 0
        self.may_withhold = self._lost > 0
        self._before, self._after = self._running(self.tying), self._running(self._able)
        self._sliver = cache(self._greatest_sliver)

    def _running(self, counts: Sequence[int]) -> list[int]:
        pairs = zip(self._auction.firms, counts, strict=True)
        return list(accumulate((firm.filled[count] for firm, count in pairs), initial=0))

    def at_best(self, seller: int) -> int:
        """Lemma P16: the capacity before the last sale, if no rival withholds what could gain."""
        return self._ahead(seller, self._after)

    def ahead(self, seller: int) -> int:
        """The capacity that is always before the last sale, the fringe's included."""
        if not self.may_withhold:
            return self.at_best(seller)
        running = self._running(self.counts(seller)) if self._slivers else self._after_undercuts
        return self._ahead(seller, running)

    def _ahead(self, seller: int, running: list[int]) -> int:
        auction, fringe = self._auction, len(self.tying)
        reach = self._first - (auction.priority or seller == fringe)
        later = running[-1] - running[min(seller + 1, fringe)]
        return self._before[seller] + later + auction.fringe_up_to(reach)

    def counts(self, seller: int) -> list[int]:
        """Each rival's leading blocks that are always in time."""
        if not self.may_withhold:
            return self.tying[:seller] + self._able[seller:]
        counts = [count * (owner > seller) for owner, count in enumerate(self._undercutting)]
        # Lemma P28: each block that must be in time leaves fewer ways to make a sliver.
        moved = self._slivers is not None
        while moved:
            moved = False
            for owner in range(seller + 1, len(counts)):
                count = self._without_slivers(owner, counts)
                moved, counts[owner] = moved or count > counts[owner], count
        return self.tying[:seller] + counts[seller:]

    @cached_property
    def _undercutting(self) -> list[int]:
        """The counts of the rivals that have to undercut, by Lemmas P17 and P27."""
        return [
            next((k for k in range(able) if self._sliver(firm, k)), able)
            for firm, able in zip(self._auction.firms, self._able, strict=True)
        ]

    @cached_property
    def _after_undercuts(self) -> list[int]:
        return self._running(self._undercutting)

    def _greatest_sliver(self, firm: Firm, k: int) -> int:
        """The most demand for which block k would stay out, or 0 if it never would."""
        reach = self._first - 1
        if firm.cap <= reach:
            return 0
        margin = at_most(reach, firm.limits[k]) - firm.costs[k]
        sliver = self._lost * firm.filled[k] // margin
        if sliver < self._auction.least_sale or self._displaces_fringe(firm, k):
            return 0
        return min(sliver, firm.sizes[k])

    def _displaces_fringe(self, firm: Firm, k: int) -> bool:
        """Lemma P27: whether block k would gain by tying with some bid of the fringe."""
        auction, last = self._auction, self._last
        if Lemma.DISPLACING_THE_FRINGE not in auction.lemmas or not firm.orderly:
            return False
        levels, supplies = auction.fringe_levels, auction.fringe_supplies
        cost, scale = firm.costs[k].as_integer_ratio()
        size, earlier, end = firm.sizes[k], firm.filled[k] * scale, bisect_left(levels, last)
        for step in reversed(range(bisect_left(levels, self._first))):
            bid = levels[step]
            margin = bid * scale - cost
            if bid < firm.starts[k] or size * margin <= earlier * (last - bid):
                break
            if all(
                (supplies[higher] - supplies[step]) * margin
                > earlier * ((levels[higher] if higher < end else last) - bid)
                for higher in range(end, step, -1)
            ):
                return True
        return False

    @cached_property
    def _slivers(self) -> "Slivers | None":
        if Lemma.NO_SLIVER not in self._auction.lemmas:
            return None
        return Slivers.if_few(self._auction, self._first, self._last)

    def _without_slivers(self, owner: int, counts: list[int]) -> int:
        firm, count = self._auction.firms[owner], counts[owner]
        assert self._slivers is not None
        while count < self._able[owner]:
            sliver = self._sliver(firm, count)
            if sliver and self._slivers.exists(sliver, counts, (owner, count)):
                break
            count += 1
        return count


class Slivers:
    """The demand that the bids below a clearing price from `first` to `last` can leave."""

    def __init__(self, left: set[int], supplies: list[list[int]]) -> None:
        self._left, self._supplies = left, supplies

    @classmethod
    def if_few(cls, auction: Auction, first: int, last: int) -> "Slivers | None":
        """None if there are too many combinations of bids to go through."""
        levels = auction.fringe_levels
        fringe = auction.fringe_supplies[bisect_left(levels, first) : bisect_left(levels, last) + 1]
        supplies = [firm.filled[: bisect_right(firm.sold_from, last) + 1] for firm in auction.firms]
        if len(fringe) * len(auction.scenarios) * prod(map(len, supplies)) > _MAX_COMBINATIONS:
            return None
        return cls({s.intercept - supply for s in auction.scenarios for supply in fringe}, supplies)

    def exists(self, most: int, least: Sequence[int], fixed: tuple[int, int] | None = None) -> bool:
        """Whether from 1 to `most` can be left, if each firm bids at `least` so many blocks.

        One firm may have a `fixed` number instead. The sums of two halves meet in the middle.
        """
        choices = [own[count:] for own, count in zip(self._supplies, least, strict=True)]
        if fixed is not None:
            choices[fixed[0]] = self._supplies[fixed[0]][fixed[1] : fixed[1] + 1]
        left, offered = list(self._left), [0]
        for own in choices:
            if len(offered) > len(left):
                left = [demand - amount for demand in left for amount in own]
            else:
                offered = [supply + amount for supply in offered for amount in own]
        offered.sort()
        return any(bisect_left(offered, d - most) != bisect_left(offered, d) for d in left)
