"""What the reports of the models share."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from rich.console import Group, RenderableType

from finitegame.games.numbers import rounded
from finitegame.reports.pictures import style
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


def formula(curve: BidCurve, symbol: str) -> str:
    """A bid curve, such as `4 + 0.5 max(q, 2)`."""
    argument = f"max({symbol}, {rounded(curve.flat_until)})" if curve.flat_until else symbol
    steepness = max(curve.slope, -curve.slope)
    size = "" if steepness == 1 else f"{rounded(steepness)} "
    if not curve.slope:
        return f"flat at {rounded(curve.intercept)}"
    if not curve.intercept:
        return size + argument
    return f"{rounded(curve.intercept)} {'+' if curve.slope > 0 else '-'} {size}{argument}"


def heading(title: str, name: str, parameters: Mapping[str, Any]) -> RenderableType:
    values = (f"{k} = {v if isinstance(v, str) else rounded(v)}" for k, v in parameters.items())
    named = f"{title}: {printable(name)}" if name else title
    return Group(plain(named, "bold"), plain(", ".join(values)))


def claims_view(claims: Iterable[Claim]) -> RenderableType:
    rows = [
        (
            one.id,
            _VERDICTS[one.holds],
            f"{one.statement} ({one.note})" if one.note else one.statement,
        )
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


def finish(ax: "Axes", title: str, name: str, across: str, up: str, columns: int = 3) -> "Axes":
    """Label a picture. `name` is the user's."""
    ax.set(xlabel=across, ylabel=up)
    style.title(ax, name, title)
    style.legend(ax, columns)
    ax.spines[["top", "right"]].set_visible(False)
    return ax
