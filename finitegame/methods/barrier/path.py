"""The barrier path from a prior to an equilibrium, followed by a primal-dual Newton method.

Each firm maximises its profit plus `mu * sum(weight * log(flow))`. The weights are in proportion
to the prior's flows, so that the prior is the solution for large mu, and the path of solutions
leads to an equilibrium as mu falls to zero. This is the logarithmic barrier homotopy of Harsanyi
(International Journal of Game Theory 2, 1973), on flows instead of single strategies. The steps
are those of a wide-neighbourhood interior-point method (Wright, Primal-Dual Interior-Point
Methods, 1997). Where the path turns back, the sign of the determinant tells the way (Allgower and
Georg, Numerical Continuation Methods, 1990).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from finitegame.games.rationals import Array
from finitegame.methods.barrier.flows import Flows
from finitegame.methods.barrier.newton import Band, Factors
from finitegame.methods.barrier.worths import Worths
from finitegame.runtime.budget import heed

_OFF_CENTRE = 7.0  # how many times too large or too small a flow times its shortfall may be
_MOST_CORRECTIONS = 3
_LARGEST_MU = 1e12


class Point(NamedTuple):
    """A point near the path."""

    flows: Array
    used: Array
    """For each free arc, whether its flow exceeds its dual variable, the shortfall of its worth."""
    mu: float
    gap: float
    """An estimate of the sum of the firms' regrets, in the units of the worths."""


class _Line(NamedTuple):
    """Newton's solutions for each target of mu. All changes are relative to the point."""

    flow: Array
    shortfall: Array
    mu: float
    flow_slope: Array
    shortfall_slope: Array

    def at(self, distance: float) -> tuple[Array, Array, float]:
        """The factors by which the flows, the shortfalls and mu change."""
        return (
            1 + self.flow + distance * self.flow_slope,
            1 + self.shortfall + distance * self.shortfall_slope,
            1 + self.mu + distance,
        )

    def stays_close(self, distance: float, centring: Array) -> bool:
        if not 0.05 < 1 + self.mu + distance < 3:
            return False
        flow, shortfall, mu = self.at(distance)
        products = flow * shortfall / centring
        return bool(
            mu / _OFF_CENTRE < products.min()
            and products.max() < mu * _OFF_CENTRE
            and np.minimum(flow, shortfall).min() > 0.02
            and np.maximum(flow, shortfall).max() < 20
        )

    def farthest(self, direction: int, centring: Array) -> float:
        near, far = 0.0, 20 / max(20.0, np.abs(self.flow_slope).max())
        for _ in range(9):
            middle = (near + far) / 2
            close = self.stays_close(direction * middle, centring)
            near, far = (middle, far) if close else (near, middle)
        return direction * near


def barrier_path(space: Flows, worths: Worths, prior: Array, sizes: Array) -> Iterator[Point]:
    """The point after each Newton step. `sizes` scale the barrier on each kind of arc.

    It ends only if rounding has taken over, so the caller decides how far to go.
    """
    band, free = Band(space), space.free
    weights = (prior * sizes)[free]
    weights /= weights.sum()
    flow, shortfall, mu = prior[free], weights / prior[free], 1.0
    last: tuple[Array, Array, float, _Line, float] | None = None
    corrections = 0

    def on_arcs(values: Array, elsewhere: Array) -> Array:
        full = elsewhere.copy()
        full[free] = values
        return full

    nothing = np.zeros(prior.shape)
    while True:
        heed()
        flows = on_arcs(flow, prior)
        worth, jacobian = worths(flows, slopes=True)
        imbalance = np.abs(space.around(worth + on_arcs(shortfall, nothing))).sum()
        if not np.isfinite(gap := float(flow @ shortfall + imbalance)):
            return
        yield Point(flows, flow > shortfall, mu, gap)
        factors = Factors(band, jacobian, on_arcs(shortfall / flow, nothing))
        pull, centring = on_arcs(mu * weights / flow, nothing), mu * weights / (flow * shortfall)
        with np.errstate(all="ignore"):
            change, slope = (factors.response(push)[free] / flow for push in (worth + pull, pull))
        if not (np.abs(change).max() < 1e100 and np.abs(slope).max() < 1e100):
            return
        line = _Line(change, centring - 1 - change, 0.0, slope, centring - slope)
        if last is not None:
            line = _from_nearest(line)
        if line.stays_close(0, centring):
            distance, corrections = line.farthest(-factors.orientation, centring), 0
            last = flow, shortfall, mu, line, distance
            scales = line.at(distance)
        elif last is None:  # the path leaves the prior at a still larger mu
            if mu > _LARGEST_MU:
                return
            scales = np.ones(len(flow)), np.full(len(flow), 10.0), 10.0
        elif corrections == _MOST_CORRECTIONS:
            flow, shortfall, mu, line, distance = last  # the last step was too long
            last, corrections = (flow, shortfall, mu, line, 0.4 * distance), 0
            scales = line.at(0.4 * distance)
            if abs(distance) < 1e-7:
                return
        else:
            corrections += 1
            part = 0.7 / max(0.7, -line.flow.min(), -line.shortfall.min())
            scales = 1 + part * line.flow, 1 + part * line.shortfall, 1 + part * line.mu
        flow, shortfall, mu = flow * scales[0], shortfall * scales[1], mu * scales[2]


def _from_nearest(line: _Line) -> _Line:
    """The line, measured from its point nearest to the iterate, which exists at a turn too."""
    flow, shortfall, _, flow_slope, shortfall_slope = line
    length = flow_slope @ flow_slope + shortfall_slope @ shortfall_slope + len(flow) / 10
    shift = float(np.clip(-(flow @ flow_slope + shortfall @ shortfall_slope) / length, -0.5, 0.5))
    return line._replace(
        flow=flow + shift * flow_slope, shortfall=shortfall + shift * shortfall_slope, mu=shift
    )
