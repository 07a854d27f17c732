"""Rounds of bidding under several pricing rules, and the record of what they came to."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from numbers import Integral
from statistics import fmean
from typing import Literal, NamedTuple

import numpy as np

from finitegame.errors import InputError, TooLargeError, suggestion
from finitegame.games.display import Displayed, Framed
from finitegame.games.numbers import Numeric, positive, rounded
from finitegame.games.rationals import Array
from finitegame.markets.auction import plain_auction
from finitegame.markets.game import require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import BID, CLEAR, Rule, rules_for
from finitegame.methods.learning.expected import ExpectedFeedback
from finitegame.methods.learning.feedback import AllArcs, Feedback
from finitegame.methods.learning.hedge import Hedge, profit_span
from finitegame.methods.learning.sampled import SampledFeedback
from finitegame.runtime.blas import one_thread
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, Budget

_FEEDBACKS = ("expected", "sampled")
_MOST_SPEED = 1000
_LARGEST = 10**50


@dataclass(frozen=True, repr=False)
class LearningPath:
    """What the simulated learners did under one rule. `learn` returns one for each rule.

    Attributes
    ----------
    rule : str
    prices : tuple of float
        The price in each round: the expected payment over the expected quantity.
    profits : tuple of float
        What each producer earned in the average round.
    regrets : tuple of float
        For each producer, how much more it would have earned in the average round by keeping to
        its best bid curve throughout. It is negative if no single curve would have done as well.
    regret_bounds : tuple of float
        The most that Hedge can regret in so many rounds. With sampled feedback it bounds the
        regret's expectation. All the tuples are empty if no round was played.

    Examples
    --------
    >>> import finitegame as fg
    >>> path = fg.learn(fg.read_market("example:duopoly"), rounds=100).rules["pay-as-bid"]
    >>> len(path.prices), all(r <= most for r, most in zip(path.regrets, path.regret_bounds))
    (100, True)
    """

    rule: str
    prices: tuple[float, ...]
    profits: tuple[float, ...]
    regrets: tuple[float, ...]
    regret_bounds: tuple[float, ...]

    @property
    def last_half(self) -> tuple[float, ...]:
        """The prices of the last half of the rounds. Their spread shows whether play settled."""
        return self.prices[len(self.prices) // 2 :]

    @property
    def price(self) -> float | None:
        """The mean price over the last half of the rounds, or None if none was played."""
        return fmean(self.last_half) if self.prices else None

    def __repr__(self) -> str:
        price = "no price" if self.price is None else f"price {rounded(self.price, 3)}"
        return f"<LearningPath {self.rule}: {price} in {len(self.prices):,} simulated rounds>"


@dataclass(frozen=True, repr=False)
class Learning(Displayed, Framed):
    """A simulation of firms that learn to bid, as `learn` returns it. It proves nothing.

    `to_frame()` has a row for each rule and round, with its price.

    Attributes
    ----------
    market : Market
    rules : dict of str to LearningPath
        The outcome under each rule, in the order asked for.
    feedback : str
        "expected" or "sampled", whichever was used.
    seed, speed
        As given to `learn`.
    reason : str or None
        Why fewer rounds were played than were asked for.
    capacity_unit : Fraction or None
        If expected feedback met too many different sums of capacities, the unit to which each
        producer's supply was rounded in adding them up. All figures are then approximate.

    Examples
    --------
    >>> import finitegame as fg
    >>> learning = fg.learn(fg.read_market("example:duopoly"), rounds=100)
    >>> learning.rounds, learning.complete, list(learning.rules)
    (100, True, ['pay-as-clear', 'pay-as-bid'])
    """

    market: Market
    rules: dict[str, LearningPath]
    feedback: str
    seed: int
    speed: float
    reason: str | None
    capacity_unit: Fraction | None

    @property
    def rounds(self) -> int:
        """The number of rounds played, which is the same under every rule."""
        return len(next(iter(self.rules.values())).prices)

    @property
    def complete(self) -> bool:
        """Whether all the rounds that were asked for were played."""
        return self.reason is None

    def __repr__(self) -> str:
        facts = [f"{self.rounds:,} simulated rounds"]
        if self.rounds:
            facts += [f"{rule} {rounded(path.price, 3)}" for rule, path in self.rules.items()]
        if self.reason:
            facts.append(self.reason)
        return f"<Learning: {', '.join(facts)}>"


def learn(
    market: Market,
    *,
    rules: str | Rule | Iterable[str | Rule] = (CLEAR, BID),
    rounds: int = 2000,
    feedback: Literal["expected", "sampled"] | None = None,
    seed: int = 0,
    speed: Numeric = 1,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Learning:
    """Simulate producers that learn to bid by Hedge, under each of several pricing rules.

    Each producer starts with all its bid curves equally likely, and shifts weight to those that
    would have earned most. Its average regret shrinks at least as 1 / sqrt(rounds), so the play as
    a whole nears the coarse correlated equilibria, though not always a Nash equilibrium. All
    figures are floats. No curve or profile is listed: with sampled feedback and priority ties, a
    round takes time in proportion to the number of bids times the number of blocks.

    Parameters
    ----------
    market : Market
    rules : str or list of str, optional
        Any of the built-in rules but "vcg"; by default, pay-as-clear and pay-as-bid.
    rounds : int, optional
        How many times the auction is held. A longer run begins as a shorter one does.
    feedback : {"expected", "sampled"}, optional
        Whether a producer learns what each curve earns against its rivals' mixtures, or against
        curves that they draw from them. Both are in expectation over demand. By default it is
        expected where that is quick and needs no rounding of capacities, and otherwise sampled.
        A revenue cap needs sampled feedback.
    seed : int, optional
        Fixes the draws of sampled feedback. Expected feedback draws nothing.
    speed : number, optional
        Multiplies the learning rate, by 1/1000 to 1000. The bound on regret is least near 1.
    time_limit : float or None, optional
        In seconds. The result then holds the rounds played so far, as it does after Ctrl-C.

    Returns
    -------
    Learning
        `rules[rule].price` is the mean price over the last half of the rounds.

    Raises
    ------
    InputError
        If an argument is wrong.
    TooLargeError
        If a single round would pass the limits in docs/learning.md.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.learn(fg.read_market("example:duopoly"), rounds=500)
    <Learning: 500 simulated rounds, pay-as-clear ~6, pay-as-bid ~4.12>
    """
    require_market(market)
    for name, value, least in (("rounds", rounds, 1), ("seed", seed, 0)):
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"`{name}=` must be a whole number from {least} up, got {value!r}")
    if feedback is not None and feedback not in _FEEDBACKS:
        raise InputError(f"unknown feedback {feedback!r}; {suggestion(str(feedback), _FEEDBACKS)}")
    factor = positive(speed, "`speed=`")
    if max(factor, 1 / factor) > _MOST_SPEED:
        raise InputError(f"`speed=` must lie between 1/{_MOST_SPEED} and {_MOST_SPEED}")
    budget = Budget(time_limit)
    auctions = {rule: plain_auction(market, rule).market for rule in rules_for(market, rules)}
    for rule, auction in auctions.items():
        if reason := SampledFeedback.scope.why_not(auction, rule):
            raise InputError(f"cannot simulate learning: {reason}")
        if reason := ExpectedFeedback.scope.why_not(auction, rule):
            if feedback == "expected":
                raise InputError(f'{reason}, under which learning needs `feedback="sampled"`')
            feedback = "sampled"
        _require_floats(auction, rule)
    arcs = AllArcs(auction)  # the auctions differ only in the fringe's bids
    feedbacks: list[Feedback] = []
    runs: list[_Run] = []
    prices: list[list[float]] = []
    last: Sequence[_Round] = ()
    with budget.guard(), one_thread():
        feedbacks = _feedbacks(auctions, arcs, feedback, int(seed))
        pairs = zip(auctions, feedbacks, strict=True)
        runs = [_Run(auctions[rule], rule, arcs, own, float(factor)) for rule, own in pairs]
        plays = [run.play() for run in runs]
        # The rules take turns, so that a run that is stopped has as many rounds under each.
        for number in range(1, rounds + 1):
            budget.check(f"round {number:,} of {rounds:,}")
            latest = [next(play) for play in plays]
            prices.append([one.price for one in latest])
            last = latest
    paths = {rule.name: LearningPath(rule.name, (), (), (), ()) for rule in auctions}
    for k, (name, final) in enumerate(zip(paths, last, strict=False)):
        own_prices = tuple(each[k] for each in prices[: final.number])
        paths[name] = LearningPath(name, own_prices, *runs[k].accounts(final))
    kind = feedbacks[0].kind if feedbacks else feedback or "expected"
    lattice = max((own.lattice for own in feedbacks), default=0)
    unit = Fraction(lattice) * auction.capacity if lattice else None
    return Learning(market, paths, kind, int(seed), float(factor), budget.stopped, unit)


def _require_floats(market: Market, rule: Rule) -> None:
    numbers = [market.bids.min, market.bids.max, market.bids.step]
    numbers += [rule.form.ceiling] if rule.form and rule.form.ceiling else []
    numbers += [number for _, block in market.offers() for number in (block.capacity, block.cost)]
    numbers += [number for one in market.demand for number in (one.intercept, one.slope)]
    if any(number and not 1 < abs(number) * _LARGEST < _LARGEST**2 for number in numbers):
        raise InputError(
            "learning is simulated in floats, which cannot hold this market's numbers; "
            "choose units in which they lie between 10^-50 and 10^50"
        )


def _feedbacks(
    auctions: dict[Rule, Market], arcs: AllArcs, kind: str | None, seed: int
) -> list[Feedback]:
    """One for each rule, and all of the same kind."""
    pairs = auctions.items()
    if kind == "expected":
        return [ExpectedFeedback(market, rule, arcs) for rule, market in pairs]
    if kind is None:
        with suppress(TooLargeError):
            return [
                ExpectedFeedback(market, rule, arcs, only_if_quick=True) for rule, market in pairs
            ]
    return [
        SampledFeedback(market, rule, arcs, np.random.default_rng(seed)) for rule, market in pairs
    ]


class _Round(NamedTuple):
    """The state after a round. It is never changed, so a stop in the next round leaves it whole."""

    number: int
    price: float
    scores: Array
    """What each arc would have earned in all rounds so far."""
    earned: Array
    """What the flow on each kind of arc has earned."""


class _Run:
    """The learners of one market under one rule. Firms with as many blocks share a `Hedge`."""

    def __init__(
        self, market: Market, rule: Rule, arcs: AllArcs, feedback: Feedback, speed: float
    ) -> None:
        self._arcs, self._feedback, self._money = arcs, feedback, float(feedback.worths.money_value)
        alike: dict[int, list[int]] = {}
        for firm, producer in enumerate(market.producers):
            alike.setdefault(len(producer.blocks), []).append(firm)
        self._groups = []
        for firms in alike.values():
            producers = [market.producers[firm] for firm in firms]
            spans = [float(profit_span(market, rule, one)) / self._money for one in producers]
            ranges = [market.levels(one) for one in producers]
            hedge = Hedge(arcs.firms[firms[0]], ranges, len(arcs.levels), spans, speed)
            columns = np.array([np.r_[arcs.columns[firm]] for firm in firms]).T
            self._groups.append((hedge, columns, firms))

    def play(self) -> Iterator[_Round]:
        """Rounds without end."""
        feedback, shape = self._feedback, self._arcs.shape
        random = feedback.random if isinstance(feedback, SampledFeedback) else None
        scores, earned = np.zeros(shape), np.zeros(shape[1])
        for number in count(1):
            flows, weights = np.empty(shape), []
            for hedge, columns, _ in self._groups:
                weights.append(own := hedge.weights(scores[:, columns]))
                flows[:, columns] = own.flows if random is None else hedge.draw(own, random)
            worths, price = feedback(flows)
            for (hedge, columns, _), own in zip(self._groups, weights, strict=True):
                hedge.adapt(own, worths[:, columns])
            scores, earned = scores + worths, earned + (flows * worths).sum(axis=0)
            yield _Round(number, price, scores, earned)

    def accounts(self, last: _Round) -> list[tuple[float, ...]]:
        """The firms' profits, regrets and bounds on regret, for the average round so far."""
        profits, regrets, bounds = figures = np.zeros((3, len(self._arcs.firms)))
        for hedge, columns, firms in self._groups:
            profits[firms] = last.earned[columns].sum(axis=0) / last.number
            best = hedge.best_scores(last.scores[:, columns]) / last.number
            regrets[firms] = best - profits[firms]
            bounds[firms] = hedge.regret_bounds(last.number)
        profits[:] = self._feedback.profits(profits)
        # An amount this far below the unit of the worths is the floats' rounding error.
        figures[abs(figures) < 1e-13] = 0
        return [tuple(row) for row in (self._money * figures).tolist()]
