"""What is known of every equilibrium in one case, and the ceilings on profits that follow."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Step
from finitegame.methods.price_bounds.search.auction import Auction, Firm
from finitegame.methods.price_bounds.search.blocks import ceiling_from_first
from finitegame.methods.price_bounds.search.payment import Payment


@dataclass
class Knowledge:
    """The facts of one case, and the `steps` that have led to them since the case began.

    No block is bid below its place in `floors`, and each firm earns at least `sure`. Each firm
    sometimes bids `lowest` or less. The last bid that ever sells lies from `first` to `last`;
    if the case names its `seller`, the blocks of the curve that makes that sale earn at most
    `block_ceilings`.
    """

    auction: Auction
    floors: list[list[int]]
    sure: list[Fraction]
    lowest: list[int]
    first: int
    last: int
    seller: int | None = None
    block_ceilings: tuple[Fraction, ...] = ()
    impossible: bool = False
    steps: list[Step] = field(default_factory=list)
    _from_first: Callable[[Firm, Fraction, int, int, Payment], Fraction] = field(
        default_factory=lambda: lru_cache(4096)(ceiling_from_first), repr=False
    )

    @classmethod
    def at_first(cls, auction: Auction) -> Knowledge:
        auction.rely_on(Lemma.SURE_PROFIT)  # At its cap, a firm loses at most its forced loss.
        floors = [list(firm.starts) for firm in auction.firms]
        sure = [-auction.weight * firm.forced_loss for firm in auction.firms]
        return cls(auction, floors, sure, [firm.cap for firm in auction.firms], 0, auction.top)

    def branch(self) -> Knowledge:
        floors = [list(own) for own in self.floors]
        return replace(self, floors=floors, sure=[*self.sure], lowest=[*self.lowest], steps=[])

    def lift(self, owner: int, levels: list[int]) -> bool:
        """Raise a firm's floors to at least these rising levels, and say whether any moved."""
        old = self.floors[owner]
        self.floors[owner] = list(map(max, old, levels))
        return self.floors[owner] != old

    def trades(self) -> bool:
        """Whether something is sold in every profile played."""
        return self.auction.peak(self.auction.top) > 0 or max(self.sure) > 0

    def most_ahead(self, owner: int) -> int:
        """The most of the others' capacity that can precede a bid that sells, in priority."""
        total = self.auction.fringe_up_to(self.last - 1)
        for rival, firm in enumerate(self.auction.firms):
            if rival != owner:
                total += firm.filled[bisect_right(self.floors[rival], self.last - (rival > owner))]
        return total

    def ceiling(self, owner: int, first_bid: int | None = None) -> Fraction:
        """The most that a firm earns if it sometimes bids `first_bid` (or `lowest`) or less.

        It is the ceiling of Lemma P13 or else P12, and for the last seller also that of P18 or P19.
        """
        auction, firm = self.auction, self.auction.firms[owner]
        if Lemma.FIRST_BID_CEILING in auction.lemmas and firm.orderly:
            bid = min(self.lowest[owner] if first_bid is None else first_bid, self.last)
            sales = auction.sales(self.floors[owner][0], 0, firm.sizes[0])
            most = sales * max(auction.payment.unit(bid, self.last) - firm.costs[0], Fraction(0))
            if not firm.single:
                sure_sales = max(0, auction.trough(self.last) - self.most_ahead(owner))
                first = most / auction.weight
                most = auction.weight * self._from_first(
                    firm, first, sure_sales, self.last, auction.payment
                )
        else:
            auction.rely_on(Lemma.RENT_CEILING)
            most = auction.weight * firm.surplus(self.last, firm.capacity)
        return min(most, sum(self.block_ceilings, Fraction(0))) if owner == self.seller else most

    def refuted(self) -> bool:
        """Whether the facts contradict each other, so that the case holds no equilibrium."""
        if self.seller is not None and not self.impossible:
            self.impossible = any(
                self.floors[owner][0] > self.lowest[owner] or sure > self.ceiling(owner)
                for owner, sure in enumerate(self.sure)
            ) or (self.seller < len(self.floors) and self.floors[self.seller][0] > self.last)
        return self.impossible
