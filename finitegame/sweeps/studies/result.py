"""What a study returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from finitegame.games.display import Displayed
from finitegame.markets.hourly import HourlyMarket
from finitegame.sweeps.studies.auctions import Outcome
from finitegame.sweeps.studies.back_test import BackTest, back_test
from finitegame.sweeps.studies.figures import Figures, Key, StudyCase
from finitegame.sweeps.studies.sample import Stratum, as_solved
from finitegame.sweeps.studies.screen import Screen

if TYPE_CHECKING:
    from pandas import DataFrame

_YEARS = (8760, 8784)


@dataclass(frozen=True, eq=False)
class Study(Displayed):
    """The answer of `study`: mean prices for each case and rule, and the hours behind them.

    Attributes
    ----------
    rules : tuple of str
        The pricing rules.
    cases : tuple of StudyCase
        The base first.
    observed : BackTest or None
        The base case against observed prices, if the study names any.
    total, solved : int
        The rows of the table of hours, and those on which the figures rest.
    stopped : bool
        Whether Ctrl-C ended the work. The figures are then those of a smaller sample.
    yearly_energy : Fraction
        The MWh that turn a price into money a year: all demand, scaled to 8,760 hours if need be.
    notes : tuple of str
        What the readers skipped, converted or assumed.
    options : mapping
        The keywords that repeat the study.

    Examples
    --------
    >>> import finitegame as fg
    >>> fg.study("example:rts-gmlc-study", hours=2, cases=False, workers=1)
    <Study: 1 case under 2 rules, 2 of 672 hours solved>
    """

    rules: tuple[str, ...]
    options: Mapping[str, object]
    market: HourlyMarket = field(repr=False)
    screen: Screen = field(repr=False)
    plan: Sequence[Stratum] = field(repr=False)
    outcomes: Mapping[Key, Outcome] = field(repr=False)

    @cached_property
    def figures(self) -> Figures:
        cases = range(len(self.market.cases))
        solved = {
            row
            for row in {key[0] for key in self.outcomes}
            if all((row, case, rule) in self.outcomes for case in cases for rule in self.rules)
        }
        return Figures(self.market, self.screen, as_solved(self.plan, solved), self.outcomes)

    @cached_property
    def cases(self) -> tuple[StudyCase, ...]:
        return self.figures.cases(self.rules)

    @cached_property
    def observed(self) -> BackTest | None:
        return back_test(self.figures, self.rules)

    @property
    def total(self) -> int:
        return len(self.market.times)

    @property
    def shares(self) -> Mapping[int, Fraction]:
        """The share of all energy for which each solved row stands, by its position from 0."""
        return self.figures.by_energy.shares

    @property
    def solved(self) -> int:
        return len(self.shares)

    @property
    def stopped(self) -> bool:
        return self.solved < sum(one.size for one in self.plan)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.market.notes

    @cached_property
    def is_a_year(self) -> bool:
        """Whether the rows last a year, so that no figure is scaled."""
        return sum(self.market.lengths) in _YEARS

    @cached_property
    def yearly_energy(self) -> Fraction:
        scale = 1 if self.is_a_year else Fraction(_YEARS[0]) / sum(self.market.lengths)
        return Fraction(scale * sum(self.market.energy))

    def of(self, case: int, rule: str) -> dict[int, Outcome]:
        """The outcomes on which the figures of one case and rule rest, by row."""
        return {row: self.outcomes[row, case, rule] for row in sorted(self.shares)}

    def to_frame(self, table: str = "hours") -> "DataFrame":
        """One of the study's tables as a tidy pandas DataFrame of floats.

        Parameters
        ----------
        table : {"hours", "cases", "screen"}
            A row for each solved hour, case and rule, as in the file of `output`; for each case,
            rule and mean; or for every hour and case, with what is known without solving.

        Returns
        -------
        pandas.DataFrame
        """
        from finitegame.sweeps.studies.table import frame

        return frame(self, table)

    def __repr__(self) -> str:
        cases, rules = len(self.market.cases), len(self.rules)
        return (
            f"<Study: {cases} case{'s' * (cases > 1)} under {rules} rule{'s' * (rules > 1)}, "
            f"{self.solved:,} of {self.total:,} hours solved{', stopped' * self.stopped}>"
        )
