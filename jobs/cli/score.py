"""`gridrisk score`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import AsOfOption, CalibrationOption, Format, FormatOption, database, pairs
from jobs.cli.output import print_rows, progress, say

app = typer.Typer()

_SUMMARY = """
SELECT run_id, r.as_of, kind, calibration, r.asset_count, r.assets_left_out, pof, risk, currency
FROM history.run r JOIN history.network_risk USING (run_id) WHERE run_id = :run
"""


@app.command()
def score(
    context: typer.Context,
    as_of: AsOfOption = None,
    calibration: CalibrationOption = None,
    annual: Annotated[bool, typer.Option("--annual", help="Also fit lives, and keep the run for good.")] = False,
    what_if: Annotated[
        bool, typer.Option("--what-if", help="Make a trial run, which never becomes the latest.")
    ] = False,
    trials: Annotated[
        list[str] | None,
        typer.Option("--with", metavar="KIND=FILE", help="Try a file in a what-if, without loading it. Repeatable."),
    ] = None,
    last_batch: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="A what-if on the register as it was at that batch.")
    ] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Score every asset in service, and keep the result as a run."""
    named = pairs("--with", trials)

    from sqlalchemy import text

    from jobs.runs import score as scoring_run

    files = []
    if named:
        from register.kinds import kind_named
        from register.reading import read_file

        files = [read_file(Path(path), kind_named(kind)) for kind, path in named]
        for file in files:
            unused = [f"Unused columns: {', '.join(file.unused)}."] if file.unused else []
            for note in (*unused, *file.warnings):
                say(f"{file.file_name}: {note}")
    request = scoring_run.Request(as_of, calibration, annual, what_if, files, last_batch)
    with database(context) as engine, progress("Scoring") as advance, engine.begin() as connection:
        scored = scoring_run.score(connection, request, advance)
        summary = connection.execute(text(_SUMMARY), {"run": scored.run_id})
        columns, rows = list(summary.keys()), summary.all()
    print_rows(columns, rows, style)
    for message in scored.messages:
        say(message)
