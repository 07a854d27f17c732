"""`finitegame best-reply`: one producer's most profitable bids against given ones."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from finitegame.cli.options import Json, grouped, read_rule
from finitegame.cli.output import answer
from finitegame.cli.source import Source
from finitegame.errors import InputError, suggestion
from finitegame.markets.contracts import net_market
from finitegame.markets.rules import BID, CLEAR, rule_names

if TYPE_CHECKING:
    from finitegame.markets.model import Market


@grouped
def best_reply(
    source: Source,
    producer: Annotated[
        str | None, Option(metavar="NAME", help="Who replies; needed if there are several.")
    ] = None,
    bid: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=BIDS",
            help="A producer's bids, one for all its blocks or one each: Gas=4,7. Repeat it for "
            "others. Whoever is left out bids its costs, rounded up to an allowed bid.",
        ),
    ] = None,
    rule: Annotated[
        str | None,
        Option(
            "--rule",
            metavar="RULE",
            help=f"{', '.join(rule_names())}; default: the first two.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find one producer's exact best reply, even with many blocks, and its regret."""
    from finitegame.analysis.best_reply import best_reply as find
    from finitegame.reports.models.replies import replies_view, reply_document

    stated = source.market()
    market = net_market(stated)
    names = [one.name for one in market.producers]
    if producer is None and len(names) > 1:
        raise InputError(f"say who replies, such as --producer {names[0]!r}")
    bids = _bids(market, bid or [])
    replies = [
        find(stated, name, 0 if producer is None else producer, bids)
        for name in ([CLEAR, BID] if rule is None else [read_rule(rule)])
    ]
    answer(
        as_json,
        lambda: {"producers": names, "replies": list(map(reply_document, replies))},
        lambda: replies_view(stated, replies),
    )


def _bids(market: "Market", options: list[str]) -> list[list[str] | None]:
    blocks = {one.name: len(one.blocks) for one in market.producers}
    given: dict[str, list[str]] = {}
    for option in options:
        name, equals, text = option.rpartition("=")
        name = name if name in blocks else name.strip()
        if not equals:
            raise InputError(f"--bid takes NAME=BIDS, such as Gas=4 or Gas=4,7; got {option!r}")
        if name not in blocks:
            raise InputError(f"there is no producer {name!r}; {suggestion(name, blocks)}")
        if name in given:
            raise InputError(f"--bid names {name!r} twice; give all its bids in one list")
        own = text.split(",")
        given[name] = own * blocks[name] if len(own) == 1 else own
    return [given.get(name) for name in blocks]
