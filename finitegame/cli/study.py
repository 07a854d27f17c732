"""The `study` command."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from finitegame.cli.options import Json, Narrow, Rules, Scheduler, Workers, read_rule
from finitegame.cli.output import answer, note, reported, working
from finitegame.errors import InputError
from finitegame.sweeps.studies import DEFAULT_HOURS, TIME_LIMIT


def study(
    file: Annotated[
        str, Argument(metavar="FILE", help="A study file, such as example:rts-gmlc-study.")
    ],
    hours: Annotated[
        str, Option(metavar="N|all", help="The size of the sample, or all for proven ranges.")
    ] = str(DEFAULT_HOURS),
    rule: Rules = None,
    cases: Annotated[bool, Option(help="Solve the file's cases as well as the base.")] = True,
    seed: Annotated[int, Option(metavar="N", help="Another seed draws another sample.")] = 0,
    narrow: Narrow = True,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each hour, case and rule; inf for no limit.")
    ] = TIME_LIMIT,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The hours as .csv or .xlsx; it resumes."),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace the output instead of resuming it.")
    ] = False,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a report to hand on: .html.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """A year hour by hour: its prices, and what a merger, a sale, a cap or contracts change."""
    from finitegame.reports.studies.page import check_report_path, write_report
    from finitegame.reports.studies.view import study_document, study_view
    from finitegame.sweeps.run import DEFAULT_RULES
    from finitegame.sweeps.studies import run

    if report:
        check_report_path(report)
    size: Any = int(hours) if hours.strip().isdecimal() and len(hours) < 20 else hours
    notes: list[str] = []
    with reported(notes), working():
        result = run.study(
            file,
            hours=size,
            rules=list(map(read_rule, rule or DEFAULT_RULES)),
            cases=cases,
            seed=seed,
            narrow=narrow,
            time_limit=time_limit,
            output=output,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
        )
        notes += result.notes
    outcomes = list(result.outcomes.values())
    if not result.stopped and all(one.status == "failed" for one in outcomes):
        raise InputError(f"every auction failed; the first: {outcomes[0].reason}")
    answer(as_json, lambda: study_document(result), lambda: study_view(result))
    if output and outcomes:
        again = "run again, without --overwrite," if overwrite else "run again"
        note(f"Wrote {output}; {again} to resume." if result.stopped else f"Wrote {output}.")
    if report:
        write_report(result, report)
        note(f"Wrote {report}.")
