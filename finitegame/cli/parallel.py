"""Options of the commands that run many independent jobs."""

from typing import Annotated

from typer import Option

Workers = Annotated[
    int | None, Option(metavar="N", help="Processes on this machine; one per core by default.")
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster at this address, as tcp://HOST:8786."),
]
