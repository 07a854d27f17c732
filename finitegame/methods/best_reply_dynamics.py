"""Pure profiles that are likely to be equilibria of a market too large to search. Unchecked.

They are the places where best replies in turn come to rest. The choice of starts is our own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

import numpy as np

from finitegame.errors import InputError
from finitegame.games.check import deviations
from finitegame.games.mixture import Profile, pure_profile
from finitegame.games.rationals import Array
from finitegame.markets.curves import Curve
from finitegame.markets.game import MarketGame
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.markets.mixed.profile import MixedBids
from finitegame.markets.model import MAX_BIDS, Market
from finitegame.markets.pure_profits import SCOPE, PureProfits
from finitegame.methods import pure_replies
from finitegame.methods.bounds import lowest_bids, why_undefined
from finitegame.methods.competition import competitive_price
from finitegame.methods.fast_paths import price_setters
from finitegame.methods.pure_replies import PureReplies
from finitegame.runtime.budget import Budget, heeding

_ROUNDS = 20
_ROUNDS_BY_CONVOLUTION = 4
_FIRST_MOVERS = 5


def likely_equilibria(game: MarketGame, budget: Budget) -> Iterator[Profile]:
    market = game.market
    by_merit_order = (
        market.below_cost
        and SCOPE.covers(_by_priority(market), game.rule)
        and not why_undefined(market)
    )
    if by_merit_order:
        yield from _dear(market, budget)
    if by_merit_order and all(producer.cost in market.bids for producer in market.producers):
        cautious = MarketGame(replace(market, ties="priority", below_cost=False), game.rule)
        profiles = price_setters.stable_profiles(cautious, budget)[0]
        for profile in profiles[:1] + profiles[-1:]:
            played = zip(cautious.ranges, profile, strict=True)
            yield pure_profile(own[mixture.support[0]] for (own,), mixture in played)
        yield from _rest_of_threats(game, budget)
    elif not why_not_convolved(market, game.rule):
        yield from _rests_of_curves(game, budget)
        yield from _rest_of_threats(game, budget)
    elif max(game.shape) <= MAX_BIDS:

        def replies(strategies: Array, player: int) -> Array:
            rivals = pure_profile(np.delete(strategies, player))
            payoffs = deviations(game, player, rivals).values
            return np.flatnonzero(payoffs == payoffs.max())

        truthful = np.array([own.support[0] for own in truthful_profile(game)])
        for start in (truthful, np.zeros(len(game.shape), dtype=int)):
            yield from _take_turns(start, replies, budget)


def _by_priority(market: Market) -> Market:
    """The market with priority ties, whose equilibria are often those of shared ties too."""
    return market if market.ties == "priority" else replace(market, ties="priority")


def truthful_profile(game: MarketGame) -> Profile:
    """Each block at the admissible bid that is closest to covering its cost."""
    return _profile(game, _truthful_curves(game))


def _truthful_curves(game: MarketGame) -> list[Curve]:
    covering = game.market.bids.level_covering
    costs = ([covering(block.cost) for block in one.blocks] for one in game.market.producers)
    return _curves_near(game, costs)


def _curves_near(game: MarketGame, aims: Iterable[Sequence[int]]) -> list[Curve]:
    curves = []
    for own, ranges in heeding(zip(aims, game.ranges, strict=True)):
        levels = (min(max(aim, r.start), r[-1]) for aim, r in zip(own, ranges, strict=True))
        curves.append(tuple(accumulate(levels, max)))
    return curves


def _profile(game: MarketGame, curves: Sequence[Curve]) -> Profile:
    return pure_profile(
        own.number(c) for own, c in heeding(zip(game.numbering, curves, strict=True))
    )


def _rests_of_curves(game: MarketGame, budget: Budget) -> Iterator[Profile]:
    """Where best replies come to rest from truthful bids, as one of the largest firms moves first.

    Under pay-as-clear the first mover tends to stay the one that sets the price, so each can lead
    to another equilibrium. Replies keep to bids at or above cost before they are let go lower.
    """
    truthful, filled = _truthful_curves(game), game.convolution.payoffs.filled
    by_size = sorted(range(len(truthful)), key=lambda firm: -filled[firm][-1])
    cautious = _cautious_replies(game, truthful)
    starts, uniform = [truthful], not game.rule.pays_bid
    if uniform and game.market.below_cost:
        starts.append([own.curve(0) for own in game.numbering])
    one_price = game.rule.pays_price and len(game.market.demand) == 1
    for start in starts:
        found = set()
        for first in by_size[: _FIRST_MOVERS if uniform else 1]:
            order = [first, *(firm for firm in by_size if firm != first)]
            opening = cautious if start is truthful else None
            replies = opening() if opening else _replies(game, start)
            if first != by_size[0] and not replies.better(first):
                continue  # it would leave the first move to the largest firm, which has had it
            if opening:
                replies = _replies(game, _rest(replies, order, budget) or start)
            if (rest := _rest(replies, order, budget)) is None:
                continue
            outcome: object = rest
            if one_price and isinstance(replies, PureReplies):
                outcome = replies.peak_level()
            if outcome not in found:
                found.add(outcome)
                yield _profile(game, rest)
        if found:
            return


def _cautious_replies(
    game: MarketGame, truthful: Sequence[Curve]
) -> "Callable[[], PureReplies | _ConvolvedReplies] | None":
    """What starts replies that keep to the truthful bids or above, if the market allows lower."""
    ranges = [
        [range(level, own[0].stop) for level in curve]
        for curve, own in zip(truthful, game.ranges, strict=True)
    ]
    if ranges == game.ranges:
        return None
    if pure_replies.applies(game):
        return partial(PureReplies, game, ranges, truthful)
    if game.rule.pays_bid:  # a bid below cost is never the only best reply, and these are slow
        return None
    try:
        cautious = MarketGame(replace(game.market, below_cost=False), game.rule)
    except InputError:  # some block cannot bid as high as its cost
        return None
    return partial(_ConvolvedReplies, cautious, truthful)


def _rest_of_threats(game: MarketGame, budget: Budget) -> Iterator[Profile]:
    """Where best replies come to rest if every block starts at the competitive price.

    Dearer blocks that never sell then hold the price down, which tends to be the cheapest outcome.
    """
    market = game.market
    if not why_not_convolved(market, game.rule) and market.below_cost:
        level = market.bids.level_covering(competitive_price(market))
        start = _curves_near(game, ([level] * len(own) for own in game.ranges))
        if curves := _rest(_replies(game, start), range(len(start)), budget):
            yield _profile(game, curves)


class _ConvolvedReplies:
    """What `PureReplies` does, exactly and slowly, for linear demand and random ties."""

    def __init__(self, game: MarketGame, curves: Sequence[Curve]) -> None:
        self._convolution, self.curves = game.convolution, list(curves)
        self._bids: MixedBids | None = None

    def play(self, firm: int, curve: Curve) -> None:
        self.curves[firm], self._bids = curve, None

    def better(self, firm: int) -> Curve | None:
        bids = self._bids or MixedBids(self._convolution, [{curve: 1} for curve in self.curves])
        self._bids = bids
        return bids.best_reply(firm) if bids.best_payoff(firm) > bids.payoff(firm) else None


def _replies(game: MarketGame, curves: Sequence[Curve]) -> PureReplies | _ConvolvedReplies:
    if pure_replies.applies(game):
        return PureReplies(game, game.ranges, curves)
    return _ConvolvedReplies(game, curves)


def _rest(
    replies: PureReplies | _ConvolvedReplies, order: Sequence[int], budget: Budget
) -> tuple[Curve, ...] | None:
    """The profile that no firm leaves. None if the replies go round in a circle, or on too long."""
    content, seen = 0, set()
    for _ in range(_ROUNDS if isinstance(replies, PureReplies) else _ROUNDS_BY_CONVOLUTION):
        for firm in order:
            budget.check("best replies in turn")
            if curve := replies.better(firm):
                replies.play(firm, curve)
                content = 0
            content += 1
            if content == len(order):
                return tuple(replies.curves)
        if tuple(replies.curves) in seen:
            break
        seen.add(tuple(replies.curves))
    return None


def dear_profile(market: Market) -> Profile | None:
    """The pay-as-clear profile with which docs/proofs.md proves `clear-reaches`, as levels.

    One producer sets the highest price at which anyone could sell with a profit against rivals
    that bid just above cost, and those that profit from that price bid the lowest bid. The market's
    bounds must be defined. Where the theorem does not apply, this may be no equilibrium, or None.
    """
    market = _by_priority(market)
    if not SCOPE.covers(market):
        return None
    merit, top, raised = PureProfits(market), market.bids.top, lowest_bids(market)[1]
    order = np.argsort(raised, kind="stable")
    supply = np.cumsum(merit.capacities[order])
    last_places = []
    for player in order[: np.searchsorted(supply, merit.demand) + 1].tolist():
        # It sells until it passes the rival with which the others meet demand on their own.
        enough = int(np.searchsorted(supply, merit.demand + merit.capacities[player]))
        if enough == len(order):
            last_places.append((top, player))
        else:
            rival = order[enough]
            last_places.append((min(top, int(raised[rival] - (rival < player))), player))
    level, setter = max(last_places)
    ahead = (raised <= merit.last_before(setter, level)) & (merit.order != setter)
    for rival in np.flatnonzero((raised == level) & (merit.order > setter)):
        ahead[rival] = merit.capacities[ahead].sum() + merit.capacities[rival] < merit.demand
    bids = np.where(ahead, 0, np.minimum(raised, top))
    bids[setter] = level
    return pure_profile(bids)


def _dear(market: Market, budget: Budget) -> Iterator[Profile]:
    """Start from `dear_profile`, which a cost at an end of the grid can leave in need of repair."""
    merit, start = PureProfits(_by_priority(market)), dear_profile(market)

    def replies(bids: Array, player: int) -> Array:
        levels, profits = merit.options(bids, player, 0, market.bids.top)
        return np.asarray(levels[profits == profits.max()])

    if start:
        yield from _take_turns(np.array([bid.support[0] for bid in start]), replies, budget)


def _take_turns(
    strategies: Array, replies: Callable[[Array, int], Array], budget: Budget
) -> Iterator[Profile]:
    """Where best replies in turn come to rest, if they do. The lowest bid goes first, else high."""
    for _ in range(_ROUNDS):
        before = strategies.copy()
        for player in range(len(strategies)):
            budget.check("best replies in turn")
            best = replies(strategies, player)
            if strategies[player] not in best:
                strategies[player] = 0 if best[0] == 0 else best[-1]
        if (strategies == before).all():
            yield pure_profile(strategies)
            return
