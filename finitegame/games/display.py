"""How results show in a notebook, and turn into data frames and LaTeX tables.

The package's `__init__` supplies `render`, `tabulate` and `typeset`, from reports/.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from pandas import DataFrame

Value = TypeVar("Value")

render: Callable[[object], str | None] | None = None
tabulate: Callable[[object], "DataFrame"] | None = None
typeset: Callable[[object, int | None], str] | None = None


class Displayed:
    """A result that a notebook shows as HTML."""

    def _repr_html_(self) -> str | None:
        return render(self) if render else None


class Framed:
    """A result that can be had as a pandas data frame."""

    def to_frame(self) -> "DataFrame":
        """This result as a tidy pandas DataFrame of floats. The result keeps the exact numbers.

        Returns
        -------
        pandas.DataFrame
            For a `Sweep`, a row for each value and rule, with the columns of its CSV file. For a
            `Comparison`, a row for each rule. For a `Solution`, a row for each equilibrium. For
            `Bounds`, a row for each producer. What is unknown is NaN, and the ends of a range
            that is still open are rounded outwards.

        Raises
        ------
        FiniteGameError
            If pandas, which comes with the extra `finitegame[pandas]`, is not installed.
        TooLargeError
            For a solution with more than 100,000 equilibria.
        """
        assert tabulate is not None
        return tabulate(self)


class Typeset:
    """A result that can be had as a LaTeX table."""

    def to_latex(self, limit: int | None = None) -> str:
        """This result as an exact table for a paper. The document needs the package booktabs.

        Fractions are written in full, up to twelve digits. Any other number is written as an
        interval that holds it. A note under the table says what it is complete for.

        Parameters
        ----------
        limit : int, optional
            For a `Solution`, the most equilibria, and the most continua, to list. By default 5.

        Returns
        -------
        str
        """
        assert typeset is not None
        return typeset(self, limit)


class DisplayedDict(dict[str, Value], Displayed):
    """Results by name, which a notebook shows together."""
