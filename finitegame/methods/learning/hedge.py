"""Hedge over all of one firm's bid curves, without listing them.

Hedge (Freund and Schapire, Journal of Computer and System Sciences 55, 1997) plays each action
with a probability in proportion to exp(rate * what it would have earned so far). A curve is a path
through the nodes (level, blocks bid so far) of `barrier/flows.py`, and its profit is a sum over its
arcs. So the weights of all curves are summed by one pass in each direction, as in Takimoto and
Warmuth, "Path Kernels and Multiplicative Updates" (Journal of Machine Learning Research 4, 2003).

The rate is that of AdaHedge (de Rooij, van Erven, Grunwald and Koolen, "Follow the Leader If You
Can, Hedge If You Must", Journal of Machine Learning Research 15, 2014): ln(N) / G, for N curves.
G is the sum of the mixability gaps so far, each the amount by which a round's profits, averaged
exponentially, exceed their mean. A rate that is set in advance must allow for the widest range R of
profits, and on a real fleet it leaves the firms bidding almost at random for thousands of rounds.

We start G at R, which keeps the rate finite, and multiply the rate by a speed s. The rates never
rise, so the regret over T rounds is at most ln(N) / (last rate) + G - R <= G (1 + 1/s) - R. A gap
is at most R, and by Hoeffding's lemma at most rate * R^2 / 8, so G <= R + R sqrt(s T ln(N)) / 2.
At s = 1 the regret is thus at most R (sqrt(T ln(N)) + 1), wherever the run is stopped.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import log
from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array
from finitegame.markets.curves import Curves
from finitegame.markets.model import Market, Producer
from finitegame.markets.rules import Rule
from finitegame.methods.barrier.flows import FirmArcs
from finitegame.runtime.budget import heeding


class Weights(NamedTuple):
    """The firms' weights on their curves in one round."""

    logs: Array
    """The log weight of each arc."""
    waited: Array
    to_go: Array
    """For each node, the results of `Hedge._waited` and `Hedge._to_go`."""
    flows: Array
    """The probability of each arc."""


class Hedge:
    """The learning of several firms that have the same arcs, each by itself.

    Scores, worths and flows are indexed [level, arc, firm]. For each firm, `ranges` has the levels
    that each block may bid, and `spans` has R in the unit of the scores.
    """

    def __init__(
        self,
        arcs: FirmArcs,
        ranges: Sequence[Sequence[range]],
        levels: int,
        spans: Sequence[float],
        speed: float,
    ) -> None:
        self._spans, self._speed = np.array(spans), speed
        self._log_curves = np.array([log(Curves(own).count) for own in ranges])
        # A firm whose profit cannot vary has nothing to learn, and keeps a rate of zero.
        self._gaps = np.where(self._spans > 0, self._spans, np.inf)
        self._rise = 0 if arcs.one_by_one else 1
        self._states = range(arcs.blocks + 1)
        self._waits = np.array([arcs.column[state, state] for state in self._states])
        self._before, self._after = np.array(arcs.moves).T
        bids = self._before < self._after
        self._leaving = [np.flatnonzero(bids & (self._before == state)) for state in self._states]
        self._entering = [np.flatnonzero(bids & (self._after == state)) for state in self._states]
        self._goes_up = (~bids | (not arcs.one_by_one))[:, None]
        self._barred = np.full((levels, len(arcs.moves), len(ranges)), -np.inf)
        self._barred[:, self._waits] = 0
        for firm, own in enumerate(ranges):
            for arc in np.flatnonzero(bids):
                last = own[
                    self._after[arc] - 1
                ]  # the ranges share their end, and their starts rise
                self._barred[last.start : last.stop, arc, firm] = 0

    @property
    def rates(self) -> Array:
        return np.asarray(self._speed * self._log_curves / self._gaps)

    def regret_bounds(self, rounds: int) -> Array:
        """The most that each firm's mixtures can regret on average over so many rounds."""
        most_gaps = self._spans * (1 + np.sqrt(self._speed * rounds * self._log_curves) / 2)
        return np.asarray((most_gaps * (1 + 1 / self._speed) - self._spans) / rounds)

    def weights(self, scores: Array) -> Weights:
        """The mixtures in which curves are weighted by their scores."""
        logs = self.rates * scores + self._barred
        waited = self._waited(logs)
        so_far, to_go = self._so_far(logs, waited), self._to_go(logs, waited, np.logaddexp)
        ahead = np.where(self._goes_up, to_go[1:, self._after], to_go[:-1, self._after])
        flows = np.exp(so_far[:-1, self._before] + logs + ahead - to_go[0, 0])
        return Weights(logs, waited, to_go, flows)

    def adapt(self, weights: Weights, worths: Array) -> None:
        """Lower the rates by the gaps of a round in which the arcs had these weights and worths."""
        rates = self.rates
        logs = weights.logs + rates * worths
        growth = self._to_go(logs, self._waited(logs), np.logaddexp)[0, 0] - weights.to_go[0, 0]
        gaps = growth / np.where(rates, rates, 1) - (weights.flows * worths).sum(axis=(0, 1))
        self._gaps += np.maximum(gaps, 0)

    def draw(self, weights: Weights, random: np.random.Generator) -> Array:
        """The flows of one curve for each firm, drawn from its mixture."""
        logs, waited, to_go, _ = weights
        # The largest of log weights plus Gumbel noise is a draw in proportion to the weights.
        exits = [self._exits(logs, to_go, k) + waited[:-1, k, None] for k in self._states[:-1]]
        noisy = [own + random.gumbel(size=own.shape) for own in exits]
        flows = np.zeros(logs.shape)
        for firm, flow in enumerate(np.moveaxis(flows, 2, 0)):
            level = state = 0
            while state < self._states[-1]:
                options = noisy[state][level:, :, firm]
                wait, choice = divmod(int(options.argmax()), options.shape[1])
                arc = self._leaving[state][choice]
                flow[level : level + wait, self._waits[state]] = flow[level + wait, arc] = 1
                level, state = level + wait + self._rise, self._after[arc]
            flow[level:, self._waits[state]] = 1
        return flows

    def best_scores(self, scores: Array) -> Array:
        """The score of each firm's best curve."""
        to_go = self._to_go(scores + self._barred, self._waited(scores), np.maximum)
        return np.asarray(to_go[0, 0])

    def _waited(self, logs: Array) -> Array:
        """For each node, the log weight of staying in its state from the lowest level up to it."""
        waited = np.zeros((len(logs) + 1, len(self._states), logs.shape[2]))
        np.cumsum(logs[:, self._waits], axis=0, out=waited[1:])
        return waited

    def _so_far(self, logs: Array, waited: Array) -> Array:
        """For each node, the log weight of all paths that lead to it."""
        so_far, arrivals = waited.copy(), np.full(waited[:, 0].shape, -np.inf)
        for state in heeding(self._states[1:]):
            arcs = self._entering[state]
            arriving = so_far[:-1, self._before[arcs]] + logs[:, arcs]
            arrivals[self._rise : len(logs) + self._rise] = _over_arcs(np.logaddexp, arriving)
            so_far[:, state] += np.logaddexp.accumulate(arrivals - waited[:, state])
        return so_far

    def _to_go(self, logs: Array, waited: Array, combine: np.ufunc) -> Array:
        """For each node, the log weights of the paths from it to the end, summed or maximised."""
        to_go = np.full(waited.shape, -np.inf)
        to_go[:, -1] = waited[-1, -1] - waited[:, -1]
        for state in self._states[-2::-1]:
            leaving = _over_arcs(combine, self._exits(logs, to_go, state)) + waited[:-1, state]
            to_go[:-1, state] = combine.accumulate(leaving[::-1])[::-1] - waited[:-1, state]
        return to_go

    def _exits(self, logs: Array, to_go: Array, state: int) -> Array:
        """The log weight of leaving a state at each level by each arc, and going on to the end."""
        arcs = self._leaving[state]
        landed = to_go[self._rise : len(logs) + self._rise, self._after[arcs]]
        return np.asarray(logs[:, arcs] + landed)


def _over_arcs(combine: np.ufunc, logs: Array) -> Array:
    return logs[:, 0] if logs.shape[1] == 1 else np.asarray(combine.reduce(logs, axis=1))


def profit_span(market: Market, rule: Rule, producer: Producer) -> Fraction:
    """A bound on the producer's greatest profit less its least, if paid at most the price."""
    grid, capacity, span = market.bids, market.capacity, Fraction(0)
    lowest = grid.bid(market.levels(producer)[0].start)
    below_cost = market.below_cost
    if rule.form and rule.form.ceiling is not None and not rule.pays_at_least_bid:
        lowest, below_cost = min(lowest, rule.form.ceiling), True
    by_cost = sorted(producer.blocks, key=lambda block: block.cost)
    for scenario in heeding(market.demand):
        # The price passes the highest bid only where linear demand takes all capacity.
        highest = grid.max
        if scenario.slope:
            highest = max(highest, (scenario.intercept - capacity) / scenario.slope)
        gains = [(block.capacity, highest - block.cost) for block in by_cost]
        losses = [(block.capacity, block.cost - lowest) for block in reversed(by_cost)]
        for margins in (gains, losses) if below_cost else (gains,):
            left = scenario.at(lowest)
            for size, margin in margins:
                span += scenario.probability * min(size, left) * max(margin, Fraction(0))
                left -= min(size, left)
    return span
