"""The facts of one case, and the check of each step that adds to them."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from fractions import Fraction

from finitegame.methods.price_bounds.checker.blocks import after_first_block, before_later_blocks
from finitegame.methods.price_bounds.checker.highest_sale import lower_last_sale
from finitegame.methods.price_bounds.checker.setting import (
    ZERO,
    Setting,
    clip,
    forced_loss,
    rent,
    require,
    total,
)
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import (
    Follow,
    NoSale,
    Raise,
    Secure,
    Step,
    Undercut,
)

_FOR_PAY_AS_BID = "it limits bids by an argument for pay-as-bid"


class Facts:
    """True of every equilibrium of a case.

    No owner bids a block below `floors`. Each producer earns at least `least_profit`, and plays
    a first bid of at most `lowest_bid`. The last bid that ever sells has a level in `last_sale`,
    and belongs to `seller` if that is known, whose blocks then earn at most `seller_profits`
    in the curve that makes the sale.
    """

    def __init__(self, setting: Setting) -> None:
        setting.rely_on(Lemma.SURE_PROFIT)  # At its cap, a producer loses at most its forced loss.
        self.setting = setting
        self.floors = [[plant.start for plant in plants] for plants in setting.owners]
        self.least_profit = [-forced_loss(plants) for plants in setting.producers]
        self.lowest_bid = [plants[0].cap for plants in setting.producers]
        self.last_sale = range(setting.top + 1)
        self.seller: int | None = None
        self.seller_profits: list[Fraction] = []
        self.absurd = False

    def fork(self) -> Facts:
        other = copy(self)
        other.floors, other.lowest_bid = self.floors.copy(), self.lowest_bid.copy()
        other.least_profit = self.least_profit.copy()
        return other

    def raise_floors(self, producer: int, levels: Sequence[int]) -> None:
        pairs = zip(self.floors[producer], levels, strict=True)
        self.floors[producer] = [max(pair) for pair in pairs]

    def always_trades(self) -> bool:
        earners = any(profit > 0 for profit in self.least_profit)
        return earners or any(self.setting.demands(self.setting.top))

    def most_profit(self, producer: int, first_bid: int | None = None) -> Fraction:
        """A ceiling on a producer's profit, given a first bid that it plays or undercuts.

        It is that of Lemma P13 or else P12, and for the last seller also that of P18 or P19.
        """
        setting, plants = self.setting, self.setting.producers[producer]
        highest = self.last_sale[-1]
        if first_bid is None:
            first_bid = self.lowest_bid[producer]
        if Lemma.FIRST_BID_CEILING in setting.lemmas and setting.is_orderly(producer):
            # The first block earns at most its margin on what it would sell with no rival ahead.
            paid = setting.pay.unit(plants[0], min(first_bid, highest), highest)
            margin = max(ZERO, paid - plants[0].cost)
            most = margin * setting.sales(self.floors[producer][0], ZERO, plants[0].size)
            if len(plants) > 1:
                rivals = setting.rivals_ahead(self.floors, producer, highest)
                sure = min(setting.demands(highest)) - rivals
                most = after_first_block(plants, most, sure, highest, setting.pay)
        else:
            setting.rely_on(Lemma.RENT_CEILING)
            most = rent(plants, highest)
        return min(most, total(self.seller_profits)) if producer == self.seller else most

    def contradictory(self) -> bool:
        if self.absurd or self.seller is None:
            return self.absurd
        for producer, profit in enumerate(self.least_profit):
            limit = self.lowest_bid[producer]
            if producer == self.seller:
                limit = min(limit, self.last_sale[-1])
            if self.floors[producer][0] > limit or profit > self.most_profit(producer):
                return True
        return False

    def take(self, step: Step) -> None:
        """Add what a step shows, or raise `CheckError`."""
        if isinstance(step, Secure):
            profit = self._secured(step, self.floors)
            self.least_profit[step.producer] = max(self.least_profit[step.producer], profit)
        elif isinstance(step, Follow):
            self._follow(step.producer)
        elif isinstance(step, Undercut):
            self._undercut(step)
        elif isinstance(step, NoSale):
            lower_last_sale(self, step)
        else:
            self._raise(step)

    def _secured(self, step: Secure, floors: list[list[int]]) -> Fraction:
        """The least that a curve earns against rivals at these floors (Lemmas P1 and P2)."""
        setting, (producer, curve) = self.setting, step
        plants = setting.producers[producer]
        require(len(curve) == len(plants) and list(curve) == sorted(curve), "a curve does not rise")
        blocks = list(zip(curve, plants, strict=True))
        allowed = all(bid in range(plant.start, plant.cap + 1) for bid, plant in blocks)
        require(allowed, "a curve has a bid that its producer may not make")
        if setting.ties == "random":  # at worst, the least profitable of its tied blocks sell
            blocks.sort(key=lambda block: (block[0], block[1].base(block[0]) - block[1].cost))
        bids = [*floors[:producer], list(curve), *floors[producer + 1 :]]
        at_clearing_price = Lemma.SURE_PROFIT_AT_THE_CLEARING_PRICE in setting.lemmas
        clearing = setting.clearing_prices(bids) if at_clearing_price else None
        profit = own = ZERO
        for bid, plant in blocks:
            ahead = setting.rivals_ahead(floors, producer, bid) + own
            own += plant.size
            margin = plant.base(bid) - plant.cost
            if margin < 0:  # At worst it sells in full, and is paid only its base.
                profit += margin * plant.size
            elif clearing is None:
                profit += margin * setting.sales(bid, ahead, plant.size)
            else:
                for line, price in zip(setting.lines, clearing, strict=True):
                    sold = clip(line.demand(bid) - ahead, plant.size)
                    profit += (
                        line.chance * (setting.pay.unit(plant, bid, price) - plant.cost) * sold
                    )
        return profit

    def _follow(self, producer: int) -> None:
        setting, highest = self.setting, self.last_sale[-1]
        applies = producer == self.seller and setting.is_orderly(producer)
        applies &= Lemma.LATER_BLOCKS_FOLLOW in setting.lemmas
        require(applies, "it limits early blocks where that argument fails")
        rivals = setting.rivals_ahead(self.floors, producer, highest)
        plants, profits = setting.producers[producer], self.seller_profits
        self.seller_profits = before_later_blocks(setting, plants, profits, rivals, highest)

    def _undercut(self, step: Undercut) -> None:
        """Lemma P15: if the producer always bid higher, the threat would beat a ceiling."""
        require(Lemma.UNDERCUTTING in self.setting.lemmas, _FOR_PAY_AS_BID)
        otherwise = self.fork()
        otherwise.raise_floors(step.producer, [step.level + 1] * len(self.floors[step.producer]))
        tempted = step.threat.producer
        require(tempted != step.producer, "a producer threatens itself")
        gain = self._secured(step.threat, otherwise.floors) - self.most_profit(tempted)
        require(gain > 0, "a threat earns no more than its producer's ceiling")
        self.lowest_bid[step.producer] = min(self.lowest_bid[step.producer], step.level)

    def _raise(self, step: Raise) -> None:
        setting, (producer, level, reason) = self.setting, step
        plants = setting.producers[producer]
        levels = [level] * len(plants)
        if reason == "sure sale":
            # Lemma P10: even the least demand takes all that can be offered by this level.
            require(Lemma.SURE_SALE in setting.lemmas, _FOR_PAY_AS_BID)
            ahead = setting.rivals_ahead(self.floors, producer, level)
            ahead += setting.offered(self.floors, producer, level)
            holds = level <= plants[0].cap and ahead <= min(setting.demands(level))
            holds &= setting.pay.passed_on(level - 1) < 1  # or a lower bid is paid as much
        elif reason == "profit":
            # Lemma P14: a lower first bid would earn less than the producer is sure of.
            require(Lemma.BID_TOO_LOW in setting.lemmas, _FOR_PAY_AS_BID)
            holds = self.most_profit(producer, level - 1) < self.least_profit[producer]
        else:
            require(Lemma.FIRST_LOSS in setting.lemmas, _FOR_PAY_AS_BID)
            holds = setting.is_orderly(producer) and self._first_loss_sells(producer, level - 1)
            levels = [min(level, setting.pay.safe_bid(plant)) for plant in plants]
        require(
            holds, f"producer {producer} may bid below level {level} for all that {reason!r} shows"
        )
        self.raise_floors(producer, levels)

    def _first_loss_sells(self, producer: int, level: int) -> bool:
        """Lemma P11: whether a bid at `level` sells if orderly producers make safe bids."""
        setting = self.setting
        reach = level if setting.ties == "priority" else level - 1
        ahead = total(
            min(setting.offered(bids, owner, latest) for bids in (self.floors, setting.safe_bids))
            for owner in range(len(setting.owners))
            for latest in [setting.latest(owner, producer, reach)]
        )
        return ahead < max(setting.demands(level))
