"""A market under a pricing rule, as a game."""

from fractions import Fraction
from functools import cached_property, partial

import numpy as np

from finitegame.errors import InputError, TooLargeError, wrong_type
from finitegame.games.game import Evaluation, Game, Index
from finitegame.games.mixture import Profile, is_pure
from finitegame.games.numbers import exact, magnitude
from finitegame.games.rationals import Array, Rationals
from finitegame.games.slabs import in_slabs
from finitegame.markets import own_tensors
from finitegame.markets.auction import plain_auction
from finitegame.markets.compiler import Compiler
from finitegame.markets.curves import Curves
from finitegame.markets.mixed.evaluation import MarketEvaluation
from finitegame.markets.mixed.one_level import why_not_convolved
from finitegame.markets.mixed.profile import Convolution
from finitegame.markets.model import MAX_BIDS, Market
from finitegame.markets.rules import Rule, rule_for

_QUICK_TO_MEASURE = 100_000
_ONE_BATCH = 10_000
_PROFILES_PER_TIE = 100
_FEW_STRATEGIES = 10_000
_FEW_SCENARIOS = 30
_FEW_BLOCKS = 12
_FEW_PLAYERS = 12


def compile_market(market: Market, rule: str | Rule) -> Game:
    """The game that a market is under a pricing rule. Payoffs are computed when first needed.

    Parameters
    ----------
    market : Market
        A market of any size.
    rule : str or Rule
        A built-in rule's name, such as "pay-as-bid" or "blend:1/2", or a rule of your own.

    Returns
    -------
    Game
        Its players are the producers. A strategy's label is a bid, or for a producer with several
        blocks their bids, such as "3, 5". What is sold ahead is not bid, and payoffs leave it out.

    Raises
    ------
    InputError
        If the rule is unknown or does not suit the market.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.compile_market(fg.read_market("example:duopoly"), "pay-as-bid").shape
    (7, 7)
    """
    return MarketGame(market, rule)


def require_market(market: object) -> None:
    """Raise `InputError`, with the way out, unless this is a market."""
    if not isinstance(market, Market):
        raise wrong_type("market", market, "a Market, as from read_market(path)")


class MarketGame(Game):
    """A strategy is a bid, or a rising list of bids for a producer with several blocks.

    `market` is the plain auction, and payoffs are profits in it. The measures are those of the
    `stated` market, with its contracts and its fringe's true costs.
    """

    measures = ("price", "quantity", "consumer_surplus", "profit", "welfare", "peak_price")

    def __init__(self, market: Market, rule: str | Rule) -> None:
        require_market(market)
        self.stated, self.rule = market, rule_for(market, rule)
        self.auction = plain_auction(market, self.rule)
        self.market = market = self.auction.market
        self.ranges = [market.levels(producer) for producer in market.producers]
        names = [producer.name for producer in market.producers]
        self.numbering = [Curves(own) for own in self.ranges]
        super().__init__(names, [curves.count for curves in self.numbering], market.name)
        self._one_curve: dict[tuple[int, int], list[Array]] = {}
        self._measured: dict[str, Rationals] = {}

    @cached_property
    def _compiler(self) -> Compiler:
        return Compiler(self.market, self.rule)

    @cached_property
    def work(self) -> int:
        if self.rule.form is None:
            return own_tensors.work(self.market, self.size)
        # Up to some thousands of profiles, a batch takes no longer than a single one.
        if self.size <= _ONE_BATCH:
            return self.size
        blocks = sum(map(len, self.ranges))
        ties = 0 if self.market.ties == "priority" else min(self.size, 2**blocks)
        return len(self.market.demand) * (self.size + _PROFILES_PER_TIE * ties)

    @property
    def fits(self) -> bool:
        return super().fits and not self.why_rule_is_too_slow

    @cached_property
    def why_rule_is_too_slow(self) -> str | None:
        return own_tensors.why_too_large(self.market, self.rule, self.size)

    def everywhere(self) -> Index:
        if self.why_rule_is_too_slow:
            raise TooLargeError(self.why_rule_is_too_slow)
        return super().everywhere()

    @cached_property
    def extreme_prices(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest price of any profile, from a table of them all."""
        prices = self.measure("price", self.everywhere())
        return prices.fraction(prices.values.min()), prices.fraction(prices.values.max())

    @cached_property
    def payoff_bits(self) -> int:
        return self._compiler.payoff_bits()

    @cached_property
    def measure_bits(self) -> int:
        return self._compiler.price_bits(self.size)

    @cached_property
    def convolution(self) -> Convolution:
        """The game's payoffs without a tensor. See `why_not_convolved` for when they exist."""
        return Convolution(self.market, self.rule)

    def evaluation(self, profile: Profile) -> Evaluation | None:
        if why_not_convolved(self.market, self.rule):
            return None
        return MarketEvaluation(self.convolution, self.numbering, profile, self.auction)

    def rows_are_quick(self, profile: Profile, together: int = 1) -> bool:
        if not is_pure(profile):
            return False
        # A batch of rows takes a pass for each scenario. Convolution sums fixed demands in advance
        # and needs only a few levels, but under linear demand it visits every level and scenario.
        market, few_strategies = self.market, max(self.shape) <= _FEW_STRATEGIES
        if self._sloped:
            return few_strategies or all(len(own) == 1 for own in self.ranges)
        # In a random tie, convolution lists every subset of the fringe's blocks.
        many_subsets = market.ties == "random" and len(market.fringe) > _FEW_BLOCKS
        # Each player's row clears the whole market, where convolution sums it once for them all.
        few_passes = len(market.demand) < _FEW_SCENARIOS + together
        few_players = len(self.shape) < _FEW_PLAYERS + together
        return few_strategies and (many_subsets or (few_passes and few_players))

    @cached_property
    def _sloped(self) -> bool:
        return any(scenario.slope for scenario in self.market.demand)

    @cached_property
    def curves(self) -> list[Array]:
        """For each producer, the level of each block (column) in each strategy (row)."""
        for name, size in zip(self.players, self.shape, strict=True):
            if size > MAX_BIDS:
                raise TooLargeError(
                    f"{name!r} has {magnitude(size)} bid curves, which is too large (limit: "
                    f"{MAX_BIDS:,}); use fewer blocks or a larger bid step"
                )
        return [curves.listed() for curves in self.numbering]

    def bids(self, player: int, strategy: int) -> tuple[Fraction, ...]:
        """The bid for each of a producer's blocks in one strategy."""
        return tuple(map(self.market.bids.bid, self.numbering[player].curve(int(strategy))))

    def label(self, player: int, strategy: int) -> str:
        return ", ".join(map(str, self.bids(player, strategy)))

    def strategy(self, player: int, label: str) -> int | None:
        try:
            levels = [self.market.bids.level(exact(bid)) for bid in label.split(",")]
        except InputError:
            return None
        curve, curves = [int(level) for level in levels], self.numbering[player]
        return curves.number(curve) if curve == levels and curve in curves else None

    def _levels(self, player: int, strategies: Array) -> list[Array]:
        """The level of each of a producer's blocks in a batch of its strategies."""
        curves = self.numbering[player]
        if len(curves.ranges) == 1:
            return [np.asarray(strategies + curves.ranges[0].start, dtype=np.int32)]
        if strategies.ndim and max(self.shape) <= MAX_BIDS:
            return [np.asarray(column[strategies]) for column in self.curves[player].T]
        listed = np.array([curves.curve(int(number)) for number in strategies.flat], np.int32)
        return [column.reshape(strategies.shape) for column in listed.T]

    def _offer_levels(self, index: Index) -> list[Array]:
        """The level of each of the producers' blocks in a batch of profiles."""
        levels: list[Array] = []
        for player, strategies in enumerate(index):
            if strategies.ndim:
                levels += self._levels(player, strategies)
                continue
            key = player, int(strategies)
            if key not in self._one_curve:
                self._one_curve[key] = self._levels(player, strategies)
            levels += self._one_curve[key]
        return levels

    def _compute(self, player: int, index: Index) -> Rationals:
        return in_slabs(lambda part: self._compiler.payoff(player, self._offer_levels(part)), index)

    def measure(self, name: str, index: Index) -> Rationals:
        if self.work > _QUICK_TO_MEASURE or not self.fits:
            return self._measure(name, index)
        if name not in self._measured:
            self._measured[name] = self._measure(name, self.everywhere())
        return self._measured[name][tuple(index)]

    def _measure(self, name: str, index: Index) -> Rationals:
        def of_slab(part: Index) -> Rationals:
            levels = self._offer_levels(part)
            solved = partial(self._compiler.figure, levels=levels)
            figure: Rationals = self.auction.figure(
                name, solved, partial(self._compiler.fringe_sales, levels)
            )
            return figure

        return in_slabs(of_slab, index)
