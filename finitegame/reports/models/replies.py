"""Best replies as tables, JSON and steps in a picture."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Group, RenderableType

from finitegame.analysis.best_reply import BestReply
from finitegame.games.numbers import rounded, told_apart, written
from finitegame.markets.contracts import net_market
from finitegame.markets.model import Market
from finitegame.reports.pictures.style import place
from finitegame.reports.text import counted, plain, printable, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def reply_document(reply: BestReply) -> dict[str, Any]:
    return vars(reply) | {"regret": reply.regret}


def curve_text(bids: Sequence[Fraction]) -> str:
    """Bids in block order and never rounded, with a run of equal ones as `7 (x3)`."""
    runs = [(bid, len(list(run))) for bid, run in groupby(bids)]
    return ", ".join(
        written(bid) if count == 1 else f"{written(bid)} (x{count})" for bid, count in runs
    )


def replies_view(market: Market, replies: Sequence[BestReply]) -> RenderableType:
    """One producer's best replies to one profile, under one or more rules."""
    profile = zip(net_market(market).producers, replies[0].profile, strict=True)
    return Group(
        plain(f"Exact best reply of {printable(replies[0].producer)} to these bids", "bold"),
        table(["Producer", "Bids"], [(printable(p.name), curve_text(own)) for p, own in profile]),
        table(
            ["Rule", "Best bids", "Best profit", "Profit as bid", "Regret"],
            [
                (
                    r.rule,
                    curve_text(r.bids),
                    *told_apart([r.profit, r.current_profit]),
                    rounded(r.regret),
                )
                for r in replies
            ],
        ),
    )


def grid_text(market: Market) -> str:
    blocks, scenarios = len(market.producers[0].blocks), len(market.demand)
    return (
        f"{counted(blocks, 'block')}, {counted(scenarios, 'demand scenario')}, "
        f"bid step {rounded(market.bids.step)}"
    )


def draw_reply(ax: "Axes", market: Market, reply: BestReply, until: float, **style: Any) -> None:
    """The first producer's best bids as steps, for the blocks that start before `until`."""
    edges = np.cumsum([0.0, *(place(block.capacity) for block in market.producers[0].blocks)])
    count = int(np.count_nonzero(edges[:-1] < until))
    bids = [place(bid) for bid in reply.bids[:count]]
    ax.stairs(bids, edges[: count + 1], baseline=None, linewidth=1, zorder=3, **style)
