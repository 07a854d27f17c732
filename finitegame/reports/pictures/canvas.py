"""What all pictures share. Matplotlib is imported only when something is drawn."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from finitegame.formats.files import PathLike, check_writable, replacing
from finitegame.markets.rules import BID, CLEAR, VCG
from finitegame.reports.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RULE_COLOURS = {CLEAR: "#0072B2", BID: "#D55E00", VCG.name: "#009E73"}
"""From Okabe and Ito's palette, which colour-blind readers can tell apart."""

_SUFFIXES = (".png", ".svg", ".pdf")
_PANEL_INCHES = (5.6, 4.2)
_DOTS_PER_INCH = 110


def axis(ax: "Axes | None" = None) -> "Axes":
    """The given axis, or that of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def check_picture_path(path: PathLike) -> None:
    """Refuse a path that `save_picture` would refuse. Call it before long work."""
    check_writable(path, "picture", *_SUFFIXES)


def save_picture(path: PathLike, *panels: "Callable[[Axes], object]") -> None:
    """Draw the panels side by side, with no screen, and write the file whole or not at all."""
    check_picture_path(path)
    from matplotlib.figure import Figure

    width, height = _PANEL_INCHES
    figure = Figure(figsize=(width * len(panels), height), layout="constrained")
    for position, panel in enumerate(panels, 1):
        panel(figure.add_subplot(1, len(panels), position))
    with replacing(path) as temporary:
        figure.savefig(temporary, format=Path(path).suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def label(text: str) -> str:
    """Users' text for a title, tick or legend: shown as typed, never read as mathematics.

    A control character, or one that no font in Matplotlib's `font.family` has, is written out as
    its escape code.
    """
    from matplotlib import font_manager, rcParams

    fonts = [
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        for family in rcParams["font.family"]
    ]
    shown = "".join(
        character
        if any(font.get_char_index(ord(character)) for font in fonts)
        else ascii(character)[1:-1]
        for character in printable(text)
    ).replace("$", r"\$")
    # A legend leaves out any label that starts with an underscore.
    return "\N{ZERO WIDTH SPACE}" + shown if shown.startswith("_") else shown
