"""The checker's facts after handmade steps, with no search."""

from finitegame.methods.price_bounds.checker.facts import Facts
from finitegame.methods.price_bounds.checker.setting import Setting
from finitegame.methods.price_bounds.checker.splits import assuming
from finitegame.methods.price_bounds.proof import LastSale, LowestBid

BID, CLEAR = "pay-as-bid", "pay-as-clear"


def known(subject, *records, rule=BID):
    """The facts after these steps and assumptions."""
    facts = Facts(Setting(subject, rule))
    for record in records:
        if isinstance(record, LastSale | LowestBid):
            facts = assuming(facts, record)
        else:
            facts.take(record)
    return facts
