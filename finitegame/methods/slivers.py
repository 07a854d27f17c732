"""Dear pay-as-clear equilibria in which the firms together leave a sliver of demand unmet.

Each firm bids its first few blocks as low as it may, and the others at a high price. The low bids
fall just short of demand, so that price is paid to all. A firm could win the sliver by bidding one
step less, but would lose that step on all that it sells. It could sell much more only by bringing
the price down to the low bids. So no firm need be pivotal. Choosing the blocks is a subset-sum
problem, which a beam search solves well enough. The construction is ours.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from finitegame.games.equilibrium import MixedProfile
from finitegame.games.mixture import Profile, is_pure, pure_profile
from finitegame.markets.curves import Curve
from finitegame.markets.features import ANY_SUPPLY, Feature, Scope
from finitegame.markets.game import MarketGame
from finitegame.markets.model import covering_bid
from finitegame.methods import pure_replies
from finitegame.runtime.budget import heed, heeding

SCOPE = Scope(ANY_SUPPLY, Feature.PRIORITY_TIES, Feature.PRO_RATA_TIES, Feature.PAY_AS_CLEAR)

_BEAM = 4096  # sums that are kept from one firm to the next
_MOST_PRICES = 7
_MOST_REPAIRS = 8
_THIN = Fraction(1, 10)  # the most that a sliver is of the capacity held back


class Sliver(NamedTuple):
    """What a dear pay-as-clear equilibrium rests on.

    Attributes
    ----------
    unmet : Fraction
        The demand that the bids below the price leave.
    withheld : Fraction
        The capacity that is bid at the price or above, although it costs over two steps less.
    firms : int
        The producers that hold it back. None of them gains by undercutting for so small a sale.

    Examples
    --------
    >>> import finitegame as fg
    >>> firms = [fg.Producer(name, blocks=[fg.Block(20, 0), fg.Block(30, 0)]) for name in "AB"]
    >>> market = fg.Market(firms, 41, fg.Grid(100))
    >>> dearest = fg.price_range(market, "pay-as-clear", method="slivers").worst
    >>> print(dearest.witness.price, *dearest.sliver)
    21 1 60 2
    """

    unmet: Fraction
    withheld: Fraction
    firms: int


def sliver_of(one: MixedProfile) -> Sliver | None:
    """The sliver on which a pure profile's price rests, if several firms hold back far more."""
    game = one.game
    if not isinstance(game, MarketGame) or not SCOPE.covers(game.market, game.rule):
        return None
    if not is_pure(one.profile) or not isinstance(price := one.price, Fraction):
        return None
    market, grid = game.market, game.market.bids
    bids = [bid for firm, own in enumerate(one.profile) for bid in game.bids(firm, own.support[0])]
    bids += [covering_bid(grid, block.cost) for block in market.fringe]
    unmet, withheld, firms = market.demand[0].intercept, Fraction(0), set()
    for (owner, block), bid in zip(market.offers(), bids, strict=True):
        if bid < price:
            unmet -= block.capacity
        elif owner < len(market.producers) and block.cost < price - 2 * grid.step:
            withheld += block.capacity
            firms.add(owner)
    thin = len(firms) > 1 and unmet <= _THIN * withheld
    return Sliver(unmet, withheld, len(firms)) if thin else None


def dear_profiles(game: MarketGame, above: int, at_most: int) -> Iterator[Profile]:
    """Likely equilibria of a market in `SCOPE`, ever dearer, at levels in this range. Unchecked."""
    level = at_most
    for _ in range(_MOST_PRICES if pure_replies.applies(game) else 0):
        if level <= above:
            return
        heed(f"slivers of demand at {float(game.market.bids.bid(level)):g}")
        if curves := _stable_curves(game, level):
            numbered = zip(game.numbering, curves, strict=True)
            yield pure_profile(own.number(curve) for own, curve in numbered)
            above = level
        else:
            at_most = level - 1
        level = (above + at_most + 1) // 2


def _stable_curves(game: MarketGame, level: int) -> list[Curve] | None:
    """A profile with a sliver at this level. A firm that would leave one is given more to lose."""
    firms = range(len(game.ranges))
    choices = [_choices(game, firm, level) for firm in heeding(firms)]
    for _ in range(_MOST_REPAIRS):
        if not (offered := _thinnest(game, level, choices)):
            break
        curves = _curves(game, level, offered)
        replies = pure_replies.PureReplies(game, game.ranges, curves)
        if not (leaving := list(filter(replies.better, heeding(firms)))):
            return curves
        if all(offered[firm] == choices[firm][-1] for firm in leaving):
            break
        for firm in leaving:
            choices[firm] = range(min(offered[firm] + 1, choices[firm][-1]), choices[firm].stop)
    return None


def _choices(game: MarketGame, firm: int, level: int) -> range:
    """How many blocks the firm may offer below the level. If it can earn something, it must."""
    payoffs, ranges = game.convolution.payoffs, game.ranges[firm]
    if ranges[0][-1] < level:
        return range(len(ranges), len(ranges) + 1)
    blocks = zip(ranges, payoffs.costs[firm], strict=True)
    gainful = [own.start < level and cost < payoffs.bid(level) for own, cost in blocks]
    most = len(list(takewhile(bool, gainful)))
    return range(min(1, most), most + 1)


def _thinnest(game: MarketGame, level: int, choices: Sequence[range]) -> list[int] | None:
    """The blocks that each firm offers below a level, if they leave as little unmet as they can.

    Of equal sums it prefers that in which all offer about the same share of what they could, since
    a firm that sells little is the first to gain by flooding the market.
    """
    payoffs = game.convolution.payoffs
    *filled, fringe = payoffs.filled
    demand = payoffs.scenarios[0][0] - fringe[bisect_left(payoffs.fringe_curve, level)]
    least, most = (
        sum(own[k[end]] for own, k in zip(filled, choices, strict=True)) for end in (0, -1)
    )
    if not least < demand <= most:
        return None
    unit, share = 1 + most // 2**52, (demand - least) / (most - least)
    free = [firm for firm, own in enumerate(choices) if len(own) > 1]
    sums, aim, steps = np.zeros(1), 0.0, []
    for firm in heeding(free):
        amounts = filled[firm][choices[firm].start : choices[firm].stop]
        extra = np.array([(amount - amounts[0]) / unit for amount in amounts])
        aim += share * extra[-1]
        order = np.argsort(np.abs(extra - share * extra[-1]), kind="stable")
        before = len(sums)
        sums, origins = np.unique(extra[order, None] + sums, return_index=True)
        kept = np.sort(np.argsort(np.abs(sums - aim), kind="stable")[:_BEAM])
        sums, (option, parent) = sums[kept], np.divmod(origins[kept], before)
        steps.append((firm, order[option].astype(np.int32), parent.astype(np.int32)))
    position, offered = np.searchsorted(sums, (demand - least) / unit) - 1, [k[0] for k in choices]
    if position < 0:
        return None
    for firm, option, parent in reversed(steps):
        offered[firm], position = choices[firm][option[position]], parent[position]
    return offered


def _curves(game: MarketGame, level: int, offered: Sequence[int]) -> list[Curve]:
    curves, covering = [], game.market.bids.level_covering
    for producer, ranges, low in zip(game.market.producers, game.ranges, offered, strict=True):
        curve = [own.start for own in ranges[:low]]
        for block, own in zip(producer.blocks[low:], ranges[low:], strict=True):
            curve.append(min(max(level, covering(block.cost), own.start, *curve[-1:]), own[-1]))
        curves.append(tuple(curve))
    return curves
