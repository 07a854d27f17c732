"""The order in which the bounds are narrowed, and when that work ends."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import chain, islice

from finitegame.errors import CheckError
from finitegame.games.mixture import Profile
from finitegame.markets.game import MarketGame
from finitegame.markets.rules import lowest_pay
from finitegame.methods.price_bounds.certificate import Envelope, PriceCertificate
from finitegame.methods.price_bounds.lemmas import SCOPE, Lemma
from finitegame.methods.price_bounds.proof import Case
from finitegame.methods.price_bounds.search import duopoly
from finitegame.methods.price_bounds.search.auction import Auction
from finitegame.methods.price_bounds.search.cases import CaseTree, Limits
from finitegame.methods.price_bounds.search.envelope import settle
from finitegame.methods.price_bounds.search.highest_sale import lower_last_sale
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.sketch import Sketch
from finitegame.runtime.budget import Budget

_PATIENCE = 40  # pieces of work without progress, and 4 more for each producer
_PROGRESS = Fraction(1, 1000)  # the least share of a bound's level that counts as progress
_CLOSE = Fraction(1, 100)  # the width, as a share of the price, at which a range is close enough
_MOST_SPLIT = 6_000  # producers times blocks, as each may sell last and each case takes a pass
_FIRST_CHECK = 16  # pieces of work before proposals are first checked
_REFINING_PATIENCE, _MOST_REFINED = 4, 24  # cases


@dataclass(frozen=True)
class PriceBounds:
    """Proven bounds on the prices of all Nash equilibria, mixed ones included.

    Attributes
    ----------
    low, high : Fraction
        Every equilibrium has an expected price from `low` to `high`.
    profile_low, profile_high : Fraction
        Every profile that an equilibrium plays has a price between these.
    stopped : str or None
        Why the work was cut short, if it was. The bounds hold either way.
    certificate : PriceCertificate
        The proof of the four figures. `price_bounds` has an example.
    """

    low: Fraction
    high: Fraction
    profile_low: Fraction
    profile_high: Fraction
    stopped: str | None
    certificate: PriceCertificate = field(repr=False, compare=False)


def price_bounds(
    game: MarketGame,
    budget: Budget,
    *,
    reached: tuple[Fraction, Fraction] | None = None,
    quick: bool = False,
) -> PriceBounds:
    """Bound the price of every Nash equilibrium of a market in `SCOPE`, of any size.

    The bounds hold whenever the work ends, which it does by itself once they stop narrowing or lie
    within 1% of each other. They come from the merit order, with no tensor and no list of bid
    curves. The arguments are our own, and docs/price-bound-proofs.md proves them.

    Parameters
    ----------
    game : MarketGame
        The market and its pricing rule.
    budget : Budget
        The time that the work may take.
    reached : tuple of Fraction, optional
        The least and the greatest price of known equilibria. Work on a bound ends when it
        meets its price. Wrong figures can make the bounds wider, but not wrong.
    quick : bool
        Keep to the arguments that need no split into cases, which take a few passes over the
        blocks. That is all that a large fleet or a uniform price gets anyway.

    Returns
    -------
    PriceBounds

    Raises
    ------
    InputError
        If the market or its rule lies outside `SCOPE`, as an added pricing rule or tie rule does.

    Examples
    --------
    >>> from finitegame import Grid, Market, Producer
    >>> market = Market([Producer("A", 3, 0), Producer("B", 3, 1)], 4, Grid(6))
    >>> bounds = price_bounds(MarketGame(market, "pay-as-clear"), Budget())
    >>> print(bounds.low, bounds.high)
    36/11 6
    >>> bounds.certificate.check()
    """
    own, overtime, prover = budget.share(1), budget.overtime(), None
    with overtime.guard():
        known, sketch = _without_cases(game, own)
        overtime.check()
        prover = _Prover(game, CaseTree(known, sketch), reached)
    if prover is None:
        return _of_any_profile(game, overtime.stopped)
    with own.guard():
        prover.narrow(own, quick)
    proof = prover.certificate(*prover.checked)
    figures = proof.low, proof.high, proof.profile_low, proof.profile_high
    return PriceBounds(*figures, own.stopped or prover.stopped, proof)


def bid_envelope(game: MarketGame, budget: Budget) -> Envelope:
    """Find the levels outside which no Nash equilibrium bids each block.

    Lowest bids rise only where a unit's own bid counts for its pay, and highest bids fall only for
    producers with one block. It takes a few passes over the blocks. If the budget ends first, the
    ranges are wider and still hold. Outside `SCOPE` they are all the bids that the market allows,
    and there is no proof for `Envelope.check` to accept.

    Parameters
    ----------
    game : MarketGame
        The market and its pricing rule.
    budget : Budget
        The time that the work may take.

    Returns
    -------
    Envelope

    Examples
    --------
    >>> from finitegame import Grid, Market, Producer
    >>> market = Market([Producer("A", 3, 0), Producer("B", 3, 1)], 4, Grid(60))
    >>> bid_envelope(MarketGame(market, "pay-as-bid"), Budget()).levels
    [[range(21, 61)], [range(21, 61)]]
    """
    known = None
    if SCOPE.covers(game.market, game.rule):
        with budget.overtime().guard():
            known, _ = _without_cases(game, budget.share(1))
    if known is None:
        return Envelope(game.market, game.rule.name, [list(own) for own in game.ranges], Case())
    levels = []
    for firm, floors, sure in zip(known.auction.firms, known.floors, known.sure, strict=True):
        # A single block that is sure of a profit is never bid above the last sale.
        end = min(firm.cap, known.last) if firm.single and sure > 0 else firm.cap
        levels.append([range(start, end + 1) for start in floors])
    return Envelope(game.market, game.rule.name, levels, Case(tuple(known.steps)))


def cheapest_duopoly_profile(game: MarketGame, budget: Budget) -> Profile | None:
    """Propose the cheapest pay-as-clear equilibrium of two pivotal producers with one block each.

    The profile is not checked. Where it is an equilibrium and no floor keeps a producer from the
    lowest bids, its price is the `low` of `price_bounds`. Raises `Stopped` if the budget ends.

    Parameters
    ----------
    game : MarketGame
        The market and its pricing rule.
    budget : Budget
        The time that the work may take.

    Returns
    -------
    Profile or None
        None for another kind of market.

    Examples
    --------
    >>> from finitegame import Grid, Market, Producer
    >>> market = Market([Producer("A", 3, 0), Producer("B", 3, 1)], 4, Grid(6))
    >>> profile = cheapest_duopoly_profile(MarketGame(market, "pay-as-clear"), Budget())
    >>> [mixture.support for mixture in profile]
    [(1, 2, 3, 4, 5, 6), (0, 1, 2, 3, 4, 5)]
    """
    if len(game.shape) != 2 or not SCOPE.covers(game.market, game.rule):
        return None
    return duopoly.cheapest_profile(Auction(game), budget)


def _of_any_profile(game: MarketGame, stopped: str | None) -> PriceBounds:
    """The bounds that need no reasoning, for when there is no time to read a huge market."""
    market = game.market
    choking = (one.intercept / one.slope for one in market.demand if one.slope)
    ends = lowest_pay(market, game.rule), max([market.bids.max, *choking])
    proof = PriceCertificate(market, game.rule.name, *ends, *ends, Case())
    return PriceBounds(*ends, *ends, stopped, proof)


def _without_cases(game: MarketGame, budget: Budget) -> tuple[Knowledge, Sketch]:
    """What holds in every equilibrium, as far as the budget allows."""
    auction = Auction(game)
    known, sketch = Knowledge.at_first(auction), Sketch(auction)
    with budget.guard():
        settle(known, sketch, budget)
        # A lower last sale lowers the ceilings on profits, which raises the floors in turn.
        while lower_last_sale(known, sketch, budget) and Lemma.BID_TOO_LOW in auction.lemmas:
            floors = list(known.floors)
            settle(known, sketch, budget)
            if known.floors == floors:
                break
    return known, sketch


class _Prover:
    """Figures are levels here. An estimate in floats counts once it is `checked`."""

    def __init__(
        self, game: MarketGame, tree: CaseTree, reached: tuple[Fraction, Fraction] | None
    ) -> None:
        self._game, self._tree, self._auction = game, tree, tree.root.known.auction
        self._reached = None if reached is None else [game.market.bids.level(p) for p in reached]
        self._patience = _PATIENCE + 4 * len(self._auction.firms)
        self._duopoly_low: Fraction | None = None
        self.checked: tuple[Fraction, Limits] = Fraction(self._auction.top), {}
        self.stopped: str | None = None

    def narrow(self, budget: Budget, quick: bool) -> None:
        tree, auction = self._tree, self._auction
        self._duopoly_low = duopoly.least_price(auction, budget)
        size = len(auction.firms) * sum(len(firm.sizes) + 2 for firm in auction.firms)
        # Cases add to the one pass only where their lower ceilings on profits raise the floors.
        if quick or size > _MOST_SPLIT or Lemma.BID_TOO_LOW not in auction.lemmas:
            return
        if self._is_close(tree.prices().high):
            return
        _exhaust(tree.narrow(budget, lambda leaf: leaf.prices.profile_high))
        self._lower_high(budget, self._narrowing)
        if self._is_close(min(self.checked[0], tree.prices().high)):
            return
        for weakness in _while_narrowing(
            tree.narrow(budget, lambda leaf: -leaf.prices.low), self._patience
        ):
            if self._reached is not None and -weakness >= self._reached[0]:
                break
        _exhaust(
            _while_narrowing(
                tree.narrow(budget, lambda leaf: -leaf.prices.profile_low), self._patience
            )
        )
        self._lower_high(budget, self._refining)

    def _is_close(self, high: Fraction) -> bool:
        grid, low = self._game.market.bids, min(leaf.prices.low for leaf in self._tree.leaves)
        return (high - low) * grid.step <= _CLOSE * abs(grid.bid(low))

    def _lower_high(self, budget: Budget, work: Callable[[Budget], Iterator[Fraction]]) -> None:
        searching = budget.share(0.6)  # the rest is kept for checking what it proposes
        with searching.guard():
            estimates = chain([self._tree.estimate()], work(searching))
            for high in estimates:
                if self._is_close(high) or (self._reached is not None and high <= self._reached[1]):
                    break
        self.stopped = searching.stopped or self.stopped
        self._check_estimate(budget)

    def _narrowing(self, budget: Budget) -> Iterator[Fraction]:
        next_check = _FIRST_CHECK
        for count, high in enumerate(
            _while_narrowing(self._tree.narrow_high(budget), self._patience)
        ):
            yield high
            if count == next_check:
                self._check_estimate(budget)
                next_check *= 8

    def _refining(self, budget: Budget) -> Iterator[Fraction]:
        estimates = _while_narrowing(self._tree.refine_high(budget), _REFINING_PATIENCE)
        return islice(estimates, _MOST_REFINED)

    def _check_estimate(self, budget: Budget) -> None:
        high, limits = self._tree.estimate(), self._tree.limits()
        if limits and high < self.checked[0]:
            # The other figures are exact, so they are left where no case has to prove them.
            grid, root = self._game.market.bids, self._tree.root.prices
            low, _, least, greatest = map(grid.bid, root)
            proof = self.certificate(high, limits)
            try:
                replace(proof, low=low, profile_low=least, profile_high=greatest).check(budget)
            except CheckError:
                return  # Rounding has misled the floats, so the earlier bound stands.
            self.checked = high, limits

    def certificate(self, high: Fraction, limits: Limits) -> PriceCertificate:
        prices, market = self._tree.prices(), self._game.market
        if limits and high < prices.high:
            prices = prices._replace(high=high)
        steps_up = self._duopoly_low is not None and self._duopoly_low > prices.low
        if self._duopoly_low is not None and steps_up:
            prices = prices._replace(low=self._duopoly_low)
        low, top, profile_low, profile_high = map(market.bids.bid, prices)
        proof, rule = self._tree.proof(limits), self._game.rule.name
        return PriceCertificate(market, rule, low, top, profile_low, profile_high, proof, steps_up)


def _while_narrowing(figures: Iterator[Fraction], patience: int) -> Iterator[Fraction]:
    """The figures, until more than `patience` in a row have gained too little."""
    mark, idle = None, 0
    for figure in figures:
        yield figure
        idle += 1
        if mark is None or abs(figure - mark) > _PROGRESS * abs(mark):
            mark, idle = figure, 0
        if idle > patience:
            return


def _exhaust(work: Iterator[Fraction]) -> None:
    for _ in work:
        pass
