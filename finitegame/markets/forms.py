"""What a built-in rule pays. One definition serves single profiles and batches alike.

VCG is the mechanism of Vickrey (1961), Clarke (1971) and Groves (1973).
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

from finitegame.errors import InputError
from finitegame.games.numbers import exact


class Cleared(Protocol):
    """One scenario after clearing. Amounts are Fractions, or `Rationals` for a batch."""

    @property
    def price(self) -> Any:
        """The clearing price."""

    def bid(self, offer: int) -> Any:
        """The bid of one of `Market.offers`."""

    def unit_cost(self, offer: int) -> Fraction:
        """What each of its units costs."""

    def sold(self, offer: int) -> Any:
        """The quantity that it sells."""

    def sales(self, offers: range) -> Any:
        """The quantity that one owner's offers sell together."""

    def sales_at_bids(self, offers: range) -> Any:
        """The same with each unit valued at its bid."""

    def bill(self, without: int | None = None) -> Any:
        """What meeting fixed demand costs at the bids, without one owner if given.

        A shortfall costs the grid's `max` per unit.
        """


@dataclass(frozen=True)
class Form:
    """A payment that is a sum over price levels, and so needs no payoff tensor.

    Each unit sold is paid a base, plus an uplift for each step at or above its bid. The base is the
    bid, except under a revenue cap. A form is itself the `payment` of its rule, so the two cannot
    disagree, and a rule that is given another payment has no form.

    Attributes
    ----------
    share : Fraction
        The uplift is this share, from 0 to 1, of each step through which the clearing price rises.
    ceiling : Fraction or None
        The price above which a rise is not passed on, as under a soft cap.
    vickrey : bool
        Instead, each step is paid on all the demand that would go unmet there without the owner.
    cost_limit : Fraction or None
        Makes it a revenue cap. The ceiling then holds only for the blocks that cost at most this,
        and it cuts their base as well, so that they may be paid less than they bid.

    Examples
    --------
    >>> revenue_cap = Form(Fraction(1), ceiling=Fraction(180), cost_limit=Fraction(40))
    >>> revenue_cap.exempts(Fraction(40)), revenue_cap.exempts(Fraction(41))
    (False, True)
    """

    share: Fraction = Fraction(0)
    ceiling: Fraction | None = None
    vickrey: bool = False
    cost_limit: Fraction | None = None

    def __post_init__(self) -> None:
        vars(self)["share"] = exact(self.share, "the share of the uplift")
        if self.ceiling is not None:
            vars(self)["ceiling"] = exact(self.ceiling, "the ceiling of the uplift")
        if self.cost_limit is not None:
            vars(self)["cost_limit"] = exact(self.cost_limit, "the cost limit of a revenue cap")
            if self.share != 1 or self.ceiling is None:
                raise InputError("a revenue cap has a ceiling, and passes on all of a rise")
        if not 0 <= self.share <= 1:
            raise InputError(f"the share of the uplift must be from 0 to 1, got {self.share}")
        if self.vickrey and (self.share or self.ceiling is not None):
            raise InputError("Vickrey's uplift has neither a share nor a ceiling")

    @property
    def has_uplift(self) -> bool:
        return self.vickrey or bool(self.share)

    def exempts(self, cost: Fraction) -> bool:
        """Whether a block of this cost escapes the ceiling, and is paid the clearing price."""
        return self.cost_limit is not None and cost > self.cost_limit

    def pays(self, cleared: Cleared, owner: int, offers: range) -> Any:
        """What the owner of these offers receives."""
        if self.cost_limit is not None:
            capped = (k for k in offers if not self.exempts(cleared.unit_cost(k)))
            paid = cleared.price * cleared.sales(offers)
            excess = _positive_part(cleared.price - self.ceiling)
            for k in capped:
                paid = paid - excess * cleared.sold(k)
            return paid
        if self.share == 1 and self.ceiling is None:
            return cleared.price * cleared.sales(offers)
        paid = cleared.sales_at_bids(offers)
        if self.vickrey:
            return cleared.bill(without=owner) - cleared.bill() + paid
        if not self.share:
            return paid
        if self.ceiling is None:
            return paid + (cleared.price * cleared.sales(offers) - paid) * self.share
        price = cleared.price - _positive_part(cleared.price - self.ceiling)
        for k in offers:
            paid = paid + _positive_part(price - cleared.bid(k)) * cleared.sold(k) * self.share
        return paid


def _positive_part(amount: Any) -> Any:
    return max(amount, Fraction(0)) if isinstance(amount, Fraction | int) else amount.maximum(0)
