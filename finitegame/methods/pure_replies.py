"""Best replies to a pure profile, from one cumulative sum of its merit order. Floats, unchecked.

A reply looks only at the bids near the place where demand is met, so its cost depends on neither
the cap nor the step. The formulas are those of `markets/mixed/one_level.py` with nothing left to
chance.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import chain
from math import floor

import numpy as np

from finitegame.games.rationals import Array
from finitegame.markets.by_level import LevelScope, ceiling_level
from finitegame.markets.curves import Curve
from finitegame.markets.features import ANY_SUPPLY, SIX_RULES, Feature
from finitegame.markets.game import MarketGame

SCOPE = LevelScope(
    Feature.SCENARIOS,
    Feature.SHORTAGE,
    ANY_SUPPLY,
    Feature.PRIORITY_TIES,
    Feature.PRO_RATA_TIES,
    SIX_RULES,
    Feature.OTHER_RULE,
)
_ROUNDING = 1e-13  # of the largest sum of money in a reply
_LARGEST = 10**100  # steps from the lowest bid to a cost


def applies(game: MarketGame) -> bool:
    """Whether the market lies in `SCOPE`, and floats can hold its prices."""
    return (
        SCOPE.covers(game.market, game.rule)
        and game.convolution.price_bound < _LARGEST * game.market.bids.step
    )


class PureReplies:
    """A pure profile of a market in `SCOPE`, whose firms keep to `ranges` when they reply.

    Prices are levels, and quantities are whole numbers wherever a float can hold them.
    """

    def __init__(
        self, game: MarketGame, ranges: Sequence[Sequence[range]], curves: Sequence[Curve]
    ) -> None:
        self._form = SCOPE.form(game.market, game.rule, "reply from the merit order")
        whole, self._pro_rata = game.convolution.payoffs, game.market.ties == "pro-rata"
        self._ranges, self.curves, self._top = ranges, list(curves), whole.top
        unit = 1 + (sum(own[-1] for own in whole.filled) + max(whole.scenarios)[0]) // 2**52
        self._filled = [np.array([amount / unit for amount in own]) for own in whole.filled]
        self._costs = [
            np.array([(cost - whole.lowest) / whole.step for cost in own])[:, None]
            for own in whole.costs[:-1]
        ]
        self._exempt = [np.diff(np.array(own, dtype=object))[:, None] > 0 for own in whole.exempt]
        scenarios = sorted((demand / unit, w / whole.certain) for demand, _, w in whole.scenarios)
        self._demands, chances = np.array(scenarios).T
        self._chance_above, self._demand_above = (
            np.append(np.cumsum(terms[::-1])[::-1], 0)
            for terms in (chances, chances * self._demands)
        )
        ceiling = ceiling_level(self._form, game.market.bids)
        self._ceiling = whole.top if ceiling is None or ceiling > whole.top else float(ceiling)
        cap = whole.revenue_cap
        self._revenue_cap = (
            np.inf if cap is None else min(cap - whole.lowest, whole.step * whole.top) / whole.step
        )
        blocks = [len(own) - 1 for own in whole.filled]
        self._firms, self._first = len(blocks), np.cumsum([0, *blocks]).tolist()
        self._owners = np.repeat(np.arange(len(blocks)), blocks)
        self._sizes = np.concatenate([own[1:] - own[:-1] for own in self._filled])
        self._bids = np.fromiter(chain(*curves, whole.fringe_curve), np.int64)

    def play(self, firm: int, curve: Curve) -> None:
        self.curves[firm] = curve
        self._bids[self._first[firm] : self._first[firm + 1]] = curve
        vars(self).pop("_merit_order", None)

    @cached_property
    def _merit_order(self) -> tuple[Array, Array]:
        """Each block's place, level * firms + owner, in rising order; the supply before each."""
        places = self._bids * self._firms + self._owners
        order = np.argsort(places, kind="stable")
        return places[order], np.concatenate([[0.0], np.cumsum(self._sizes[order])])

    def peak_level(self) -> int:
        """The level at which the highest demand is met; in a shortage, the top."""
        places, supply = self._merit_order
        last = np.searchsorted(supply[1:], self._demands[-1])
        return int(places[last] // self._firms) if last < len(places) else self._top

    def better(self, firm: int) -> Curve | None:
        """The lowest of the firm's best replies, or None if it gains nothing by one."""
        levels, filled = self._levels(firm), self._filled[firm][:, None]
        played = np.searchsorted(levels, self.curves[firm])
        places, supply = self._merit_order
        below, before, up_to = supply[
            np.searchsorted(places, levels * self._firms + [[0], [firm], [self._firms]])
        ]
        own = filled[np.searchsorted(self.curves[firm], [levels, levels + 1]), 0]
        bases = np.where(self._exempt[firm], levels, np.minimum(levels, self._revenue_cap))
        margins, up_to = bases - self._costs[firm], up_to - own[1]
        uplift = self._uplift(firm, levels, up_to)
        barred = np.where(levels < [[own.start] for own in self._ranges[firm]], -np.inf, 0)
        slack = _ROUNDING * filled[-1, 0] * (levels[-1] + np.abs(self._costs[firm]).max() + 1)
        if self._pro_rata:
            moves = self._shared(below - own[0], up_to, filled, margins, uplift + barred)
            rows = _best_in_groups(moves, played, slack)
        else:
            unmet = self._unmet(before - own[0] + filled)
            rows = _best_singly(margins * (unmet[:-1] - unmet[1:]) + uplift + barred, played, slack)
        return None if rows is None else tuple(levels[rows].tolist())

    def _levels(self, firm: int) -> Array:
        """Those next to a bid at which demand can run out, whatever the firm bids; its limits."""
        (places, supply), capacity = self._merit_order, self._filled[firm][-1]
        first, last = np.searchsorted(
            supply, [self._demands[0] - capacity, self._demands[-1] + capacity]
        )
        near, ranges = places[max(first - 2, 0) : last] // self._firms, self._ranges[firm]
        ceiling = floor(self._ceiling)
        limits = [*(own.start for own in ranges), *self.curves[firm], ceiling, ceiling + 1]
        levels = np.concatenate([near - 1, near, near + 1, limits])
        return np.unique(np.append(levels.clip(ranges[0].start, ranges[0][-1]), ranges[0][-1]))

    def _unmet(self, supply: Array) -> Array:
        above = np.searchsorted(self._demands, supply, side="right")
        return np.asarray(self._demand_above[above] - self._chance_above[above] * supply)

    def _uplift(self, firm: int, levels: Array, rivals: Array) -> Array:
        """What each block adds to the firm's pay above its bids, if it is bid at each level."""
        filled, form = self._filled[firm][:, None], self._form
        if not form.has_uplift:
            return np.zeros((len(filled) - 1, len(levels)))
        ends = np.append(levels, levels[-1])
        ends = np.where(self._exempt[firm], ends, np.minimum(ends, self._ceiling))
        steps = ends[:, 1:] - ends[:, :-1]
        if form.vickrey:
            unmet = self._unmet(rivals + filled)
            added = (unmet[:-1] - unmet[1:]) * steps
        else:
            rises = self._chance_above[np.searchsorted(self._demands, rivals + filled[1:], "right")]
            added = float(form.share) * rises * np.cumsum((filled[1:] - filled[:-1]) * steps, 0)
            added[1:] -= added[:-1].copy()
        return np.asarray(np.cumsum(added[:, ::-1], axis=1)[:, ::-1])

    def _shared(
        self, below: Array, up_to: Array, filled: Array, margins: Array, extra: Array
    ) -> list[Array]:
        """Entry [a][n] is what blocks a to a + n earn if they are the firm's bids at a level."""
        moves = []
        for first in range(len(margins)):
            own = filled[first:] - filled[first]
            share = (own[1:] / (own[1:] + up_to - below))[:, None]
            unmet = self._unmet(below + filled[first] + own / share)
            earned = share * margins[first:] * (unmet[:, :-1] - unmet[:, 1:]) + extra[first:]
            moves.append(np.cumsum(earned, axis=1).diagonal().T)
        return moves


def _best_from(values: Array) -> Array:
    return np.maximum.accumulate(values[::-1])[::-1]


def _best_singly(worths: Array, played: Array, slack: float) -> list[int] | None:
    """The rising columns, one in each row, with the greatest sum, unless `played` is as good."""
    now, to_go = worths[np.arange(len(played)), played].sum(), worths.copy()
    for block in reversed(range(len(played) - 1)):
        to_go[block] += _best_from(to_go[block + 1])
    if to_go[0].max() <= now + slack:
        return None
    columns = [0]
    for values in to_go:
        left = values[columns[-1] :]
        columns.append(columns[-1] + int(np.argmax(left >= left.max() - slack / len(played) / 2)))
    return columns[1:]


def _best_in_groups(moves: Sequence[Array], played: Array, slack: float) -> list[int] | None:
    """The same where blocks at one level earn together, as `PureReplies._shared` gives it."""
    blocks = len(moves)
    later = np.zeros((blocks + 1, moves[0].shape[1]))  # from a block on, at any higher level
    for block in reversed(range(blocks)):
        best = (moves[block] + later[block + 1 :]).max(axis=0)
        later[block] = np.append(_best_from(best)[1:], -np.inf)
    groups = zip(*np.unique(played, return_index=True, return_counts=True), strict=True)
    if best.max() <= sum(moves[a][n - 1, column] for column, a, n in groups) + slack:
        return None
    columns: list[int] = []
    while (block := len(columns)) < blocks:
        start = columns[-1] + 1 if columns else 0
        left = (moves[block] + later[block + 1 :])[::-1, start:].T
        column, fewer = np.argwhere(left >= left.max() - slack / blocks / 2)[0].tolist()
        columns += [start + column] * (blocks - block - fewer)
    return columns
