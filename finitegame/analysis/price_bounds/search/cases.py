"""Splitting the equilibria into cases, always where a bound is weakest."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from finitegame.analysis.price_bounds.proof import Assumption, Case, LastSale, LowestBid, Unmet
from finitegame.analysis.price_bounds.search import last_seller, unmet_demand
from finitegame.analysis.price_bounds.search.auction import Auction
from finitegame.analysis.price_bounds.search.envelope import limit_lowest_bids, settle
from finitegame.analysis.price_bounds.search.knowledge import Knowledge
from finitegame.analysis.price_bounds.search.prices import Prices, prices_of
from finitegame.analysis.price_bounds.search.sketch import Sketch
from finitegame.runtime.budget import Budget

_MAX_DEPTH = 120
_MAX_ENTRIES = 500_000  # cases times blocks, which is what takes memory


@dataclass
class Node:
    """A case. `prices` are proven; `estimate` proposes a `high`, from `unmet` or a parent."""

    known: Knowledge
    prices: Prices
    estimate: Fraction
    depth: int = 0
    settled: bool = False
    estimated: bool = False
    unmet: tuple[Unmet, ...] = ()
    branches: list[tuple[Assumption, Node]] = field(default_factory=list)


class CaseTree:
    """The cases so far. Every equilibrium lies in one of the `leaves`, whenever work stops."""

    def __init__(self, auction: Auction) -> None:
        self._auction, self._sketch = auction, Sketch(auction)
        self._turns = last_seller.turning_levels(auction)
        self._room = _MAX_ENTRIES // (10 + sum(len(firm.sizes) + 2 for firm in auction.firms))
        known = Knowledge.at_first(auction)
        prices = prices_of(known)
        self.root = Node(known, prices, prices.high)
        self.leaves = [self.root]

    def prices(self) -> Prices:
        """The proven bounds."""
        lows, highs, profile_lows, profile_highs = zip(
            *(n.prices for n in self.leaves), strict=True
        )
        return Prices(min(lows), max(highs), min(profile_lows), max(profile_highs))

    def estimate(self) -> Fraction:
        """The upper bound on the expected price if the proposals pass their check."""
        return max(leaf.estimate for leaf in self.leaves)

    def proof(self, high: Fraction | None = None, node: Node | None = None) -> Case:
        """The reasoning so far, with the fewest proposals that bring the upper bound to `high`."""
        node = node or self.root
        unmet: tuple[Unmet, ...] = ()
        if high is not None and node.estimate <= high < node.prices.high:
            unmet, high = node.unmet, None
        branches = tuple((guess, self.proof(high, child)) for guess, child in node.branches)
        return Case(tuple(node.known.steps), unmet, branches)

    def narrow(
        self, budget: Budget, weakness: Callable[[Node], Fraction | int]
    ) -> Iterator[Fraction]:
        """Split on the last sale where a bound is weakest, and yield that weakness each time."""
        while True:
            # Among equals the narrowest goes first, so that a bound that cannot move soon shows it.
            leaf = max(self.leaves, key=lambda n: (weakness(n), n.known.first - n.known.last))
            yield Fraction(weakness(leaf))
            if not self._work(leaf, budget, self._split_sale):
                return

    def narrow_high(self, budget: Budget) -> Iterator[Fraction]:
        """Lower the estimate, and yield it after each piece of work."""
        while self._auction.pay_as_bid and self._auction.fixed:
            leaf = max(self.leaves, key=lambda n: n.estimate)
            if leaf.settled and not leaf.estimated and leaf.known.seller is not None:
                self._estimate(leaf, budget)
            elif not self._work(leaf, budget, self._split_for_high):
                return
            yield self.estimate()

    def settle(self, leaf: Node, budget: Budget) -> None:
        """Draw a case's consequences, and keep them even if the budget ends first."""
        try:
            settle(leaf.known, self._sketch, budget)
            leaf.settled = True
        finally:
            self._reprice(leaf)

    def _reprice(self, leaf: Node) -> None:
        if leaf.known.refuted():
            self.leaves = [other for other in self.leaves if other is not leaf]
            return
        old, new = leaf.prices, prices_of(leaf.known)
        leaf.prices = Prices(
            max(old.low, new.low),
            min(old.high, new.high),
            max(old.profile_low, new.profile_low),
            min(old.profile_high, new.profile_high),
        )
        leaf.estimate = min(leaf.estimate, leaf.prices.high)

    def _estimate(self, leaf: Node, budget: Budget) -> None:
        last_seller.limit_early_blocks(leaf.known)
        limit_lowest_bids(leaf.known, self._sketch, budget)
        self._reprice(leaf)
        if not leaf.known.impossible:
            found = unmet_demand.estimate(leaf.known, self._sketch, budget)
            if found is not None and found[0] < leaf.estimate:
                leaf.estimate, leaf.unmet = found
        leaf.estimated = True

    def _work(
        self, leaf: Node, budget: Budget, split: Callable[[Knowledge], list[Assumption]]
    ) -> bool:
        """Settle a leaf or else split it, and say whether there was anything to do."""
        budget.check()
        if not leaf.settled:
            self.settle(leaf, budget)
            return True
        assumptions = split(leaf.known)
        if not assumptions or len(assumptions) > self._room or leaf.depth >= _MAX_DEPTH:
            return False
        branches = []
        for assumption in assumptions:
            budget.check()
            known = leaf.known.branch()
            if isinstance(assumption, LastSale):
                last_seller.suppose(known, assumption)
            else:
                owner, first, known.lowest[assumption.producer] = assumption
                known.lift(owner, [first] * len(known.floors[owner]))
            known.refuted()
            branches.append((assumption, Node(known, leaf.prices, leaf.estimate, leaf.depth + 1)))
        children = [child for _, child in branches if not child.known.impossible]
        leaf.branches = branches
        self.leaves = [other for other in self.leaves if other is not leaf] + children
        self._room -= len(branches)
        return True

    def _turns_within(self, known: Knowledge) -> list[int]:
        turns = self._turns
        return turns[bisect_right(turns, known.first) : bisect_right(turns, known.last)]

    def _split_sale(self, known: Knowledge) -> list[Assumption]:
        seller, first, last = known.seller, known.first, known.last
        if seller is None:
            sellers = range(len(known.floors) + 1) if last_seller.applies(known) else ()
            return [LastSale(owner, first, last) for owner in sellers]
        if first == last:
            return []
        turns = self._turns_within(known)
        middle = turns[len(turns) // 2] if turns else (first + last + 1) // 2
        return [LastSale(seller, first, middle - 1), LastSale(seller, middle, last)]

    def _split_for_high(self, known: Knowledge) -> list[Assumption]:
        coarse = not self._auction.priority and known.last - known.first > known.last // 50
        if known.seller is None or coarse or self._turns_within(known):
            return self._split_sale(known)

        def doubt(owner: int) -> Fraction:
            undecided = known.floors[owner][0] < min(known.lowest[owner], known.last)
            if not undecided or not self._auction.firms[owner].orderly:
                return Fraction(0)
            return known.ceiling(owner) - max(
                known.sure[owner], known.ceiling(owner, known.floors[owner][0])
            )

        owner = max(range(len(known.floors)), key=doubt)
        if doubt(owner) <= 0:
            return self._split_sale(known)
        first, last = known.floors[owner][0], known.lowest[owner]
        middle = (first + min(last, known.last)) // 2
        return [LowestBid(owner, first, middle), LowestBid(owner, middle + 1, last)]
