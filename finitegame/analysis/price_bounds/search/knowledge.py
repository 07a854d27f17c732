"""What is known of every equilibrium in one case, and the ceilings on profits that follow."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from fractions import Fraction

from finitegame.analysis.price_bounds.proof import Step
from finitegame.analysis.price_bounds.search.auction import Auction


@dataclass
class Knowledge:
    """The facts of one case, and the `steps` that have led to them since the case began.

    No block is bid below its place in `floors`, and each firm earns at least `sure`. Each firm
    sometimes bids `lowest` or less. The last bid that ever sells lies from `first` to `last`;
    if the case names its `seller`, that firm earns at most `seller_ceiling`.
    """

    auction: Auction
    floors: list[list[int]]
    sure: list[Fraction]
    lowest: list[int]
    first: int
    last: int
    seller: int | None = None
    seller_ceiling: Fraction = Fraction(0)
    impossible: bool = False
    steps: list[Step] = field(default_factory=list)

    @classmethod
    def at_first(cls, auction: Auction) -> Knowledge:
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

    def volume(self, owner: int) -> Fraction:
        """An orderly firm earns at most this times the margin of any first bid that it plays."""
        auction, firm = self.auction, self.auction.firms[owner]
        if firm.single:
            return Fraction(auction.sales(self.floors[owner][0], 0, firm.capacity))
        if self.last <= firm.costs[0]:
            return Fraction(0)
        return auction.weight * firm.surplus(self.last, firm.capacity) / (self.last - firm.costs[0])

    def ceiling(self, owner: int) -> Fraction:
        """The most that a firm earns, under pay-as-bid or where the last seller is named."""
        auction, firm = self.auction, self.auction.firms[owner]
        if auction.pay_as_bid and firm.orderly:
            margin = min(self.lowest[owner], self.last) - firm.costs[0]
            most = max(margin, Fraction(0)) * self.volume(owner)
        else:
            most = auction.weight * firm.surplus(self.last, firm.capacity)
        return min(most, self.seller_ceiling) if owner == self.seller else most

    def refuted(self) -> bool:
        """Whether the facts contradict each other, so that the case holds no equilibrium."""
        if self.seller is not None and not self.impossible:
            self.impossible = any(
                self.floors[owner][0] > self.lowest[owner] or sure > self.ceiling(owner)
                for owner, sure in enumerate(self.sure)
            ) or (self.seller < len(self.floors) and self.floors[self.seller][0] > self.last)
        return self.impossible
