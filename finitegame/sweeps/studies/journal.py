"""A study's journal, which has an entry for each auction, and one for each table that it wrote.

An auction is known by its row and a digest of its case. So a run with more hours, another rule or
another case goes on from the same journal, and solves only what is new.
"""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from finitegame.formats.files import PathLike, replacing
from finitegame.games.numbers import Enclosure
from finitegame.markets.hourly import Case, HourlyMarket
from finitegame.markets.rules import Rule
from finitegame.sweeps.resume import Journal, digest
from finitegame.sweeps.studies.auctions import Outcome
from finitegame.sweeps.studies.figures import Key
from finitegame.sweeps.studies.result import Study
from finitegame.sweeps.studies.table import write_csv, write_workbook


class StudyJournal(Journal):
    """`saved` holds each outcome with the time limit under which it was computed."""

    noun, format, suffixes = "study", 1, (".csv", ".xlsx")

    def __init__(
        self,
        output: PathLike,
        market: HourlyMarket,
        rules: Iterable[Rule],
        narrow: bool,
        so_far: Callable[[], Study],
    ) -> None:
        units = (
            (one.capacity, one.cost, *(one.available or ()), "prices", *sum(one.prices, ()))
            for one in market.units
        )
        hours = _hashed([market.demand, *market.series])
        super().__init__(output, {"fleet": _hashed(units), "hours": hours, "narrow": narrow})
        self._cases, self._so_far = list(map(_case_digest, market.cases)), so_far
        self._rules = {rule.name: rule.fingerprint for rule in rules}
        self._tables: set[str] = set()
        self.saved: dict[Key, tuple[Outcome, float | None]] = {}

    def restore(self, entry: dict[str, Any]) -> None:
        if "table" in entry:
            self._tables.add(entry["table"])
            return
        limit = None if entry["time_limit"] is None else float(entry["time_limit"])
        for rule, fingerprint in self._rules.items():
            if (fields := entry["rules"].get(fingerprint)) is None:
                continue
            # The journal reads any object with the key "lower" as an enclosure.
            one = Outcome(lower=fields.pop("least"), upper=fields.pop("most"), **fields)
            numbers = (one.at_cost, one.lower, one.upper, one.price)
            if not all(isinstance(number, Fraction | Enclosure) for number in numbers):
                raise ValueError
            for case in (k for k, own in enumerate(self._cases) if own == entry["case"]):
                self.saved[int(entry["row"]), case, rule] = one, limit

    def add(
        self, row: int, case: int, outcomes: Mapping[str, Outcome], time_limit: float | None
    ) -> None:
        """Save an auction. The table follows at once, unless that would slow the study."""
        names = {"lower": "least", "upper": "most"}
        rules = {
            self._rules[rule]: {names.get(name, name): value for name, value in vars(one).items()}
            for rule, one in outcomes.items()
        }
        entry = {"row": row, "case": self._cases[case], "rules": rules, "time_limit": time_limit}
        self.append(entry)
        self.refresh(0.01)

    def is_own_table(self) -> bool:
        return digest(self.table) in self._tables

    def write_table(self) -> None:
        write = write_csv if self.table.suffix.lower() == ".csv" else write_workbook
        with replacing(self.table) as temporary:
            write(self._so_far(), temporary)
            self.append({"table": digest(temporary)})


def _hashed(lines: Iterable[Iterable[object]]) -> str:
    whole = hashlib.sha256()
    for line in lines:
        whole.update(f"{' '.join(map(str, line))}\n".encode(errors="replace"))
    return whole.hexdigest()


def _case_digest(case: Case) -> str:
    """Of all that shapes the case's auctions, which its name does not."""
    terms = (*vars(case.bids).values(), case.ties, case.below_cost, case.fringe_bids, case.blocks)
    shares = (case.sold_ahead.get(seller, 0) for seller in case.sellers)
    return _hashed([map(ascii, case.owners), map(ascii, case.firms.values()), shares, terms])[:16]
