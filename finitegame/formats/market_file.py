"""Market files: TOML, or JSON of the same structure."""

import json
import textwrap
from fractions import Fraction
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from finitegame.errors import InputError, wrong_type
from finitegame.formats.documents import Section, check_format, read_document, validated
from finitegame.formats.files import PathLike, file_name, placed, write_text
from finitegame.games.numbers import written
from finitegame.markets.model import Block, Demand, Grid, Market, Producer

FORMAT = 1


class _Curve(Section):
    quantity: Any = None
    intercept: Any = None
    slope: Any = None


class _Scenario(_Curve):
    probability: Any


class _Demand(_Curve):
    scenario: list[_Scenario] = Field(default_factory=list)


class BidsSection(Section):
    max: Any
    min: Any = 0
    step: Any = 1
    below_cost: bool = True


class _Auction(Section):
    ties: str = "priority"
    fringe_bids: str = "cost"


class BlockSection(Section):
    capacity: Any
    cost: Any


class _Producer(Section):
    name: str | None = None
    capacity: Any = None
    cost: Any = None
    blocks: list[BlockSection] = Field(default_factory=list)
    cap: Any = None
    floor: Any = None
    sold_ahead: Any = 0


class _File(Section):
    format: Any = FORMAT
    name: str = ""
    demand: _Demand
    bids: BidsSection
    auction: _Auction = _Auction()
    producer: list[_Producer]
    fringe: list[BlockSection] = Field(default_factory=list)


def read_market(path: PathLike) -> Market:
    """Read a market file. Every number is taken exactly, and an unknown key is refused.

    Parameters
    ----------
    path : path
        A TOML or JSON file, or `example:NAME` for one that ships with finitegame.

    Returns
    -------
    Market

    Raises
    ------
    InputError
        If the file cannot be read or describes no market. The message names the place.
    TooLargeError
        Past 100 MB, or 1,000,001 bids.

    Examples
    --------
    >>> import finitegame as fg
    >>> [firm.name for firm in fg.read_market("example:duopoly").producers]
    ['Hydro', 'Gas']
    """
    document = read_document(path)
    with placed(path):
        return market_from(document)


def market_from(document: dict[str, Any]) -> Market:
    """The market that the tables of a market file describe."""
    if "model" in document:
        raise InputError("the key 'model' marks a continuous model; run it with `finitegame model`")
    if "fleet" in document and "hours" in document:
        raise InputError("the key 'hours' marks a study; run it with `finitegame study`")
    check_format(document, FORMAT)
    file = validated(_File, {"bids": {}, **document})
    return Market(
        [_producer(entry, number) for number, entry in enumerate(file.producer, 1)],
        _scenarios(file.demand),
        Grid(file.bids.max, file.bids.min, file.bids.step),
        ties=file.auction.ties.strip().lower(),
        below_cost=file.bids.below_cost,
        fringe=blocks_of(file.fringe, "the fringe"),
        name=file.name,
        fringe_bids=file.auction.fringe_bids.strip().lower(),
    )


def _producer(entry: _Producer, number: int) -> Producer:
    name = f"P{number}" if entry.name is None else entry.name
    blocks = blocks_of(entry.blocks, repr(name))
    terms = {"cap": entry.cap, "floor": entry.floor, "sold_ahead": entry.sold_ahead}
    return Producer(name, entry.capacity, entry.cost, blocks=blocks, **terms)


def blocks_of(entries: list[BlockSection], owner: str) -> list[Block]:
    blocks = []
    for number, entry in enumerate(entries, 1):
        with placed(f"block {number} of {owner}"):
            blocks.append(Block(entry.capacity, entry.cost))
    return blocks


def _scenarios(demand: _Demand) -> list[Demand]:
    if not demand.scenario:
        return [_curve(demand, 1)]
    if demand.model_fields_set != {"scenario"}:
        raise InputError("demand has scenarios, so quantity, intercept and slope belong in those")
    scenarios = []
    for number, entry in enumerate(demand.scenario, 1):
        with placed(f"demand.scenario {number}"):
            scenarios.append(_curve(entry, entry.probability))
    return scenarios


def _curve(entry: _Curve, probability: Any) -> Demand:
    given = tuple(value is not None for value in (entry.quantity, entry.intercept, entry.slope))
    if given == (True, False, False):
        return Demand.fixed(entry.quantity, probability)
    if given == (False, True, True):
        return Demand.linear(entry.intercept, entry.slope, probability)
    raise InputError("demand needs either a quantity, or an intercept and a slope")


def market_document(market: Market) -> dict[str, Any]:
    """The tables of the file that describes `market`.

    A sweep's journal holds a hash of this, so a key that is added must be left out at its default.
    """

    def numbers(**values: Fraction | None) -> dict[str, Any]:
        return {key: _plain(value) for key, value in values.items() if value is not None}

    def curve(demand: Demand) -> dict[str, Any]:
        if demand.slope:
            return numbers(intercept=demand.intercept, slope=demand.slope)
        return numbers(quantity=demand.intercept)

    def producer(one: Producer) -> dict[str, Any]:
        blocks = [numbers(**vars(block)) for block in one.blocks]
        supply = blocks[0] if len(blocks) == 1 else {"blocks": blocks}
        terms = numbers(cap=one.cap, floor=one.floor, sold_ahead=one.sold_ahead or None)
        return {"name": one.name, **supply, **terms}

    scenarios = [numbers(probability=one.probability) | curve(one) for one in market.demand]
    fringe_bids = {} if market.fringe_bids == "cost" else {"fringe_bids": market.fringe_bids}
    document = {
        "format": FORMAT,
        "name": market.name,
        "demand": {"scenario": scenarios} if len(scenarios) > 1 else curve(market.demand[0]),
        "bids": numbers(**vars(market.bids)) | {"below_cost": market.below_cost},
        "auction": {"ties": market.ties} | fringe_bids,
        "producer": list(map(producer, market.producers)),
        "fringe": [numbers(**vars(block)) for block in market.fringe],
    }
    return {key: value for key, value in document.items() if value}


def _plain(number: Fraction) -> int | float | str:
    """An integer or a short decimal where that is exact, else a string: a decimal or a fraction."""
    if abs(number) < 10**15:
        if number.denominator == 1:
            return int(number)
        if Fraction(str(float(number))) == number:
            return float(number)
    return min(written(number), str(number), key=lambda text: (len(text) > 40, "/" in text))


def write_market(market: Market, path: PathLike, *, comment: str = "") -> None:
    """Write a market file that `read_market` reads back exactly. It is written whole or not at all.

    Parameters
    ----------
    market : Market
        Any market.
    path : path
        JSON is written if the name ends in .json, else TOML. A file of that name is replaced.
    comment : str, optional
        Text for the top of a TOML file.

    Raises
    ------
    InputError
        If the file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> import finitegame as fg
    >>> market = fg.Market([fg.Producer("A", 3, "1/3")], 2, fg.Grid(5))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     fg.write_market(market, f"{folder}/market.toml")
    ...     fg.read_market(f"{folder}/market.toml") == market
    True
    """
    if not isinstance(market, Market):
        raise wrong_type("market", market, "a Market, as in write_market(market, path)")
    document = market_document(market)
    if Path(file_name(path)).suffix.lower() == ".json":
        write_text(path, json.dumps(document, indent=2, ensure_ascii=False) + "\n")
        return
    lines = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    wrapped = (part for line in lines for part in textwrap.wrap(line, 98))
    write_text(path, "".join(f"# {line}\n" for line in wrapped) + _toml(document))


def _toml(document: dict[str, Any]) -> str:
    """TOML laid out as a person would write it, with a table for each producer at the end."""
    lists = ("producer", "fringe")
    parts = [tomli_w.dumps({key: value for key, value in document.items() if key not in lists})]
    for key in lists:
        for entry in document.get(key, ()):
            # Blocks too long for a line become tables, which need their full name.
            text = tomli_w.dumps(entry).replace("\n[[blocks]]\n", f"\n[[{key}.blocks]]\n")
            parts.append(f"[[{key}]]\n{text}")
    return "\n".join(parts)
