"""The pictures of a study's report."""

from decimal import ROUND_CEILING
from textwrap import fill, shorten
from typing import TYPE_CHECKING

import numpy as np

from finitegame.games.numbers import ends
from finitegame.markets.rules import CLEAR
from finitegame.reports.pictures.canvas import label
from finitegame.reports.pictures.style import COLOURS, in_view, name, rule_colours
from finitegame.reports.studies.words import Words
from finitegame.sweeps.studies.result import Study
from finitegame.sweeps.studies.screen import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _finish(ax: "Axes", across: str, up: str = "") -> None:
    ax.set(xlabel=label(across), ylabel=label(up))
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize="small")


def plot_cases(words: Words, ax: "Axes") -> None:
    """Each case's mean price under each rule, within its range over all equilibria."""
    study, colours = words.study, rule_colours(words.study.rules)
    gap = 0.6 / len(colours)
    known = [float(case.competitive_price) for case in study.cases]
    marks = [(k, rule, one) for k, c in enumerate(study.cases) for rule, one in c.rules.items()]
    known += [float(end) for *_, one in marks for end in ends(one.price)]
    low, high = in_view(known, [float(end) for *_, one in marks for end in (one.least, one.most)])
    low, high = low - (high - low) / 25 - 1e-6, high + (high - low) / 25 + 1e-6
    for k, rule, one in marks:
        place = k + gap * (study.rules.index(rule) - (len(colours) - 1) / 2)
        least, most = float(one.least), float(one.most)
        ax.barh(place, most - least, 0.8 * gap, least, color=colours[rule], alpha=0.25, linewidth=0)
        if most > high:
            text = f"to {words.price(one.most, False, ROUND_CEILING)} "
            ax.text(high, place, text, ha="right", va="center", fontsize="x-small")
        cheap, dear = map(float, ends(one.price))
        spread = (dear - cheap) / 2 + float(one.error or 0)
        key = None if k else label(rule)
        ax.errorbar((cheap + dear) / 2, place, None, spread, "o", color=colours[rule], label=key)
    places = np.arange(len(study.cases))
    style = {"color": "0.2", "label": "merit order"}
    ax.vlines(known[: len(places)], places - 0.4, places + 0.4, **style)  # type: ignore[arg-type]
    names = (fill(shorten(case.name, 60, placeholder="..."), 22) for case in study.cases)
    ax.set_yticks(places, ["\n".join(map(label, one.split("\n"))) for one in names])
    ax.set(xlim=(low, high), ylim=(len(places) - 0.5, -0.5))
    _finish(ax, f"Mean price, {words.unit}")


def plot_tightness(words: Words, ax: "Axes") -> None:
    """What market power adds in each solved hour, against how tight that hour is."""
    study, rule, markups = words.study, words.study.rules[0], [0.0]
    for k, case in enumerate(study.cases):
        found = {row: one for row, one in study.of(k, rule).items() if one.found}
        own = [float(ends(one.price)[0] - one.at_cost) for one in found.values()]
        ax.scatter(
            study.screen.supply_index[k, list(found)],
            own,
            s=12 if study.solved < 1000 else 3,
            color=COLOURS[k % len(COLOURS)],
            marker="osD^v"[k % 5],
            alpha=0.65,
            linewidths=0,
            label=name(case.name, 30),
            rasterized=study.solved >= 1000,
        )
        markups += own
    ax.axvline(1, color="0.4", linestyle=":", linewidth=1)
    step = float(study.market.cases[0].bids.step)
    if max(markups) > 30 * max(step, float(np.median(markups))):  # a few hours dwarf the others
        ax.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(3 * step)))
        ax.yaxis.set_major_formatter("{x:,g}")
        ax.set_ylim(min(markups) - step, 1.5 * max(markups))
    _finish(
        ax,
        "Least residual supply index (below 1, a firm is pivotal)",
        f"Price above cost, {words.unit}",
    )


def plot_durations(words: Words, ax: "Axes") -> None:
    """The base case's prices and the observed ones, each from the dearest hour down."""
    study, market = words.study, words.study.market
    competitive = np.array(study.screen.competitive[0], float)
    curves = [("merit order", "0.6", competitive)]
    shown = np.full(study.total, True)
    if market.observed:
        observed = np.array([np.nan if x is None else x for x in market.observed], float)
        curves, shown = [("observed", "0.1", observed), *curves], ~np.isnan(observed)
    if study.solved:
        rule = CLEAR if CLEAR in study.rules else study.rules[0]
        title, colour = rule + ", estimated" * words.is_sample, rule_colours(study.rules)[rule]
        curves.append((title, colour, _every_hour(study, rule, competitive)))
    lengths = np.array(market.lengths, float)[shown]
    for title, colour, every_hour in curves:
        prices = every_hour[shown]
        order = np.argsort(-prices)
        edges = 100 * np.append(0, lengths[order].cumsum()) / lengths.sum()
        heights = prices[np.append(order, order[-1])]
        ax.plot(edges, heights, drawstyle="steps-post", color=colour, label=label(title))
    ax.set_xlim(-1, 101)
    _finish(ax, "Share of the time, %", f"Price, {words.unit}")


def _every_hour(study: Study, rule: str, competitive: Array) -> Array:
    """The base case's prices. An hour that was not solved borrows its markup from one that was.

    That is the hour of its stratum with the nearest competitive price. A curve of the sample alone
    would differ from the merit order's mostly by the luck of the draw.
    """
    solved, prices = study.of(0, rule), competitive.copy()
    for stratum in study.figures.strata or ():
        drawn = np.array(stratum.drawn)
        prices[drawn] = [float(ends(solved[row].price)[0]) for row in stratum.drawn]
        for row in stratum.rows[stratum.size :]:
            like = drawn[abs(competitive[drawn] - competitive[row]).argmin()]
            prices[row] += prices[like] - competitive[like]
    bids = study.market.cases[0].bids
    return prices.clip(float(bids.min), float(bids.max))
