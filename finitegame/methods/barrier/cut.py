"""The contested part of a market, which is all that the barrier path needs to see.

A cut keeps a window of levels. Blocks that cost more than its top are left out, a firm's blocks
that cost far less than its foot are bid together, and of many firms only a few are *active*. The
others *rest* at one curve each, and count as a fringe that keeps their places in ties. None of this
is assumed to be harmless: an equilibrium of the cut is extended to the true market and tested
there, and the firms that gain show how to widen it. The construction is ours.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from operator import mul

from finitegame.markets.curves import Curve
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.profile import MixedBids
from finitegame.markets.model import Block, Grid, Market, Producer
from finitegame.methods import pure_replies

_PRICE_SETTERS = 8  # the firms whose best replies place the top of the first window
_FIRST_ACTIVE = 8
_FIRST_SUMS = 2000
_MORE_ACTIVE = 2
_MOST_SETTLING = 4  # rounds in which resting firms reply to the same mixtures


@dataclass(frozen=True, eq=False)
class Cut:
    """Active firms are numbered from 0 within the cut, and their curves have a level for each lump.

    Attributes
    ----------
    floors : sequence of Curve
        The lowest bid that is searched, for each block of each firm.
    high : int
        The top of the window.
    active : tuple of int
        The active firms, in their order of priority.
    resting : sequence of Curve
        Each firm's curve while it rests.
    split : mapping
        For a firm that has gained by breaking its lump, the most blocks that this may now hold.
    restless : frozenset of int
        The resting firms whose change of curve has upset an earlier cut's equilibrium.
    """

    game: MarketGame
    floors: Sequence[Curve]
    high: int
    active: tuple[int, ...]
    resting: Sequence[Curve]
    split: Mapping[int, int] = field(default_factory=dict)
    restless: frozenset[int] = frozenset()

    @cached_property
    def low(self) -> int:
        return min(self.floors[firm][0] for firm in self.active)

    @cached_property
    def lumps(self) -> list[list[int]]:
        """For each active firm, the number of blocks in its first 0, 1, 2, ... lumps."""
        return [self._lumps(firm) for firm in self.active]

    def _lumps(self, firm: int) -> list[int]:
        floors, far = self.floors[firm], 0
        if self.game.market.ties != "random":
            payoffs = self.game.convolution.payoffs
            limit = payoffs.bid(2 * floors[0] - self.high)
            far = bisect_right([*accumulate(payoffs.costs[firm], max)], limit)
            far = min(far, bisect_right(floors, floors[0]), self.split.get(firm, far))
        return [0, *range(max(far, 1), bisect_right(floors, self.high) + 1)]

    @cached_property
    def ranges(self) -> list[list[range]]:
        """The levels at which each lump of each active firm may be bid."""
        return [
            [
                range(self.floors[firm][first], min(self.high + 1, self.game.ranges[firm][0].stop))
                for first in lumps[:-1]
            ]
            for firm, lumps in zip(self.active, self.lumps, strict=True)
        ]

    @cached_property
    def _others(self) -> tuple[list[Block], list[int]]:
        market, active = self.game.market, set(self.active)
        fringe = sorted(market.fringe, key=lambda block: block.cost)
        owners = [*(one.blocks for one in market.producers), fringe]
        curves = [*self.resting, self.game.convolution.payoffs.fringe_curve]
        below, blocks, places = Fraction(0), [], []
        for owner, (own, curve) in enumerate(zip(owners, curves, strict=True)):
            for block, level in () if owner in active else zip(own, curve, strict=True):
                if level < self.low:
                    below += block.capacity
                elif level <= self.high:
                    blocks.append(Block(block.capacity, market.bids.bid(level)))
                    places.append(bisect_left(self.active, owner))
        if below:
            return [*blocks, Block(below, market.bids.min)], [*places, 0]
        return blocks, places

    @property
    def places(self) -> list[int]:
        """For each block of the cut market's fringe, the active firms that win a tie with it."""
        return self._others[1]

    @cached_property
    def market(self) -> Market:
        """The active firms, and all else as a fringe. Its levels are those of the true market."""
        market, grid = self.game.market, self.game.market.bids
        producers = [
            Producer(str(firm), blocks=market.producers[firm].blocks[: lumps[-1]])
            for firm, lumps in zip(self.active, self.lumps, strict=True)
        ]
        bids = Grid(grid.bid(self.high), grid.min, grid.step)
        return Market(producers, market.demand, bids, ties=market.ties, fringe=self._others[0])

    def extended(self, weights: Sequence[Mapping[Curve, int]]) -> list[dict[Curve, int]]:
        """The weights of all firms' curves in the true market, from those of the active firms."""
        everyone = [{curve: 1} for curve in self.resting]
        for firm, lumps, own in zip(self.active, self.lumps, weights, strict=True):
            lump_of = [k for k, ends in enumerate(pairwise(lumps)) for _ in range(*ends)]
            left_out = self.floors[firm][lumps[-1] :]
            everyone[firm] = {
                (*(curve[k] for k in lump_of), *left_out): weight if len(own) > 1 else 1
                for curve, weight in own.items()
            }
        return everyone

    def revised(
        self, weights: Sequence[Mapping[Curve, int]], slack: Fraction
    ) -> tuple["Cut", bool]:
        """Test an equilibrium of the cut in the true market, in which a gain of `slack` is none.

        This gives a cut, and whether it must be solved anew. If not, it differs at most in the
        curves of resting firms, and no wider cut is known to be better. A firm that upsets the
        equilibrium for a second time becomes active.
        """
        cut, replies = self, self._gainful_replies(weights, slack)
        if (wider := self._widened(replies)) is not self:
            return wider, True
        for _ in range(_MOST_SETTLING):
            if not (moving := replies.keys() - set(self.active)):
                break
            curves = [replies[k] if k in moving else own for k, own in enumerate(cut.resting)]
            cut = replace(cut, resting=curves)
            replies = cut._gainful_replies(weights, slack)
        if cut is self or not replies:
            return cut, False
        moved = {firm for firm, own in enumerate(cut.resting) if own != self.resting[firm]}
        twice = moved & self.restless
        joining = [firm for firm in _by_stake(self.game, self.floors, self.high) if firm in twice]
        active = sorted([*self.active, *joining[: max(_MORE_ACTIVE, len(self.active) // 3)]])
        return replace(cut, active=tuple(active), restless=self.restless | moved), True

    def _gainful_replies(
        self, weights: Sequence[Mapping[Curve, int]], slack: Fraction
    ) -> dict[int, Curve]:
        bids = MixedBids(self.game.convolution, self.extended(weights))
        firms = (k for k in range(len(self.floors)) if bids.best_payoff(k) > bids.payoff(k) + slack)
        return {firm: bids.best_reply(firm) for firm in firms}

    def _widened(self, replies: Mapping[int, Curve]) -> "Cut":
        """The cut with room for these replies of active firms; itself if it has that already."""
        split, reached = dict(self.split), self.high
        for firm, lumps in zip(self.active, self.lumps, strict=True):
            if reply := replies.get(firm):
                reached = max(reached, reply[lumps[-1] - 1])
                if reply[0] != reply[lumps[1] - 1]:
                    split[firm] = bisect_right(reply, reply[0])
        if reached > self.high:
            high = _with_room(self.low, reached, self.game.market.bids.top)
            return replace(self, high=high, split=split)
        return self if split == self.split else replace(self, split=split)


def first_cut(game: MarketGame, floors: Sequence[Curve], active: Sequence[int] = ()) -> Cut:
    """A cut that reaches a little above the prices that a firm would set against the floors.

    `active` are the ranks of the active firms, among those that are the likeliest to mix. By
    default they are all of a few firms, or the first few of many.
    """
    low, top = min(own[0] for own in floors), game.market.bids.top
    high = _with_room(low, max(low, _highest_price(game, floors)), top)
    ranked = _by_stake(game, floors, high)
    if not active:
        # The sums that the active firms can offer multiply, and with them the work of a step.
        whole = Cut(game, floors, high, tuple(ranked[:_FIRST_ACTIVE]), floors)
        sums = [*accumulate(map(len, whole.lumps), mul)]
        many = len(ranked) > _FIRST_ACTIVE
        active = range(max(3, bisect_right(sums, _FIRST_SUMS)) if many else _FIRST_ACTIVE)
    chosen = sorted(ranked[rank] for rank in active if rank < len(ranked))
    return Cut(game, floors, high, tuple(chosen or ranked), floors)


def _with_room(low: int, level: int, top: int) -> int:
    return min(top, level + 2 + (level - low) // 4)


def _highest_price(game: MarketGame, floors: Sequence[Curve]) -> int:
    """The highest level that one of the largest firms makes the price by its best reply."""
    if game.market.ties == "random":
        game = MarketGame(replace(game.market, ties="pro-rata"), game.rule)
    if not pure_replies.applies(game):
        return game.market.bids.top
    ranges = [
        [range(level, own[0].stop) for level in curve]
        for curve, own in zip(floors, game.ranges, strict=True)
    ]
    replies, filled = (
        pure_replies.PureReplies(game, ranges, floors),
        game.convolution.payoffs.filled,
    )
    highest = replies.peak_level()
    offered = [
        own[bisect_right(curve, highest)] for own, curve in zip(filled, floors, strict=False)
    ]
    for firm in sorted(range(len(floors)), key=lambda firm: -offered[firm])[:_PRICE_SETTERS]:
        if curve := replies.better(firm):
            replies.play(firm, curve)
            highest = max(highest, replies.peak_level())
            replies.play(firm, floors[firm])
    return highest


def _by_stake(game: MarketGame, floors: Sequence[Curve], high: int) -> list[int]:
    """The firms with a block in the window, first those that are the likeliest to mix.

    Such a firm has much capacity to sell at a small margin, so that it will risk a sale for a step.
    """
    payoffs, low = game.convolution.payoffs, min(own[0] for own in floors)
    foot, width = payoffs.bid(low), payoffs.step * (high - low + 1)

    def stake(firm: int) -> Fraction:
        blocks = zip(floors[firm], payoffs.costs[firm], payoffs.filled[firm][1:], strict=True)
        return max(
            Fraction(filled, max(foot - cost, 0) + width)
            for level, cost, filled in blocks
            if level <= high
        )

    inside = (firm for firm, own in enumerate(floors) if own[0] <= high)
    return sorted(inside, key=stake, reverse=True)


def lowest_bids(
    game: MarketGame, undercut_costs: bool, envelope: Sequence[Sequence[range]] | None = None
) -> list[Curve]:
    """The floors of a search. An equilibrium among higher bids is nearly always one among all.

    No block needs a bid below its cost, or with `undercut_costs` a whole step below it, or below a
    proven `envelope`. Nor does it need one so low that everything offered there sells.
    """
    payoffs, lowest = game.convolution.payoffs, []
    for costs, own in zip(payoffs.costs, envelope or game.ranges, strict=False):
        cheapest = [*accumulate(reversed(costs), min)][::-1]
        rounding = 0 if undercut_costs else payoffs.step - 1
        levels = ((cost - payoffs.lowest + rounding) // payoffs.step for cost in cheapest)
        lowest.append([*accumulate(map(max, levels, (kept.start for kept in own)), max)])
    offers = sorted(
        (level, more - less)
        for curve, filled in zip([*lowest, payoffs.fringe_curve], payoffs.filled, strict=True)
        for level, (less, more) in zip(curve, pairwise(filled), strict=True)
    )
    supplied = [0, *accumulate(size for _, size in offers)]

    def rationed(level: int) -> bool:
        supply = supplied[bisect_left(offers, (level + 1,))]
        return any(supply > max(0, start - fall * level) for start, fall, _ in payoffs.scenarios)

    sold_out = bisect_left(range(payoffs.top + 1), True, key=rationed) - 1
    return [
        tuple(min(max(level, sold_out), own[0][-1]) for level in levels)
        for levels, own in zip(lowest, game.ranges, strict=True)
    ]
