"""What the reports of the models share."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import decimal, show
from finitegame.reports.pictures.canvas import label
from finitegame.reports.text import plain, printable, table
from finitegame.theory.continuous._common import Claim
from finitegame.theory.continuous._linear import BidCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FIGURES = {
    "mean_price": "Mean price",
    "min_price": "Lowest price",
    "max_price": "Peak price",
    "paid_price": "Paid per unit",
    "mean_quantity": "Mean quantity",
    "min_quantity": "Lowest quantity",
    "max_quantity": "Peak quantity",
    "profit": "Profit",
    "consumer_surplus": "Consumer surplus",
    "welfare": "Welfare",
}
_VERDICTS = {True: "holds", False: "REFUTED", None: "does not apply"}


def number(value: Fraction | float) -> str:
    """An exact number as `show` has it, or a float marked with `~`."""
    return f"~{value:.6g}" if isinstance(value, float) else show(value)


def brief(value: Fraction | float) -> str:
    """A number in one word: a short decimal or fraction if it has one, else rounded."""
    if isinstance(value, float):
        return number(value)
    rounded = decimal(Fraction(value))
    if Fraction(rounded) == value:
        return rounded
    return str(value) if len(str(value)) < 6 else f"~{rounded}"


def formula(curve: BidCurve, symbol: str) -> str:
    """A bid curve, such as `4 + 0.5 max(q, 2)`."""
    argument = f"max({symbol}, {brief(curve.flat_until)})" if curve.flat_until else symbol
    steepness = max(curve.slope, -curve.slope)
    size = "" if steepness == 1 else f"{brief(steepness)} "
    if not curve.slope:
        return f"flat at {brief(curve.intercept)}"
    if not curve.intercept:
        return size + argument
    return f"{brief(curve.intercept)} {'+' if curve.slope > 0 else '-'} {size}{argument}"


def heading(title: str, name: str, parameters: Mapping[str, Any]) -> RenderableType:
    values = ", ".join(f"{key} = {brief(value)}" for key, value in parameters.items())
    return Group(plain(title + f": {printable(name)}" * bool(name), "bold"), plain(values))


def claims_view(claims: Iterable[Claim]) -> RenderableType:
    rows = [
        (one.id, _VERDICTS[one.holds], one.statement + f" ({one.note})" * bool(one.note))
        for one in claims
    ]
    return Group(
        plain("Claims, decided exactly at this one parameter point", "bold"),
        table(["Claim", "Verdict", "Statement"], rows),
    )


def claims_document(claims: Iterable[Claim]) -> dict[str, Any]:
    return {
        "claims_checked": "exactly, at this one parameter point",
        "claims": [vars(claim) for claim in claims],
    }


def finish(ax: "Axes", title: str, name: str, across: str, up: str, **legend: Any) -> "Axes":
    """Label a picture. `name` is the user's."""
    shortened = name if len(name) <= 50 else name[:47] + "..."
    ax.set(xlabel=across, ylabel=up)
    ax.set_title(f"{label(shortened)}\n{title}" if name else title, fontsize="medium")
    ax.legend(**{"fontsize": "small", "frameon": False} | legend)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
