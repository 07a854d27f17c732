"""The keys of a study file, and how its names and messages are spelled."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from pydantic import Field

from finitegame.errors import FiniteGameError, InputError
from finitegame.formats.documents import Section
from finitegame.formats.market_file import BidsSection, BlockSection
from finitegame.formats.tables.quantities import some
from finitegame.formats.tables.table import key

FORMAT = 1
HOUR_OPTIONS = ("where", "decimal", "encoding", "sheet", "minutes", "unit", "sum", "ignore_column")


class HoursSection(Section):
    table: Any
    demand: Any
    imports: Any = ()
    exports: Any = ()
    renewables: Any = ()
    fuel_prices: dict[str, str] = Field(default_factory=dict)
    co2_price: str | None = None
    observed: str | None = None
    length: str | None = None
    available: Any = None
    available_unit: str | None = None
    costs: Any = None
    where: Any = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    minutes: int | None = None
    unit: str | None = None
    sum: bool = False
    ignore_column: Any = ()


class AuctionSection(Section):
    ties: str = "priority"
    fringe_bids: str = "anticipate"
    sold_ahead: Any = 0


class CaseSection(Section):
    name: str
    merge: Any = ()
    transfer: dict[str, str] = Field(default_factory=dict)
    sold_ahead: Any = None
    max_bid: Any = None


class StudyFile(Section):
    format: Any = FORMAT
    name: str = ""
    currency: str = ""
    source: str = ""
    fleet: dict[str, Any]
    hours: HoursSection
    bids: BidsSection
    auction: AuctionSection = AuctionSection()
    fringe: list[BlockSection] = Field(default_factory=list)
    case: list[CaseSection] = Field(default_factory=list)


def matching(name: str, known: Collection[str]) -> list[str]:
    """The known name that is spelled so, or else those that differ only in case and spacing."""
    return [name] if name in known else [one for one in known if key(one) == key(name)]


def named(name: str, known: Collection[str], what: str) -> str:
    """The one known name that is meant."""
    if len(found := matching(name, known)) != 1:
        raise InputError(f"there is no {what} {name!r}; {hint(name, known)}")
    return found[0]


def hint(name: str, known: Collection[str]) -> str:
    """The likely name, or else some of them."""
    spelled = {key(one): one for one in known}
    close = get_close_matches(key(name), spelled, n=1)
    close += [one for one in spelled if key(name) and key(name) in one]
    return f"did you mean {spelled[close[0]]!r}?" if close else f"choose from {some(known)}"


def as_keys(message: str, section: str) -> str:
    """A reader's message, with each keyword that it names spelled as a key of the study file.

    >>> as_keys("name it with `cost_column='vom'`, or give `co2_price=`", "fleet")
    "name it with cost_column = 'vom' in [fleet], or give co2_price in [fleet]"
    """

    def spelled(match: re.Match[str]) -> str:
        name, value = {"weight": "length"}.get(match[1], match[1]), match[2]
        value = value.lower() if value in ("True", "False") else value
        return f"{name}{f' = {value}' if value else ''} in [{section}]"

    message = re.sub("; `column=` picks another column| with `column=`", "", message)
    return re.sub(r"`([a-z][a-z0-9_]*)=([^`]*)`", spelled, message)


@contextmanager
def keys_of(section: str) -> Iterator[None]:
    """Pass the message of any error of ours in the block through `as_keys`."""
    try:
        yield
    except FiniteGameError as error:
        raise type(error)(as_keys(str(error), section)) from None
