"""Sampled feedback: what each arc earns against one drawn curve of each rival.

The supply at each level is then known, so nothing is convolved and no capacity is rounded. A block
that is bid at a level sells the demand that the supply ahead of it leaves, less the demand that is
left after it. With random ties the order of the blocks is drawn too.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from finitegame.errors import TooLargeError
from finitegame.games.rationals import Array
from finitegame.markets.by_level import LevelScope
from finitegame.markets.features import Feature
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods.learning.feedback import AllArcs, Amounts, Feedback

MAX_SALES = 4_000_000  # the numbers in the largest table of a round


class _Amounts(Amounts):
    """The market in floats, without the tables over all sums of the rivals' capacities."""

    def _terms_of(self, firm: int) -> list[Any]:
        return []


class SampledFeedback(Feedback):
    """It takes the flows of single curves, which the firms draw from `random`.

    Blocks are numbered through all firms. A sale is one block as part of one arc, which bids the
    blocks from `first` up to, but not including, `stop` at one level.
    """

    kind = "sampled"
    scope = LevelScope(Feedback.scope.handled, Feature.REVENUE_CAP)

    def __init__(
        self, market: Market, rule: Rule, arcs: AllArcs, random: np.random.Generator
    ) -> None:
        _refuse_if_large(market, rule, arcs)
        amounts = _Amounts(market, rule, market.bids, arcs, work=0)
        super().__init__(market, rule, arcs, amounts)
        self.random = random
        self._owners = np.repeat(range(len(arcs.firms)), [firm.blocks for firm in arcs.firms])
        self._starts = np.concatenate([filled[:-1] for filled in amounts.filled])
        self._ends = np.concatenate([filled[1:] for filled in amounts.filled])
        self._exempt = np.concatenate([exempt[1:] for exempt in amounts.exempt])
        self._sizes = np.append(self._ends - self._starts, amounts.fringe[:, 1])
        self._exempts = np.array([self._form.exempts(block.cost) for _, block in market.offers()])
        columns, self._first, self._blocks, self._stop = np.array(list(_sales(arcs))).T
        self._margins = np.vstack(list(map(amounts.margins, range(len(arcs.firms)))))[self._blocks]
        entries = np.ones(len(columns)), (columns, np.arange(len(columns)))
        self._sales_to_arcs = sparse.csr_array(entries, shape=(arcs.shape[1], len(columns)))
        self._states_to_arcs = sparse.block_diag([f.state_here[1:].T for f in arcs.firms], "csr")

    def __call__(self, flows: Array) -> tuple[Array, float]:
        amounts, states = self.worths, self._states(flows)
        here = np.array([own @ state for own, state in zip(amounts.filled, states, strict=True)])
        supply = here.sum(axis=0) + amounts.fringe_here
        at_random = self._market.ties == "random"
        ranks = (self.random.permutation if at_random else np.arange)(len(self._sizes))
        worths = self._sales_to_arcs @ (self._sold(here, states, ranks) * self._margins)
        if self._form.has_uplift:
            others = supply - here[self._owners]
            premiums = amounts.premium(others, self._ends[:, None], self._exempt[:, None])
            worths += self._states_to_arcs @ premiums / amounts.money
        if self._form.cost_limit is None:
            return worths.T, self._price(self._sales_and_payments(supply[None])[0])
        return worths.T, self._price(self._under_a_revenue_cap(self._bids(states), ranks))

    def _bids(self, states: list[Array]) -> Array:
        """The level of each block, the fringe's last."""
        bids = [np.searchsorted(own.argmax(axis=0), range(1, len(own))) for own in states]
        return np.concatenate([*bids, self.worths.fringe[:, 0]])

    def _under_a_revenue_cap(self, bids: Array, ranks: Array) -> Array:
        """Each scenario's part in the quantity and in the payment, which depends on who sells."""
        starts, falls, chances = (column[:, None] for column in self.worths.scenarios())
        order = np.lexsort((ranks, bids))
        bids, sizes = bids[order], self._sizes[order]
        filled = np.append(0, np.cumsum(sizes))
        left, ahead = starts - falls * bids, filled[:-1]
        if self._market.ties == "pro-rata":
            owners = np.append(self._owners, [len(self._arcs.firms)] * len(self.worths.fringe))
            own = bids * (len(self._arcs.firms) + 1) + owners[order]
            (below, tied), (ahead_of_own, own_tied) = (_run(x, filled) for x in (bids, own))
            left, ahead = (left - below) * own_tied / tied, ahead - ahead_of_own
        sold = np.clip(left - ahead, 0, sizes)
        traded = sold.sum(axis=1, keepdims=True)
        unmet = np.where(starts - traded > 1e-7, starts - traded, 0)
        top = len(self._arcs.levels) - 1
        lifted = np.where(falls > 0, unmet / np.where(falls > 0, falls, 1), top * (unmet > 0))
        price = np.maximum(lifted, (bids * (sold > 1e-7)).max(axis=1, keepdims=True))
        assert self._form.ceiling is not None
        capped = np.minimum(price, float(self._market.bids.level(self._form.ceiling)))
        paid = (np.where(self._exempts[order], price, capped) * sold).sum(axis=1, keepdims=True)
        return np.hstack([traded * chances, paid * chances]).T

    def _sold(self, here: Array, states: list[Array], ranks: Array) -> Array:
        """The quantity of each sale (row) at each level, given each firm's supply there."""
        amounts, blocks, owners = self.worths, self._blocks, self._owners[self._blocks]
        tied = np.diff(here, prepend=0)
        below = here - tied
        bid_before = self._starts[self._first, None]
        ahead = (below.sum(axis=0) + amounts.fringe_below - below)[owners] + bid_before
        size, share = (self._ends - self._starts)[blocks, None], np.ones(1)
        if self._market.ties == "priority":
            ahead += (np.cumsum(tied, axis=0) - tied)[owners]
        elif self._market.ties == "random":
            ahead += self._ahead_in_a_drawn_order(states, ranks)
        else:
            others = tied.sum(axis=0) + amounts.fringe_here - amounts.fringe_below - tied
            own = self._ends[self._stop - 1, None] - bid_before
            share = own / (own + others[owners])
            ahead += (self._starts[blocks, None] - bid_before) / share
        before, after = amounts.unmet(np.stack([ahead, ahead + size / share]))
        return np.asarray(share * (before - after))

    def _ahead_in_a_drawn_order(self, states: list[Array], ranks: Array) -> Array:
        """For each sale and level, the capacity that ties with it and is drawn ahead of it."""
        amounts, count = self.worths, len(self._owners)
        bid_here = self._bids(states)[:, None] == amounts.levels
        owners = np.append(self._owners, np.full(len(amounts.fringe), -1))
        earlier = (ranks < ranks[:count, None]) * self._sizes
        rivals = (earlier * (owners != owners[:count, None])) @ bid_here
        running = np.pad(np.cumsum(earlier[:, :count], axis=1), ((0, 0), (1, 0)))
        own = running[self._blocks, self._stop] - running[self._blocks, self._first]
        return np.asarray(rivals[self._blocks] + own[:, None])


def _run(keys: Array, filled: Array) -> tuple[Array, Array]:
    """For each of these rising keys, the capacity before the run of equal ones, and within it."""
    before, through = (filled[np.searchsorted(keys, keys, side)] for side in ("left", "right"))
    return before, through - before


def _sales(arcs: AllArcs) -> Iterator[tuple[int, int, int, int]]:
    """Each sale's column, `first`, block and `stop`."""
    offset = 0
    for firm, columns in zip(arcs.firms, arcs.columns, strict=True):
        for column, (first, stop) in enumerate(firm.moves, columns.start):
            for block in range(first, stop):
                yield column, offset + first, offset + block, offset + stop
        offset += firm.blocks


def _refuse_if_large(market: Market, rule: Rule, arcs: AllArcs) -> None:
    levels, blocks = len(arcs.levels), sum(firm.blocks for firm in arcs.firms)
    size = levels * sum(stop - first for firm in arcs.firms for first, stop in firm.moves)
    if market.ties == "random":
        size = max(size, (blocks + len(market.fringe)) * max(blocks, levels))
    if not rule.pays_at_least_bid:
        size = max(size, len(market.demand) * (blocks + len(market.fringe)))
    if size > MAX_SALES:
        raise TooLargeError(
            f"a round of learning under {market.ties} ties needs a table of {size:,} sales, which "
            f"is too large (limit: {MAX_SALES:,}); use a larger bid step, fewer blocks or "
            "priority ties"
        )
