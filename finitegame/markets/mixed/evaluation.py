"""The check and the figures of one profile of a market, by convolution."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from finitegame.errors import CheckError
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.numbers import Number, between
from finitegame.markets.curves import Curves
from finitegame.markets.mixed.figures import figures
from finitegame.markets.mixed.profile import Convolution, MixedBids


class MarketEvaluation:
    """A `games.game.Evaluation`. Enclosed probabilities are evaluated at their centre."""

    def __init__(
        self, convolution: Convolution, curves: Sequence[Curves], profile: Profile
    ) -> None:
        self._convolution, self._curves, self._profile = convolution, curves, profile

    def __reduce__(self) -> tuple[type["MarketEvaluation"], tuple[object, ...]]:
        return MarketEvaluation, (self._convolution, self._curves, self._profile)

    @cached_property
    def _centre(self) -> MixedBids:
        weights = [
            dict(zip(map(curves.curve, mixture.support), _centre(mixture), strict=True))
            for curves, mixture in zip(self._curves, self._profile, strict=True)
        ]
        return MixedBids(self._convolution, weights)

    def _around(self, value: Fraction, bound: Fraction) -> Number:
        """All that an expectation can be over the box, if its terms are at most `bound` in size."""
        width = sum(Fraction(sum(own.high) - sum(own.low), own.total) for own in self._profile)
        return between(value - bound * width, value + bound * width)

    def payoffs(self) -> tuple[Number, ...]:
        bound = self._convolution.money_bound
        return tuple(self._around(self._centre.payoff(i), bound) for i in range(len(self._profile)))

    def regrets(self) -> tuple[Fraction, ...]:
        centre = self._centre
        return tuple(centre.best_payoff(i) - centre.payoff(i) for i in range(len(self._profile)))

    def figures(self) -> dict[str, Number]:
        convolution = self._convolution
        bounds = dict.fromkeys(("price", "peak_price"), convolution.price_bound)
        bounds["quantity"] = (
            convolution.market.capacity if convolution.payoffs.sloped else Fraction()
        )
        return {
            name: self._around(value, bounds.get(name, convolution.money_bound))
            for name, value in figures(self._centre).items()
        }

    def prove(self) -> int:
        if not all(mixture.exact for mixture in self._profile):
            return self._prove_enclosed()
        centre, market = self._centre, self._convolution.market
        for firm, producer in enumerate(market.producers):
            if centre.best_payoff(firm) > centre.payoff(firm):
                better = ", ".join(str(market.bids.bid(at)) for at in centre.best_reply(firm))
                raise CheckError(f"{producer.name!r} gains by switching to {better!r}")
        return 0

    def _prove_enclosed(self) -> int:
        from finitegame.markets.mixed.check_enclosure import prove_box  # loads SciPy

        loose = []
        rooms: list[Fraction] = []
        for mixture, weights in zip(self._profile, self._centre.weights, strict=True):
            entries = zip(weights.items(), mixture.low, mixture.high, strict=True)
            room = {
                curve: Fraction(min(weight - 2 * low, 2 * high - weight), 2 * mixture.total)
                for (curve, weight), low, high in entries
                if low != high
            }
            loose.append(list(room))
            rooms += room.values()
        if min(rooms) <= 0:
            raise CheckError("an enclosed probability does not cover what the others leave of 1")
        return prove_box(self._centre, loose, min(rooms))


def _centre(mixture: Mixture) -> list[int]:
    """Weights at the centre of the box. The last enclosed one takes what the others leave."""
    if mixture.exact:
        return list(mixture.low)
    weights = [low + high for low, high in zip(mixture.low, mixture.high, strict=True)]
    last = max(k for k, low in enumerate(mixture.low) if low != mixture.high[k])
    weights[last] += 2 * mixture.total - sum(weights)
    return weights
