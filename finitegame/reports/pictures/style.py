"""Colours, words and legends that these pictures share."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import cycle
from math import inf
from textwrap import fill
from typing import TYPE_CHECKING, Any

from finitegame.errors import InputError
from finitegame.games.numbers import Number, nearest_float, rounded
from finitegame.reports.pictures.canvas import RULE_COLOURS, label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#332288")
PRICE, BID, QUANTITY = "Price per MWh", "Bid per MWh", "Quantity, MW"
BOUND_STYLES: dict[str, dict[str, Any]] = {
    "L": {"color": "0.25", "linestyle": (0, (1, 2)), "linewidth": 1.4},
    "H": {"color": "0.25", "linestyle": (0, (5, 3)), "linewidth": 1.1},
}
_LARGEST = 1e300


def require(given: object, kind: Any, what: str) -> None:
    if not isinstance(given, kind):
        raise InputError(f"this picture needs {what}, got {given!r:.60}")


def place(number: Number) -> float:
    """Where a number goes on an axis."""
    position = nearest_float(number)
    if abs(position) > _LARGEST:
        raise InputError("a number above 10^300 cannot be drawn; use larger units")
    return position


def rule_colours(rules: Iterable[str]) -> dict[str, str]:
    """A colour for each rule. The built-in ones always have the same."""
    spare = cycle(colour for colour in COLOURS if colour not in RULE_COLOURS.values())
    return {rule: RULE_COLOURS.get(rule) or next(spare) for rule in rules}


def in_view(known: Sequence[float], limits: Sequence[float]) -> tuple[float, float]:
    """The prices to show: all that are `known`, and the proven `limits` that are not far from them.

    A limit at a distant cap would flatten everything else, so it is left to run off the axis.
    """
    low, high = min(known), max(known)
    reach = max(high - low, abs(high) / 4, abs(low) / 4) or inf
    near = [limit for limit in limits if low - reach <= limit <= high + reach]
    room = min(reach, max(high - low, reach / 4)) / 2
    near += [min(max(x, low - room), high + room) for x in limits if x not in near]
    return min([low, *near]), max([high, *near])


def tick(value: float, position: float | None = None) -> str:
    """The label of a tick, without the noise in the last digits of its float."""
    return rounded(float(value), 12).removeprefix("~")


def name(text: str, most: int = 22) -> str:
    """Users' text, with its middle left out if it is long."""
    while len(label(text)) > most + text.count("$") + 1 and len(text) > 5:
        keep = min(most, len(text) - 1) - 3
        text = text[: keep - keep // 3] + "..." + text[len(text) - keep // 3 :]
    return label(text)


def title(ax: "Axes", subject: str, what: str) -> None:
    ax.set_title(f"{name(subject, 48)}\n{what}" if subject else what, fontsize="medium")


def bound(letter: str, value: Fraction) -> dict[str, Any]:
    """The style and the legend entry of the line at L or H."""
    return BOUND_STYLES[letter] | {"label": f"{letter} = {rounded(value)}"}


def legend(ax: "Axes", columns: int = 3, inches: float = 0.5) -> None:
    """A legend so far below the axis, where it hides nothing."""
    from matplotlib.transforms import ScaledTranslation

    if ax.get_legend_handles_labels()[0]:
        below = ax.transAxes + ScaledTranslation(0, -inches, ax.figure.dpi_scale_trans)
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
        )


def message(ax: "Axes", text: str) -> "Axes":
    """Words in place of a picture."""
    lines = "\n".join(
        label(part) for line in text.split("\n") for part in fill(line, 48).split("\n")
    )
    ax.text(0.5, 0.5, lines, ha="center", va="center", transform=ax.transAxes)
    ax.set_axis_off()
    return ax
