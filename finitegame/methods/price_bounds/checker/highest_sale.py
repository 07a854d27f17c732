"""The check that no bid sells at the highest levels that are still open, with no split."""

from __future__ import annotations

from typing import TYPE_CHECKING

from finitegame.methods.price_bounds.checker.in_time import InTime, has_few_supplies, may_leave
from finitegame.methods.price_bounds.checker.setting import forced_loss, require, total
from finitegame.methods.price_bounds.checker.splits import (
    assuming,
    require_last_seller,
    rival_floors,
    with_seller,
)
from finitegame.methods.price_bounds.lemmas import Lemma
from finitegame.methods.price_bounds.proof import LastSale, NoSale, Unsold, UnstableTie, Untenable

if TYPE_CHECKING:
    from finitegame.methods.price_bounds.checker.facts import Facts


def lower_last_sale(facts: Facts, step: NoSale) -> None:
    """Take the levels from `step.level` up out of `last_sale`, or raise `CheckError`."""
    require(facts.seller is None, "it rules out sales where the last seller is already named")
    require(step.level in facts.last_sale[1:], "it rules out all sales or none")
    levels = range(step.level, facts.last_sale.stop)
    if isinstance(step, Unsold):
        _rule_out_each_seller(facts, step, levels)
    elif isinstance(step, UnstableTie):
        _rule_out_a_tie(facts, step, levels)
    else:
        _rule_out_tenable_bids(facts, step, levels)
    facts.last_sale = range(facts.last_sale.start, step.level)


def _rule_out_each_seller(facts: Facts, step: Unsold, levels: range) -> None:
    """Whoever made the last sale would sell nothing, or earn too little (Lemma P18, P19 or P31)."""
    require_last_seller(facts)
    in_time = InTime(facts.setting, levels)
    threats = {threat.producer: threat for threat in step.threats}
    for seller in range(len(facts.setting.owners)):
        sale = LastSale(seller, levels[0], levels[-1])
        if seller in threats:
            case = assuming(facts, sale)
            case.take(threats[seller])
        else:
            case = with_seller(facts, sale, in_time)
        too_poor = case.seller_profits and total(case.seller_profits) < case.least_profit[seller]
        require(case.absurd or bool(too_poor), f"owner {seller} may sell at level {step.level}")


def _rule_out_a_tie(facts: Facts, step: UnstableTie, levels: range) -> None:
    """Lemma P29: the keen blocks would gain by undercutting any tie at these levels."""
    setting = facts.setting
    setting.rely_on(Lemma.UNSTABLE_TIE)
    require(not any(map(forced_loss, setting.producers)), "a block cannot bid its cost")
    keen = [[p.size for p in plants if p.cost <= step.keen] for plants in setting.producers]
    left = max(setting.demands(0)) - setting.fringe_up_to(step.level - 1)
    excess = total(map(total, keen)) - left
    require(excess >= max(map(total, keen)), "one producer's keen blocks are needed")
    # Undercutting can take the price down a step for the blocks that are bid below the tie.
    below = min(left, total(total(sizes[:-1]) for sizes in keen))
    loss, margin = setting.pay.passed_on(step.level - 1) * below, step.level - 1 - step.keen
    # If the tie shares the demand R, the gains add up to margin * min(R, excess) - R - loss. That
    # is concave, so it is positive between a sliver and all that the fringe leaves.
    gains = margin > 1 and margin * min(left, excess) > left + loss
    require(left <= 0 or gains, "a tie of all the demand may hold")
    if left > 0 and (sliver := loss / (margin - 1)) >= setting.least_quantity:
        counts = [range(len(plants) + 1) for plants in setting.producers]
        no_sliver = has_few_supplies(setting, levels) and not may_leave(
            setting, levels, counts, sliver
        )
        require(no_sliver, "a tie for a sliver of the demand may hold")


def _rule_out_tenable_bids(facts: Facts, step: Untenable, levels: range) -> None:
    """Lemma P30: some keen producer would earn at most n - 1 steps more than if it lost ties."""
    setting, case = facts.setting, facts.fork()
    setting.rely_on(Lemma.TENABLE_BID)
    count, (demand,) = len(setting.producers), setting.demands(0)
    reach = step.level - count
    keen = {j: plant for j, (plant,) in enumerate(setting.producers) if plant.cost < reach}
    excess = total(plant.size for plant in keen.values()) + setting.fringe_up_to(reach) - demand
    require(reach >= 0 and excess >= 0, "the keen producers do not meet demand")
    for producer in range(count):
        case.raise_floors(producer, rival_floors(setting, producer, 0, step.level))
    for threat in step.threats:
        case.take(threat)
    for producer, plant in keen.items():
        left = plant.size - excess
        most = (levels[-1] - plant.cost) * left + (count - 1) * min(plant.size, demand)
        too_poor = left <= 0 or most < case.least_profit[producer]
        require(too_poor, f"the level {step.level} is tenable for producer {producer}")
