"""The pictures of the papers' maps show what was computed, at the right place."""

from dataclasses import replace

import pytest
from boom_markets import A, regulated
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from finitegame.errors import InputError
from finitegame.reports.models.federico_rahman import plot_cases, plot_competition
from finitegame.reports.models.richstein import plot_profit_map, plot_profit_maps
from finitegame.reports.models.rottner import plot_curves
from finitegame.reports.regulation import plot_setters, plot_sweep
from finitegame.theory import boom
from finitegame.theory.continuous import federico_rahman, richstein


def region_at(ax, across, up):
    """The legend's entry for the colour that is drawn at this point."""
    (mesh,) = ax.collections
    corners = mesh.get_coordinates()
    row, column = corners[:, 0, 1].searchsorted(up), corners[0, :, 0].searchsorted(across)
    colour = to_rgba(mesh.to_rgba(mesh.get_array()[row - 1, column - 1]))
    (name,) = (patch.get_label() for patch in ax.patches if patch.get_facecolor() == colour)
    return name


def test_price_setters():
    market = replace(regulated(A), name="$x^$")
    ax = plot_setters(boom.setter_map(market, steps=20), Figure().add_subplot())
    ax.figure.draw_without_rendering()
    found = [region_at(ax, *point) for point in ((16, 3), (3, 16), (12, 7), (2, 2))]
    assert found == ["F1", "F2", "F1, F2", "nobody: all capacity sells"]


def test_a_map_that_was_stopped_at_once_says_so():
    ax = plot_setters(boom.setter_map(regulated(A), time_limit=1e-9), Figure().add_subplot())
    assert "time limit" in ax.texts[0].get_text()


def test_monopoly_cases():
    ax = plot_cases(federico_rahman.case_map(steps=40), Figure().add_subplot())
    points = (1.1, 2), (1.5, 3), (3, 3), (1.5, 0.3), (4, 0.5)
    found = [region_at(ax, *point).partition(":")[0] for point in points]
    assert found == ["Ia", "Ib", "II", "III", "IV"]


def test_profit_contours_and_the_papers_plants():
    found = richstein.profit_map(steps=50)
    ax = plot_profit_map(found, "simple", Figure().add_subplot())
    lines = ax.collections[1]
    for level, path in zip(lines.levels, lines.get_paths(), strict=True):
        start, variable = path.vertices[len(path.vertices) // 2]
        assert (100 - start - variable) ** 2 / (100 - start) == pytest.approx(level, abs=0.05)
    marked = {tuple(point) for line in ax.lines for point in line.get_xydata()}
    assert marked == {tuple(map(float, vars(one).values())) for one in richstein.PLANTS.values()}
    with pytest.raises(InputError, match="did you mean 'block'"):
        plot_profit_map(found, "blocks")


@pytest.mark.parametrize(
    "plot", [plot_cases, plot_competition, plot_curves, plot_profit_maps, plot_setters, plot_sweep]
)
def test_a_picture_of_the_wrong_thing_is_refused(plot):
    with pytest.raises(InputError, match="the result of"):
        plot(regulated(A))
