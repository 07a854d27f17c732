"""The check and the figures of one profile of a market, by convolution."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial

from finitegame.errors import CheckError
from finitegame.games.mixture import Mixture, Profile
from finitegame.games.numbers import Number, between
from finitegame.markets.auction import PlainAuction
from finitegame.markets.curves import Curves
from finitegame.markets.mixed.figures import figures
from finitegame.markets.mixed.fringe import fringe_gain, fringe_sales
from finitegame.markets.mixed.profile import Convolution, MixedBids


class MarketEvaluation:
    """A `games.game.Evaluation`. Enclosed probabilities are evaluated at their centre."""

    def __init__(
        self,
        convolution: Convolution,
        curves: Sequence[Curves],
        profile: Profile,
        auction: PlainAuction,
    ) -> None:
        self._auction = auction
        self._convolution, self._curves, self._profile = convolution, curves, profile

    def __reduce__(self) -> tuple[type["MarketEvaluation"], tuple[object, ...]]:
        return MarketEvaluation, (self._convolution, self._curves, self._profile, self._auction)

    @cached_property
    def _centre(self) -> MixedBids:
        weights = [
            dict(zip(map(curves.curve, mixture.support), _centre(mixture), strict=True))
            for curves, mixture in zip(self._curves, self._profile, strict=True)
        ]
        return MixedBids(self._convolution, weights)

    def _around(self, value: Fraction, bound: Fraction) -> Number:
        """All that an expectation can be over the box, if its terms are at most `bound` in size."""
        return between(value - bound * self._width, value + bound * self._width)

    @cached_property
    def _width(self) -> Fraction:
        widths = (Fraction(sum(own.high) - sum(own.low), own.total) for own in self._profile)
        return sum(widths, Fraction(0))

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
        auction, solved, found = self._auction, figures(self._centre), {}
        blocks = [block for _, block in auction.stated.offers()]
        dearest = max(convolution.price_bound, *(abs(block.cost) for block in blocks))
        money = 4 * dearest * auction.stated.capacity
        sales = cache(partial(fringe_sales, self._centre))
        for name in solved:
            with suppress(KeyError):  # contracts cannot be valued at a price that is left out
                value = auction.figure(name, solved.__getitem__, sales)
                found[name] = self._around(value, bounds.get(name, money))
        return found

    def fringe_gain(self) -> Fraction:
        """What the fringe would gain by its best bids under pay-as-bid, at the centre."""
        auction = self._auction
        margins = auction.margins or (Fraction(0),) * len(auction.market.fringe)
        pairs = zip(auction.market.fringe, margins, strict=True)
        return fringe_gain(self._centre, [block.cost - margin for block, margin in pairs])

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
