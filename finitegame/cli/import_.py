"""`finitegame import`: a fleet table as a market file."""

from pathlib import Path
from typing import Annotated

from typer import Option

from finitegame.cli.options import Json, grouped
from finitegame.cli.output import answer, keeping_old
from finitegame.cli.source import Source
from finitegame.errors import as_flags
from finitegame.reports.text import counted, plain


@grouped
def import_(
    source: Source,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The .toml or .json file to write.")
    ],
    as_json: Json = False,
) -> None:
    """Write a fleet table (CSV, TSV or xlsx) as a market file that you can edit."""
    from finitegame.formats.market_file import write_market

    source.check_output(output, ".toml", ".json")
    notes: list[str] = []
    market = source.market(notes)
    notes = [as_flags(text) for text in notes]
    comment = "\n".join([f"Imported from {Path(source.file).name}.", *notes])
    with keeping_old(output):
        write_market(market, output, comment=comment)
    answer(
        as_json,
        lambda: {
            "file": str(output),
            "producers": [p.name for p in market.producers],
            "notes": notes,
        },
        lambda: plain(f"Wrote {output}: {counted(len(market.producers), 'producer')}."),
    )
