"""Clearing one bid profile in plain fractions: slow, and the reference for the compiler."""

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from dataclasses import dataclass
from fractions import Fraction

from finitegame.errors import InputError, wrong_type
from finitegame.games.numbers import Numeric, exact, rounded
from finitegame.markets.auction import plain_auction
from finitegame.markets.game import require_market
from finitegame.markets.model import Demand, Market, covering_bid
from finitegame.markets.rules import Rule, offers_by_owner, rule_for
from finitegame.markets.ties import TIE_RULES
from finitegame.runtime.budget import heeding


@dataclass(frozen=True)
class Outcome:
    """What one bid profile leads to, in expectation over the demand scenarios.

    Every figure is exact. The totals count the fringe too, and what is sold ahead at `price`.

    Attributes
    ----------
    sales, payoffs : tuple of Fraction
        What each producer sells in the auction, and its payment less its cost there.
    price : Fraction
        The expected bill divided by the expected quantity, or the clearing price if nothing sells.
    quantity : Fraction
        The total sold.
    consumer_surplus : Fraction
        What that is worth to consumers, less the bill. Fixed demand values each unit at the grid's
        `max`, so its surplus and welfare depend on that cap.
    profit : Fraction
        The bill less the cost of production.
    welfare : Fraction
        The sum of consumer surplus and profit.
    peak_price : Fraction
        The highest clearing price of any scenario.

    Examples
    --------
    >>> import finitegame as fg
    >>> outcome = fg.clear(fg.read_market("example:duopoly"), "pay-as-bid", [2, 5])
    >>> print(*outcome.sales, outcome.price, outcome.peak_price)
    3 1 11/4 5
    """

    sales: tuple[Fraction, ...]
    payoffs: tuple[Fraction, ...]
    price: Fraction
    quantity: Fraction
    consumer_surplus: Fraction
    profit: Fraction
    welfare: Fraction
    peak_price: Fraction

    def __repr__(self) -> str:
        price, quantity, profit = map(rounded, (self.price, self.quantity, self.profit))
        return f"<Outcome: price {price}, quantity {quantity}, profit {profit}>"


def clear(market: Market, rule: str | Rule, bids: Sequence[Numeric | Sequence[Numeric]]) -> Outcome:
    """The exact outcome of one auction with given bids.

    It builds no payoff tensor, so the size of the grid does not matter. At worst the time grows
    as the scenarios times the square of the blocks, apart from random ties.

    Parameters
    ----------
    market : Market
    rule : str or Rule
        A built-in rule's name, such as "pay-as-bid" or "blend:1/2", or a rule of your own.
    bids : sequence
        For each producer in the market's order, a bid, or a rising list of bids for its blocks.
        Blocks and producers that are wholly sold ahead are left out.

    Returns
    -------
    Outcome

    Raises
    ------
    InputError
        If the rule is unknown or does not suit the market, or a producer may not make its bid.
    TooLargeError
        If a random tie has too many blocks of unequal size. Any 36 blocks fit.

    Examples
    --------
    >>> import finitegame as fg
    >>> outcome = fg.clear(fg.read_market("example:duopoly"), "pay-as-clear", [2, 5])
    >>> print(outcome.price, *outcome.payoffs)
    5 15 4
    """
    require_market(market)
    pricing = rule_for(market, rule)
    auction = plain_auction(market, pricing)
    market = auction.market
    flat = _admissible(market, bids)
    flat += [covering_bid(market.bids, block.cost) for block in market.fringe]
    blocks = [block for _, block in market.offers()]
    owners = offers_by_owner(market)
    sales, paid, costs = ([Fraction(0)] * len(owners) for _ in range(3))
    value, mean_price, prices = Fraction(0), Fraction(0), []
    by_fringe = [Fraction(0)] * len(market.fringe)
    for scenario in heeding(market.demand):
        cleared, chance = _Auction(market, scenario, flat), scenario.probability
        payments = cleared.payments(pricing)
        for owner, offers in enumerate(owners):
            sales[owner] += chance * cleared.sales(offers)
            paid[owner] += chance * payments[owner]
            costs[owner] += chance * sum(blocks[k].cost * cleared.sold(k) for k in offers)
        by_fringe = [
            was + chance * cleared.sold(k) for was, k in zip(by_fringe, owners[-1], strict=True)
        ]
        traded = sum(map(cleared.sold, range(len(flat))), Fraction(0))
        if scenario.slope:
            value += chance * (scenario.intercept - traded / 2) * traded / scenario.slope
        else:
            value += chance * market.bids.max * traded
        mean_price += chance * cleared.price
        prices.append(cleared.price)
    quantity, bill, cost = (sum(items, Fraction(0)) for items in (sales, paid, costs))
    solved = {
        "price": bill / quantity if quantity else mean_price,
        "quantity": quantity,
        "consumer_surplus": value - bill,
        "profit": bill - cost,
        "welfare": value - cost,
        "peak_price": max(prices),
    }
    return Outcome(
        sales=tuple(sales[:-1]),
        payoffs=tuple(p - c for p, c in zip(paid[:-1], costs[:-1], strict=True)),
        **{name: auction.figure(name, solved.__getitem__, lambda: by_fringe) for name in solved},
    )


def _admissible(market: Market, bids: Sequence[Numeric | Sequence[Numeric]]) -> list[Fraction]:
    if isinstance(bids, str | Mapping | Set) or not isinstance(bids, Sized):
        raise wrong_type("bids", bids, "a list with one entry per producer, in the market's order")
    if len(bids) != len(market.producers):
        raise InputError(f"expected the bids of {len(market.producers)} producers, got {len(bids)}")
    flat = []
    for producer, given in zip(market.producers, bids, strict=True):
        several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        own = [exact(bid, f"bid of {producer.name!r}") for bid in several]
        if len(own) != len(producer.blocks) or own != sorted(own):
            raise InputError(f"{producer.name!r} needs one bid per block, in rising order")
        for bid, levels in zip(own, market.levels(producer), strict=True):
            if bid not in market.bids or int(market.bids.level(bid)) not in levels:
                low, high = market.bids.bid(levels[0]), market.bids.bid(levels[-1])
                raise InputError(
                    f"{producer.name!r} cannot bid {bid}; its bids run from {low} to {high} "
                    f"in steps of {market.bids.step}"
                )
        flat += own
    return flat


class _Auction:
    """One scenario, cleared by walking up the bids."""

    def __init__(self, market: Market, demand: Demand, bids: list[Fraction]) -> None:
        self._market, self._demand, self._bids = market, demand, bids
        self._offers = market.offers()
        self._sold = [Fraction(0)] * len(bids)
        share = TIE_RULES[market.ties]
        supplied, self.price = Fraction(0), market.bids.min
        for bid in sorted(set(bids)):
            if demand.at(bid) <= supplied:
                break
            tied = [k for k, other in enumerate(bids) if other == bid]
            capacities = [self._offers[k][1].capacity for k in tied]
            owners, total = [self._offers[k][0] for k in tied], sum(capacities)
            left = min(demand.at(bid) - supplied, total)
            for position, k in enumerate(tied):
                sold = (
                    share(capacities, owners, position, left)
                    if left < total
                    else capacities[position]
                )
                self._sold[k] = Fraction(sold)
            supplied, self.price = supplied + left, bid
        if supplied < demand.at(self.price):
            lifted = (demand.intercept - supplied) / demand.slope if demand.slope else None
            self.price = market.bids.max if lifted is None else lifted

    def payments(self, rule: Rule) -> list[Fraction]:
        """What each producer receives, and then the fringe."""
        if rule.form:
            owners = enumerate(offers_by_owner(self._market))
            return [rule.form.pays(self, owner, offers) for owner, offers in owners]
        own = rule.settlement(self._market)
        offers = list(map(own.offer, range(len(self._bids)), self._bids, self._sold))
        return own.payments(self._demand, self.price, offers)

    def bid(self, offer: int) -> Fraction:
        return self._bids[offer]

    def unit_cost(self, offer: int) -> Fraction:
        return self._offers[offer][1].cost

    def sold(self, offer: int) -> Fraction:
        return self._sold[offer]

    def sales(self, offers: range) -> Fraction:
        return sum(map(self.sold, offers), Fraction(0))

    def sales_at_bids(self, offers: range) -> Fraction:
        return sum((self.bid(k) * self.sold(k) for k in offers), Fraction(0))

    def bill(self, without: int | None = None) -> Fraction:
        left, total = self._demand.intercept, Fraction(0)
        for k in sorted(range(len(self._bids)), key=self.bid):
            owner, block = self._offers[k]
            if owner != without:
                taken = min(left, block.capacity)
                left, total = left - taken, total + taken * self._bids[k]
        return total + left * self._market.bids.max
