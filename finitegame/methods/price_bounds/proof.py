"""The records in which the search hands its reasoning to the checker. They hold no logic.

Bids are levels of the grid, and producers are numbered in file order, with the fringe after
them. docs/price-bound-proofs.md proves the argument that each record calls on.

The checker holds each field to its annotation exactly, and knows by its name whether a field is a
producer or a level (see `checker/door.py`).
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias


class Secure(NamedTuple):
    """`producer` earns at least what `curve` earns against its rivals' lowest bids."""

    producer: int
    curve: tuple[int, ...]


class Raise(NamedTuple):
    """`producer` never bids below `level`; for the reason "loss", never below it at a loss."""

    producer: int
    level: int
    reason: Literal["profit", "loss", "sure sale"]


class Undercut(NamedTuple):
    """`producer` sometimes bids `level` or less, or else `threat` would earn too much."""

    producer: int
    level: int
    threat: Secure


class Follow(NamedTuple):
    """The early blocks of the last seller, `producer`, earn little, or later ones would follow."""

    producer: int


class Unsold(NamedTuple):
    """No bid of `level` or more sells, as no owner could be the last seller there.

    A producer that has one of the `threats` would earn more by it than by that sale.
    """

    level: int
    threats: tuple[Secure, ...] = ()


class UnstableTie(NamedTuple):
    """No bid of `level` or more sells, as the blocks that cost at most `keen` would undercut it."""

    level: int
    keen: int


class Untenable(NamedTuple):
    """No bid of `level` or more sells, as even luck in a tie would earn less than the `threats`."""

    level: int
    threats: tuple[Secure, ...] = ()


NoSale: TypeAlias = Unsold | UnstableTie | Untenable
Step: TypeAlias = Secure | Raise | Undercut | Follow | NoSale


class LastSale(NamedTuple):
    """Suppose that the last bid that ever sells is `seller`'s, between these levels.

    Where ties are shared, the seller is the first of the cheapest producers that sell at the
    highest level, or the fringe if there are none. If some producer then has several blocks, it is
    the producer that Lemma P31 finds, or the fringe where that lemma finds none.
    """

    seller: int
    first: int
    last: int


class LowestBid(NamedTuple):
    """Suppose that the lowest bid that `producer` plays lies between these levels."""

    producer: int
    first: int
    last: int


Assumption: TypeAlias = LastSale | LowestBid


class FlatBid(NamedTuple):
    """A deviation to one bid for all blocks, tried against `width` of withheld capacity."""

    producer: int
    width: Fraction


class Unmet(NamedTuple):
    """A limit on the demand that bids up to `level` leave unmet.

    `flat_bid` limits what its producer's rivals withhold, of which `water` describes the worst
    division. `rival_bid`, if there is one, limits what that producer withholds itself.
    """

    level: int
    flat_bid: FlatBid
    water: Fraction
    rival_bid: FlatBid | None


class JointUnmet(NamedTuple):
    """A limit on the demand left unmet at `level`, from all producers' flat bids at once.

    Both fields have a row for each producer. It has a place in `multipliers` for each number of
    blocks that it may withhold, from none up, and one in `chances` for each but none. A chance
    is how often it could withhold that many blocks, if it withheld no other number.
    """

    level: int
    chances: tuple[tuple[Fraction, ...], ...]
    multipliers: tuple[tuple[Fraction, ...], ...]


UnmetLimit: TypeAlias = Unmet | JointUnmet


@dataclass(frozen=True)
class Case:
    """What follows for a set of equilibria, and the `branches` into which the set then splits."""

    steps: tuple[Step, ...] = ()
    unmet: tuple[UnmetLimit, ...] = ()
    branches: tuple[tuple[Assumption, Case], ...] = ()
