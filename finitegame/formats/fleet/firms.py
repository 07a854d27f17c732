"""Fleet tables: plants, grouped into the firms that bid and a fringe that does not."""

import heapq
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from finitegame.errors import InputError
from finitegame.formats.documents import placed
from finitegame.formats.files import PathLike, read_bytes
from finitegame.formats.fleet.columns import header_score
from finitegame.formats.fleet.plants import Plant, PlantReader
from finitegame.formats.fleet.quantities import short, some
from finitegame.formats.fleet.tables import read_table
from finitegame.games.numbers import Numeric, positive
from finitegame.markets.model import Block, Demand, Grid, Market, Producer

_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class Fleet:
    """The supply in a table. `notes` says what was skipped, merged, converted or assumed."""

    producers: tuple[Producer, ...]
    fringe: tuple[Block, ...]
    notes: tuple[str, ...]

    def market(
        self,
        demand: Numeric | Demand | Iterable[Demand],
        bids: Grid,
        *,
        ties: str = "priority",
        below_cost: bool = True,
        name: str = "",
    ) -> Market:
        """The auction in which this fleet meets `demand`."""
        return Market(
            self.producers,
            demand,
            bids,
            ties=ties,
            below_cost=below_cost,
            fringe=self.fringe,
            name=name,
        )


def read_fleet(
    path: PathLike,
    *,
    name_column: str | None = None,
    capacity_column: str | None = None,
    cost_column: str | None = None,
    owner_column: str | None = None,
    blocks: int | None = None,
    fringe_below: Numeric | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Fleet:
    """The fleet in a CSV, TSV or xlsx table, in MW and money per MWh.

    Each owner is a producer with one block per plant, or with at most `blocks` of them. Firms
    with less capacity than `fringe_below` become the fringe. `decimal` is "point" or "comma".
    """
    if blocks is not None and (not isinstance(blocks, int) or blocks < 1):
        raise InputError(f"--blocks must be a whole number of at least 1, got {blocks!r}")
    if decimal not in _MARKS:
        raise InputError(f"--decimal must be point or comma, got {decimal!r}")
    least = Fraction(0) if fringe_below is None else positive(fringe_below, "--fringe-below")
    named = {
        "name": name_column,
        "capacity": capacity_column,
        "cost": cost_column,
        "owner": owner_column,
    }
    data = read_bytes(path)
    with placed(path):
        table = read_table(data, lambda cells: header_score(cells, named), encoding, sheet)
        notes = list(table.notes)
        firms = _firms(PlantReader(table, named, notes).plants(_MARKS[decimal]), notes)
        large = [firm for firm in firms if firm.capacity >= least]
        if not large:
            raise InputError(
                f"--fringe-below {short(least)} leaves no firm to bid; the largest has "
                f"{short(max(firm.capacity for firm in firms))}"
            )
    fringe = _fringe([firm for firm in firms if firm.capacity < least], notes)
    producers = [firm if blocks is None else _merged(firm, blocks, notes) for firm in large]
    return Fleet(tuple(producers), fringe, tuple(notes))


def _firms(plants: list[Plant], notes: list[str]) -> list[Producer]:
    """Firms in the order of their first rows, each with its cheapest plant first."""
    owned: dict[str, list[Plant]] = {}
    seen: dict[tuple[str | None, str], Plant] = {}
    repeats = []
    for plant in plants:
        first = seen.setdefault((plant.owner, plant.name), plant)
        if first is not plant:
            repeats.append(f"{plant.name!r} (rows {first.row} and {plant.row})")
            if plant.owner is None:
                raise InputError(
                    f"duplicate name {repeats[0]}; rename one, or name the column that groups "
                    "plants into firms with --owner-column"
                )
        key = plant.owner and unicodedata.normalize("NFKC", plant.owner).casefold()
        owned.setdefault(key or plant.name, []).append(plant)
    if repeats:
        notes.append(f"Counted each row of a repeated plant name: {some(repeats)}.")
    firms = []
    for own in owned.values():
        spellings = list(dict.fromkeys(plant.owner or plant.name for plant in own))
        if len(spellings) > 1:
            notes.append(f"Took {' and '.join(map(repr, spellings))} as one owner.")
        ordered = sorted(own, key=lambda plant: plant.cost)
        firms.append(Producer(spellings[0], blocks=[Block(p.capacity, p.cost) for p in ordered]))
    if len(firms) < len(plants):
        sizes = some(f"{firm.name} ({len(firm.blocks):,})" for firm in firms)
        notes.append(f"Grouped {len(plants):,} plants by owner: {sizes}.")
    return firms


def _fringe(firms: list[Producer], notes: list[str]) -> tuple[Block, ...]:
    plants = sorted((block for firm in firms for block in firm.blocks), key=lambda b: b.cost)
    fringe = tuple(_pooled(list(same)) for _, same in groupby(plants, lambda b: b.cost))
    if fringe:
        notes.append(
            f"The fringe has {short(_pooled(fringe).capacity)} MW and bids its costs, rounded up "
            f"to the grid, in one block per cost: {some(firm.name for firm in firms)}."
        )
    return fringe


def _pooled(blocks: Sequence[Block]) -> Block:
    """One block with the same capacity and the same cost of running in full."""
    capacity = sum((block.capacity for block in blocks), Fraction(0))
    return Block(capacity, sum(block.capacity * block.cost for block in blocks) / capacity)


def _merged(firm: Producer, most: int, notes: list[str]) -> Producer:
    """Join neighbours in cost, always the pair that adds least squared error (Ward's rule)."""
    count = len(firm.blocks)
    if count <= most:
        return firm
    runs = dict(enumerate(firm.blocks))  # each run of plants, by the position of its first
    after = {k: k + 1 for k in runs}
    before = {k: k - 1 for k in range(count + 1)}

    def entry(k: int) -> tuple[Fraction, int]:
        a, b = runs[k], runs[after[k]]
        return (a.cost - b.cost) ** 2 / (1 / a.capacity + 1 / b.capacity), k

    heap = sorted(map(entry, range(count - 1)))
    while len(runs) > most:
        error, k = heapq.heappop(heap)
        if k in runs and after[k] in runs and entry(k)[0] == error:
            runs[k] = _pooled([runs[k], runs.pop(after[k])])
            after[k] = after[after[k]]
            before[after[k]] = k
            for left in (before[k], k):
                if left in runs and after[left] in runs:
                    heapq.heappush(heap, entry(left))

    def described(k: int) -> str:
        low, high = firm.blocks[k].cost, firm.blocks[after[k] - 1].cost
        spread = f" (was {short(low)} to {short(high)})" * (low != high)
        return f"{short(runs[k].capacity)} MW at {short(runs[k].cost)}{spread}"

    notes.append(f"Merged the {count:,} plants of {firm.name}: {some(map(described, runs))}.")
    return Producer(firm.name, blocks=runs.values())
