"""Sure profits and the lowest bids, each of which raises the other until nothing moves."""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from operator import mul

from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import Raise, Secure, Undercut
from finitegame.methods.price_bounds.search.auction import Auction, Supply
from finitegame.methods.price_bounds.search.knowledge import Knowledge
from finitegame.methods.price_bounds.search.payment import at_most
from finitegame.methods.price_bounds.search.sketch import Replies, Sketch
from finitegame.runtime.budget import Budget

_ROUNDS = 30
_DEVIATORS = 3
_RIVALS = 24


def settle(known: Knowledge, sketch: Sketch, budget: Budget) -> None:
    """Draw the consequences of a case. What is known stays true if the budget ends this early."""
    lemmas = known.auction.lemmas
    for _ in range(_ROUNDS):
        if Lemma.FIRST_LOSS in lemmas:
            _drop_losses(known, budget)
        if Lemma.SURE_SALE in lemmas:
            _raise_sure_sales(known, budget)
        if known.refuted():
            return
        _secure_profits(known, sketch, budget)
        if (
            Lemma.BID_TOO_LOW not in lemmas
            or known.refuted()
            or not _raise_to_profits(known, budget)
        ):
            break
    known.refuted()


def sure_profit(auction: Auction, supply: Supply, deviation: Secure) -> Fraction:
    """Lemmas P1 and P2: the least that a curve earns if rivals bid no lower than in `supply`."""
    owner, curve = deviation
    firm, profit, own = auction.firms[owner], Fraction(0), 0
    order = list(range(len(curve)))
    if auction.ties == "random":  # At worst, the least profitable of its tied blocks sell.
        order.sort(key=lambda k: (curve[k], at_most(curve[k], firm.limits[k]) - firm.costs[k]))
    at_clearing_price = Lemma.SURE_PROFIT_AT_THE_CLEARING_PRICE in auction.lemmas
    prices = supply.prices(deviation) if at_clearing_price else None
    for k in order:
        level, size, cost = curve[k], firm.sizes[k], firm.costs[k]
        ahead = own + supply.through(level, owner) - supply.own(level, owner)
        if (base := at_most(level, firm.limits[k])) < cost:
            profit += auction.weight * size * (base - cost)
        elif prices is None:
            profit += (base - cost) * auction.sales(level, ahead, size)
        else:
            sales = [s.weight * min(size, max(0, s.at(level) - ahead)) for s in auction.scenarios]
            paid = (auction.payment.unit(level, price, firm.limits[k]) for price in prices)
            profit += sum(map(mul, paid, sales)) - cost * sum(sales)
        own += size
    return profit


def _secure_profits(known: Knowledge, sketch: Sketch, budget: Budget) -> None:
    supply = Supply(known.auction, known.floors)
    replies = Replies(sketch, supply, known.floors)
    for owner, firm in enumerate(known.auction.firms):
        budget.check()
        if known.sure[owner] >= 0 and min(firm.covers) > replies.last_sale:
            continue
        deviation = Secure(owner, replies.best_curve(owner))
        profit = sure_profit(known.auction, supply, deviation)
        if profit > known.sure[owner]:
            known.steps.append(deviation)
            known.sure[owner] = profit


def _first_failure(top: int, holds: Callable[[int], bool]) -> int:
    """The least level at which a condition that holds only up to some level fails."""
    return bisect_left(range(top + 1), True, key=lambda level: not holds(level))


def _drop_losses(known: Knowledge, budget: Budget) -> None:
    """Lemma P11: no orderly firm bids at a loss where that would sell against safe bids."""
    auction = known.auction
    covered = [
        list(map(max, own, firm.safe)) if firm.orderly else own
        for own, firm in zip(known.floors, auction.firms, strict=True)
    ]
    supply = Supply(auction, covered)
    for owner, firm in enumerate(auction.firms):
        budget.check()

        def sells(level: int, owner: int = owner) -> bool:
            ahead = supply.through(level, owner) if auction.priority else supply.up_to(level - 1)
            return ahead < auction.peak(level)

        if covered[owner] != known.floors[owner]:
            level = _first_failure(firm.safe[-1] - 1, sells)
            if known.lift(owner, [min(safe, level) for safe in firm.safe]):
                known.steps.append(Raise(owner, level, "loss"))


def _raise_sure_sales(known: Knowledge, budget: Budget) -> None:
    """Lemma P10: no firm bids below a level at which it is sure to sell in full."""
    auction, supply = known.auction, Supply(known.auction, known.floors)
    for owner, firm in enumerate(auction.firms):
        budget.check()

        def sells_all(level: int, owner: int = owner) -> bool:
            return supply.through(level, owner) <= auction.trough(level)

        level = _first_failure(firm.cap, sells_all) - 1
        if auction.payment.step(level - 1) < 1 and known.lift(owner, [level] * len(firm.sizes)):
            known.steps.append(Raise(owner, level, "sure sale"))


def _raise_to_profits(known: Knowledge, budget: Budget) -> bool:
    """Lemma P14: no firm bids so low that its ceiling falls under its sure profit."""
    moved = False
    for owner, firm in enumerate(known.auction.firms):
        budget.check()

        def too_poor(level: int, owner: int = owner) -> bool:
            return known.ceiling(owner, level) < known.sure[owner]

        if firm.orderly and too_poor(known.floors[owner][0]):
            level = _first_failure(known.last, too_poor)
            known.lift(owner, [level] * len(firm.sizes))
            known.steps.append(Raise(owner, level, "profit"))
            moved = True
    return moved


def leading_firms(known: Knowledge, count: int) -> list[int]:
    """The last seller and then the largest other firms, of those that can make a flat bid."""
    firms = known.auction.firms
    able = [owner for owner, firm in enumerate(firms) if firm.cheapest_first]
    return sorted(able, key=lambda j: (j != known.seller, -firms[j].capacity))[:count]


def limit_lowest_bids(known: Knowledge, sketch: Sketch, budget: Budget) -> None:
    """Lemma P15: find how low each firm must sometimes bid to keep rivals under their ceilings."""
    auction = known.auction
    if Lemma.UNDERCUTTING not in auction.lemmas:
        return
    replies = Replies(sketch, Supply(auction, known.floors), known.floors)
    for owner in leading_firms(known, _DEVIATORS):
        firm, ceiling = auction.firms[owner], known.ceiling(owner)
        rivals = [rival for rival in leading_firms(known, _RIVALS) if rival != owner]
        rivals = [rival for rival in rivals if auction.firms[rival].orderly]
        if not rivals:
            return
        for rival, bid in zip(rivals, replies.tempting_bids(owner, rivals, ceiling), strict=True):
            budget.check()
            if bid is None:
                continue
            level = max(0, bid - (auction.priority and rival > owner))
            if level >= known.lowest[rival]:
                continue
            floors = [*known.floors]
            floors[rival] = [max(floor, level + 1) for floor in floors[rival]]
            threat = Secure(owner, tuple(accumulate([bid, *firm.covers], max))[1:])
            if sure_profit(auction, Supply(auction, floors), threat) > ceiling:
                known.steps.append(Undercut(rival, level, threat))
                known.lowest[rival] = level
