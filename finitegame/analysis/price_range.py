"""The least and the greatest price over all Nash equilibria, as certified enclosures."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import ceil, inf
from typing import TYPE_CHECKING

from finitegame.errors import TooLargeError, strict_switches
from finitegame.games.certificate import Certificate
from finitegame.games.display import Displayed, Typeset
from finitegame.games.dominance_certificate import DominanceCertificate
from finitegame.games.equilibrium import Approximation, Equilibrium
from finitegame.games.numbers import Number, between, ends, show
from finitegame.games.results import ALL
from finitegame.markets.game import MarketGame, require_market
from finitegame.markets.model import Market
from finitegame.markets.rules import Rule
from finitegame.methods import searches, table
from finitegame.methods.competition import without_bids_below_cost
from finitegame.methods.equilibrium_set import EquilibriumSet, Maximum, narrow
from finitegame.methods.findings import Findings, Question
from finitegame.methods.selected_set import SelectedSet, selected_sets
from finitegame.methods.slivers import Sliver, sliver_of
from finitegame.runtime.budget import DEFAULT_TIME_LIMIT, STOPS, Budget
from finitegame.runtime.workers import checked_workers

if TYPE_CHECKING:
    from finitegame.methods.price_bounds.certificate import PriceCertificate

_BLOCKS_AT_ONCE, _BLOCKS_A_SECOND = 20_000, 20_000  # with no time at all; and more, for each rule
_LISTS = ("vertex-enumeration", "support-enumeration")
_PATIENCE = 0.2  # the share of the time limit that branching may take without progress
_WORTH_WAITING = 3_000  # profiles; in a smaller market a bound often drops after a long pause
_NEAR_MISS = Fraction(1, 10_000)  # regret as a share of the payment to all producers
_SAME_PRICE = Fraction(1, 10**9)


@dataclass(frozen=True)
class ExtremePrice:
    """The cheapest, or the dearest, price over all equilibria, as far as it is proven.

    Attributes
    ----------
    lower, upper : Fraction
        The price lies between these. They are equal when it is known exactly.
    witness : Equilibrium or None
        The equilibrium whose price is the inner end: `upper` for the cheapest price, `lower` for
        the dearest.
    reason : str or None
        Why a gap remains, if one does. An irrational price counts as known once it is enclosed to
        many digits.
    certificate : Certificate or None
        Where branch and bound ran, its proof that no equilibrium goes past its `bound`. It always
        bounds a maximum, so for the cheapest price `bound` is negated. The outer end can be
        tighter, by `PriceRange.certificate` or by a full list of equilibria. Among undominated
        equilibria its game is the one without the dominated strategies.
    below_cost : bool
        Whether the witness rests on bids below cost: with those raised to cost, it is no longer an
        equilibrium of that price.
    sliver : Sliver or None
        Where the witness's price rests on a sliver of demand that the firms together leave unmet:
        that demand as `unmet`, the capacity `withheld`, and the number of `firms`.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.price_range(fg.read_market("example:duopoly"), "pay-as-clear").best.value
    Fraction(36, 11)
    """

    lower: Fraction
    upper: Fraction
    witness: Equilibrium | None = field(repr=False)
    reason: str | None
    certificate: Certificate | None = field(repr=False, compare=False)
    below_cost: bool = field(default=False, compare=False)
    sliver: Sliver | None = field(default=None, compare=False)

    @property
    def value(self) -> Number:
        """The price as a fraction if it is known exactly, else as an enclosure."""
        return between(self.lower, self.upper)

    def __repr__(self) -> str:
        return f"<ExtremePrice: {show(self.value)}>"


@dataclass(frozen=True)
class PriceRange(Displayed, Typeset):
    """What is known of the prices of a market's equilibria under one rule.

    Attributes
    ----------
    rule : str
        The pricing rule.
    best, worst : ExtremePrice
        The cheapest and the dearest price over all equilibria.
    method : str
        The methods that ran.
    found : tuple of Equilibrium or Approximation
        An equilibrium for each price that was found, cheapest first. There may be others. If none
        was proven, this holds the one `Approximation` with the least regret, unless a producer
        could gain over 0.01% of the whole payment by leaving it.
    certificate : PriceCertificate or None
        Where the bounds from the merit order were needed, their proof. Its `check()` needs no
        payoff tensor.
    among : str
        The equilibria that all of this speaks of: "all", "undominated", "symmetric" or "symmetric
        undominated".
    dominance : DominanceCertificate or None
        For undominated equilibria, the proof of which strategies they may play.

    Examples
    --------
    >>> import finitegame as fg
    >>> prices = fg.price_range(fg.read_market("example:duopoly"), "pay-as-bid")
    >>> prices.found
    (<Equilibrium: mixing 4 x 4 strategies, price 3.9375>,)
    """

    rule: str
    best: ExtremePrice
    worst: ExtremePrice
    method: str
    found: tuple[Equilibrium | Approximation, ...] = field(default=(), compare=False)
    certificate: "PriceCertificate | None" = field(default=None, compare=False)
    among: str = ALL
    dominance: DominanceCertificate | None = field(default=None, compare=False)

    @property
    def complete(self) -> bool:
        """Whether both the cheapest and the dearest price are known."""
        return self.best.reason is None and self.worst.reason is None

    @property
    def stopped(self) -> bool:
        """Whether the time limit or an interruption ended the work, so that more may be found."""
        return any(end.reason in STOPS for end in (self.best, self.worst))

    def __repr__(self) -> str:
        cheapest, dearest = show(self.best.value), show(self.worst.value)
        which = "" if self.among == ALL else f", {self.among}"
        return f"<PriceRange under {self.rule}{which}: cheapest {cheapest}, dearest {dearest}>"


@strict_switches
def price_range(
    market: Market,
    rule: str | Rule,
    *,
    narrow: bool = True,
    undominated: bool = False,
    symmetric: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    method: str | None = None,
    workers: int | None = None,
) -> PriceRange:
    """Enclose the cheapest and the dearest price over all Nash equilibria, mixed ones included.

    The enclosures are proven whenever the work ends, for a market of any size. They close for
    small markets. For large ones the inner ends are equilibria that were found, and the outer ends
    come from the merit order. Work stops early once more time is narrowing nothing.

    Parameters
    ----------
    market : Market
        A market of any size.
    rule : str or Rule
        A built-in rule's name, such as "pay-as-bid" or "blend:1/2", or a rule of your own.
    narrow : bool
        If false, stop at the first bounds, with no branching and no vertex enumeration.
    undominated, symmetric : bool
        Speak only of the equilibria in which nobody plays a weakly dominated strategy, or in which
        all play alike, as for `solve`. The market may then have up to 30 million payoffs.
    time_limit : float or None
        Seconds after which to answer with what is known. None is no limit.
    method : str, optional
        Use only this method, as for `compare`.
    workers : int, optional
        The most processes in which to search for equilibria. By default, one per core.

    Returns
    -------
    PriceRange

    Raises
    ------
    InputError
        If the rule is unknown, or the method does not apply. The message says why.
    TooLargeError
        If nothing is known of the rule, and the market is too large for payoff tensors; or if
        it has over 20,000 blocks and the time limit is too short to read them.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.price_range(fg.read_market("example:duopoly"), "pay-as-clear")
    <PriceRange under pay-as-clear: cheapest 36/11 (3.27273), dearest 6>
    """
    budget = Budget(time_limit)
    return price_ranges(market, [rule], narrow, budget, method, workers, undominated, symmetric)[0]


def price_ranges(
    market: Market,
    rules: Sequence[str | Rule],
    branch: bool,
    budget: Budget,
    method: str | None = None,
    workers: int | None = 1,
    undominated: bool = False,
    symmetric: bool = False,
    one_example: bool = False,
) -> list[PriceRange]:
    """The ranges under several rules, which share the time. The first is worked on first.

    `one_example` is as in `Findings`. It leaves the outer ends as they are.
    """
    checked_workers(workers)
    _require_time_to_read(market, len(rules), budget)
    sets: Sequence[EquilibriumSet]
    if undominated or symmetric:
        sets = selected_sets(market, rules, undominated, symmetric, budget, method, workers)
    else:
        games = [MarketGame(market, rule) for rule in rules if method is not None]
        chosen = None if method is None else table.chosen(method, games, Question.RANGE)
        sets = [EquilibriumSet(market, rule, budget, chosen, workers) for rule in rules]
    for equilibria in sets:
        equilibria.findings.one_example = one_example
        if not branch and method is None:
            equilibria.waiting = [m for m in equilibria.waiting if m.name not in _LISTS]
    maxima = [[equilibria.price(sign, narrow=branch) for sign in (-1, 1)] for equilibria in sets]
    patience = inf if sets[0].game.size <= _WORTH_WAITING else max(2.0, _PATIENCE * budget.left)
    narrow([maximum for pair in maxima for maximum in pair], budget, patience=patience)
    overtime = budget.overtime()
    return [_price_range(low, high, overtime) for low, high in maxima]


def _require_time_to_read(market: Market, rules: int, budget: Budget) -> None:
    """Some passes over the blocks are needed for any answer at all, and cannot be cut short."""
    require_market(market)
    blocks = len(market.fringe) + sum(len(one.blocks) for one in market.producers)
    needed = (blocks - _BLOCKS_AT_ONCE) * rules / _BLOCKS_A_SECOND
    if needed > budget.left:
        raise TooLargeError(
            f"{blocks:,} blocks are too many for this time limit; use "
            f"`time_limit={ceil(needed) + 1}` or more, or merge plants into fewer blocks"
        )


def _price_range(low: Maximum, high: Maximum, overtime: Budget) -> PriceRange:
    equilibria, findings = low.equilibria, low.equilibria.findings
    selection = equilibria.selection if isinstance(equilibria, SelectedSet) else None
    if not (low.witness or findings.approximate or equilibria.chosen or selection):
        searches.truthful_bids(findings, overtime)
        low.update()
        high.update()
    best, worst = _extreme(low, -1, high, overtime), _extreme(high, 1, low, overtime)
    used = list(findings.used)
    if low.search or high.search:
        used.append("correlated-equilibrium bounds")
    found = list(map(selection.in_whole, findings.found) if selection else findings.found)
    return PriceRange(
        equilibria.game.rule.name,
        best,
        worst,
        ", ".join(used) or "none",
        _found(best, worst, found) or _near_miss(findings),
        findings.bounds.certificate if findings.bounds else None,
        selection.among if selection else ALL,
        selection.dominance if selection else None,
    )


def _extreme(maximum: Maximum, sign: int, opposite: Maximum, overtime: Budget) -> ExtremePrice:
    # An equilibrium exists, so even without a witness the opposite bound is an inner end.
    inner = max(maximum.lower, -opposite.upper)
    lower, upper = sorted([sign * inner, sign * maximum.upper])
    witness, below_cost = maximum.witness, False
    if witness and isinstance(maximum.equilibria, SelectedSet):
        # With its bids raised to cost it might leave the class, so it stays as it is.
        witness = maximum.equilibria.selection.in_whole(witness)
        with overtime.share(1).guard():
            below_cost = without_bids_below_cost(witness) is None
    elif witness:
        with overtime.share(1).guard():
            raised = without_bids_below_cost(witness)
            witness, below_cost = raised or witness, raised is None
    certificate = maximum.search.certificate() if maximum.search else None
    sliver = sliver_of(witness) if witness else None
    reason = None if lower == upper else maximum.reason
    return ExtremePrice(lower, upper, witness, reason, certificate, below_cost, sliver)


def _found(
    best: ExtremePrice, worst: ExtremePrice, found: list[Equilibrium]
) -> tuple[Equilibrium, ...]:
    by_price: dict[Fraction, Equilibrium] = {}
    for one in filter(None, (best.witness, worst.witness, *found)):
        price = Fraction(0) if one.price is None else ends(one.price)[0]
        # Two starts can enclose the same equilibrium in different boxes.
        tolerance = 0 if one.price == price else _SAME_PRICE
        if all(abs(price - other) > tolerance for other in by_price):
            by_price[price] = one
    return tuple(by_price[price] for price in sorted(by_price))


def _near_miss(findings: Findings) -> tuple[Approximation, ...]:
    """The unproven profile, if it is worth showing. A search cut short ends on any profile."""
    if not (one := findings.closest):
        return ()
    price = findings.market_game.market.bids.max if one.price is None else ends(one.price)[0]
    payment = abs(price) * ends(one.measures["quantity"])[0]
    return (one,) if max(one.regret) <= _NEAR_MISS * payment else ()
