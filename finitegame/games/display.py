"""How results show in a notebook and turn into data frames.

The package's `__init__` supplies `render` and `tabulate`, from reports/.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from pandas import DataFrame

Value = TypeVar("Value")

render: Callable[[object], str | None] | None = None
tabulate: Callable[[object], "DataFrame"] | None = None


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


class DisplayedDict(dict[str, Value], Displayed):
    """Results by name, which a notebook shows together."""
