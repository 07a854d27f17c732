"""Splitting the equilibria into cases, always where a bound is weakest."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Assumption, Case, LastSale, LowestBid, UnmetLimit
from finitegame.methods.price_bounds.search import joint_supply, last_seller, unmet_demand
from finitegame.methods.price_bounds.search.envelope import limit_lowest_bids, settle
from finitegame.methods.price_bounds.search.in_time import InTime
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.prices import Prices, prices_of
from finitegame.methods.price_bounds.search.sketch import Sketch
from finitegame.runtime.budget import Budget

_MAX_DEPTH = 120
_MAX_ENTRIES = 500_000  # cases times blocks, which is what takes memory
_ALIKE = Fraction(101, 100)  # a case stands in for one within it if their estimates are this close


@dataclass(eq=False)
class Node:
    """A case. `prices` are proven; `estimate` proposes a `high`, from `unmet` or a parent.

    `rough` is the estimate from single flat bids, once it has been made, and `refined` says
    whether all flat bids have since been taken together.
    """

    known: Knowledge
    prices: Prices
    estimate: Fraction
    ancestors: tuple[Node, ...] = ()
    settled: bool = False
    rough: Fraction | None = None
    refined: bool = False
    unmet: tuple[UnmetLimit, ...] = ()
    branches: list[tuple[Assumption, Node]] = field(default_factory=list)

    def lower_estimate(self, estimate: Fraction) -> None:
        self.estimate = min(self.estimate, estimate)
        for _, child in self.branches:
            child.lower_estimate(estimate)


Limits = dict[Node, tuple[UnmetLimit, ...]]


class CaseTree:
    """The cases so far. Every equilibrium lies in one of the `leaves`, whenever work stops."""

    def __init__(self, known: Knowledge, sketch: Sketch) -> None:
        auction = self._auction = known.auction
        self._sketch = sketch
        self._room = _MAX_ENTRIES // (10 + sum(len(firm.sizes) + 2 for firm in auction.firms))
        prices = prices_of(known)
        self.root = Node(known, prices, prices.high, settled=True)
        self.leaves = [self.root]

    @cached_property
    def _turns(self) -> list[int]:
        return last_seller.turning_levels(self._auction)

    def prices(self) -> Prices:
        """The proven bounds."""
        lows, highs, profile_lows, profile_highs = zip(
            *(n.prices for n in self.leaves), strict=True
        )
        return Prices(min(lows), max(highs), min(profile_lows), max(profile_highs))

    def estimate(self) -> Fraction:
        """The upper bound on the expected price if the proposals pass their check."""
        return max(leaf.estimate for leaf in self.leaves)

    def limits(self) -> Limits:
        """The fewest proposals that bring the upper bound down to `estimate`."""
        high, needed, pending = self.estimate(), {}, [self.root]
        while pending:
            node = pending.pop()
            if node.estimate <= high < node.prices.high and node.unmet:
                needed[node] = node.unmet
            elif high < node.prices.high:
                pending += (child for _, child in node.branches)
        return needed

    def proof(self, limits: Limits, node: Node | None = None) -> Case:
        """The reasoning so far, with these proposals."""
        node = node or self.root
        branches = tuple((guess, self.proof(limits, child)) for guess, child in node.branches)
        return Case(tuple(node.known.steps), limits.get(node, ()), branches)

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
        while Lemma.UNMET_DEMAND in self._auction.lemmas:
            leaf = max(self.leaves, key=lambda n: n.estimate)
            if leaf.settled and leaf.rough is None and leaf.known.seller is not None:
                self._estimate(leaf, budget)
            elif not self._work(leaf, budget, self._split_for_high):
                return
            yield self.estimate()

    def refine_high(self, budget: Budget) -> Iterator[Fraction]:
        """Lower the estimate by all flat bids at once, and yield it after each case.

        This argument is slow, so it is tried first on the widest case that is like the worst leaf.
        """
        while Lemma.UNMET_DEMAND in self._auction.lemmas:
            leaf = max(self.leaves, key=lambda n: n.estimate)
            if not joint_supply.applies(leaf.known):
                return
            if not leaf.settled:
                self.settle(leaf, budget)
                continue
            if leaf.rough is None:
                self._estimate(leaf, budget)
                continue
            alike = (
                node
                for node in (*leaf.ancestors, leaf)
                if node.rough is not None and node.rough <= _ALIKE * leaf.rough and not node.refined
            )
            node = next(alike, None)
            if node is None or not joint_supply.applies(node.known):
                return
            proposed = unmet_demand.proposals(node.known, self._sketch, budget)
            self._propose(node, proposed + joint_supply.proposals(node.known, self._sketch, budget))
            node.refined = True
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
            self._propose(leaf, unmet_demand.proposals(leaf.known, self._sketch, budget))
        leaf.rough = leaf.estimate

    def _propose(self, node: Node, proposed: list[unmet_demand.Proposal]) -> None:
        found = unmet_demand.summed(node.known, self._sketch, proposed)
        if found is not None and found[0] < node.estimate:
            node.unmet = found[1]
            node.lower_estimate(found[0])

    def _work(
        self, leaf: Node, budget: Budget, split: Callable[[Knowledge], list[Assumption]]
    ) -> bool:
        """Settle a leaf or else split it, and say whether there was anything to do."""
        budget.check()
        if not leaf.settled:
            self.settle(leaf, budget)
            return True
        assumptions = split(leaf.known)
        if not assumptions or len(assumptions) > self._room or len(leaf.ancestors) >= _MAX_DEPTH:
            return False
        branches, ancestors = [], (*leaf.ancestors, leaf)
        for assumption in assumptions:
            budget.check()
            known = leaf.known.branch()
            if isinstance(assumption, LastSale):
                last_seller.suppose(known, assumption)
            else:
                owner, first, known.lowest[assumption.producer] = assumption
                known.lift(owner, [first] * len(known.floors[owner]))
            known.refuted()
            branches.append((assumption, Node(known, leaf.prices, leaf.estimate, ancestors)))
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
        if known.seller is None or coarse or self._turns_within(known) or _hides_slivers(known):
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


def _hides_slivers(known: Knowledge) -> bool:
    """Whether a rival may keep a block out at the bottom of a case's levels, but not at the top."""
    assert known.seller is not None
    whole, top = (InTime(known.auction, first, known.last) for first in (known.first, known.last))
    return whole.may_withhold and whole.ahead(known.seller) < top.ahead(known.seller)
