"""A map of named regions over two parameters, drawn from the name at each point of a lattice."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from finitegame.games.rationals import Array
from finitegame.reports.pictures import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point: TypeAlias = tuple[Fraction, Fraction]


def on_lattice(values: Mapping[Point, float]) -> tuple[Array, Array, Array]:
    """The two axes, and the values with a row for each height. A missing point is NaN."""
    across, up = (
        np.unique([style.place(point[k]) for point in values], return_inverse=True) for k in (0, 1)
    )
    grid = np.full((len(up[0]), len(across[0])), np.nan)
    grid[up[1], across[1]] = list(values.values())
    return across[0], up[0], grid


def draw_regions(ax: "Axes", regions: Mapping[Point, str], colours: Mapping[str, str]) -> None:
    """Colour a cell around each point. The legend lists those of `colours` that occur."""
    from matplotlib.colors import ListedColormap

    present = set(regions.values())
    places = {name: k for k, name in enumerate(name for name in colours if name in present)}
    across, up, grid = on_lattice({point: places[name] for point, name in regions.items()})
    palette = ListedColormap([colours[name] for name in places])
    ax.pcolormesh(
        across, up, grid, cmap=palette, vmin=-0.5, vmax=len(places) - 0.5, rasterized=True
    )
    for name in places:
        ax.fill([], [], color=colours[name], label=name)


def mark(ax: "Axes", point: Point, text: str, fill: str = "white") -> None:
    """Mark the user's own parameters on a map, with a star."""
    across, up = map(float, point)
    ax.plot(across, up, "*", mfc=fill, mec="black", ms=15, zorder=4, label=text)
