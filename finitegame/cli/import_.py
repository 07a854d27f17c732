"""`finitegame import`: a fleet table as a market file, or a scenario as a study."""

import os
import shlex
from pathlib import Path
from typing import Annotated

from typer import Option

from finitegame.cli.options import Json, grouped
from finitegame.cli.output import answer, keeping_old, reported
from finitegame.cli.source import Source
from finitegame.errors import InputError, as_flags
from finitegame.reports.text import counted, plain


@grouped
def import_(
    source: Source,
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="FILE", help="The .toml or .json to write; a study's folder."
        ),
    ],
    case: Annotated[
        str | None,
        Option(metavar="NAME", help="ASSUME's study case, or PyPSA's investment period."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write a fleet table as a market file, or a PyPSA or ASSUME folder as a study, to edit."""
    from finitegame.formats.fleet.network import is_network
    from finitegame.formats.market_file import write_market

    has_demand = source.options.demand is not None or source.series is not None
    if os.path.isdir(source.file) or (is_network(source.file) and not has_demand):
        _import_study(source, output, case, as_json)
        return
    if case is not None:
        raise InputError(f"{source.file}: --case is for a scenario's folder; leave it out")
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


def _import_study(source: Source, output: Path, case: str | None, as_json: bool) -> None:
    from finitegame.formats.scenarios.write import import_study

    for name in source.given:
        raise InputError(
            f"{source.file}: `{name}=` is for a fleet table; leave it out, and edit the study file "
            "that this writes"
        )
    notes: list[str] = []
    with reported(notes):
        path, tables, said = import_study(source.file, output, case=case)
        notes += said
    answer(
        as_json,
        lambda: {
            "file": str(path),
            "tables": list(map(str, tables)),
            "notes": list(map(as_flags, notes)),
        },
        lambda: plain(
            f"Wrote {path} and {counted(len(tables), 'table')}. Check the owners in {tables[0]} "
            "and the contracts in the study file, then run:\n"
            f"finitegame study {shlex.quote(str(path))}"
        ),
    )
