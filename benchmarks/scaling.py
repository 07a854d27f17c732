"""Time and peak memory against bids and against producers, for every solver under each rule."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.harness import Measurement, agreement, warm
from benchmarks.works import BID, CLEAR, Work, duopoly, oligopoly


class Series(NamedTuple):
    title: str
    axis: str
    sizes: Sequence[int]
    work: Callable[[int], Work]
    peers: Sequence[str]


_MIXED, _PURE = ("lrsnash", "pygambit", "nashpy"), ("pygambit", "quantecon")
SERIES = [
    Series(
        "Duopoly, all equilibria,\npay-as-bid",
        "bids",
        (5, 7, 9, 13, 17, 21, 51, 101, 301, 1001),
        lambda n: Work("all", duopoly(n), BID),
        _MIXED,
    ),
    Series(
        "Duopoly, all equilibria,\npay-as-clear",
        "bids",
        (5, 7, 9, 11, 13, 15),
        lambda n: Work("all", duopoly(n), CLEAR),
        _MIXED,
    ),
    Series(
        "11 bids, pure equilibria,\npay-as-bid",
        "producers",
        range(2, 8),
        lambda n: Work("pure", oligopoly(n, 11), BID),
        _PURE,
    ),
    Series(
        "11 bids, pure equilibria,\npay-as-clear",
        "producers",
        range(2, 8),
        lambda n: Work("pure", oligopoly(n, 11), CLEAR),
        _PURE,
    ),
]
_COLOURS = {
    "finitegame": "#0072B2",
    "lrsnash": "#D55E00",
    "pygambit": "#009E73",
    "nashpy": "#CC79A7",
    "quantecon": "#E69F00",
}


def _measure(series: Series, cap: float, disagree: list[str]) -> dict[str, dict[int, Measurement]]:
    """Each solver goes up the sizes until it hits a cap."""
    runs: dict[str, dict[int, Measurement]] = {}
    for name in ("finitegame", *series.peers):
        runs[name] = {}
        for size in series.sizes:
            run = warm(name, series.work(size), cap)
            if run.failure:
                break
            runs[name][size] = run
            if difference := agreement(runs["finitegame"].get(size, run), run):
                title = series.title.replace("\n", " ")
                disagree.append(f"{title}, {size} {series.axis}: {name} {difference}")
    return runs


def draw_scaling(path: Path, cap: float, disagree: list[str]) -> None:
    figure = Figure(figsize=(13, 6), layout="constrained")
    axes = figure.subplots(2, len(SERIES), sharex="col", sharey="row")
    for series, (top, bottom) in zip(SERIES, axes.T, strict=True):
        for name, runs in _measure(series, cap, disagree).items():
            style = {"marker": "o", "markersize": 4, "color": _COLOURS[name], "label": name}
            top.plot(list(runs), [run.seconds for run in runs.values()], **style)
            bottom.plot(list(runs), [run.memory / 2**20 for run in runs.values()], **style)
        top.set(
            title=series.title, yscale="log", xscale="log" if max(series.sizes) > 99 else "linear"
        )
        bottom.set(xlabel=series.axis)
        if max(series.sizes) <= 99:
            bottom.set(xticks=series.sizes)
        top.legend(frameon=False)
    axes[0, 0].set(ylabel=f"warm time in seconds (cap: about {cap:g})")
    axes[1, 0].set(ylabel="peak memory in MiB", ylim=(0, None))
    figure.savefig(path, dpi=80)
