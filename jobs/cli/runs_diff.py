"""`gridrisk runs diff`."""

from enum import StrEnum
from typing import Annotated

import typer

from jobs.cli.options import Format, FormatOption, database
from jobs.cli.output import print_frame, progress, say

app = typer.Typer()


class Detail(StrEnum):
    CAUSE = "cause"
    ASSET = "asset"


@app.command()
def diff(
    context: typer.Context,
    from_run: Annotated[int, typer.Argument(metavar="A", help="The run to compare from.")],
    to_run: Annotated[int, typer.Argument(metavar="B", help="The run to compare to.")],
    by: Annotated[
        Detail, typer.Option(case_sensitive=False, help="A row for each cause, or for each asset and cause.")
    ] = Detail.CAUSE,
    style: FormatOption = Format.TABLE,
) -> None:
    """Split the change in risk between two runs into its causes.

    The result is also kept in report.risk_movement.
    """
    from sqlalchemy import text

    from jobs.movement.causes import by_cause, movement
    from jobs.movement.kept import keep_movement
    from jobs.runs.inputs import find_run

    with database(context) as engine, progress("Comparing") as advance, engine.begin() as connection:
        runs = [find_run(connection, run) for run in (from_run, to_run)]
        rows = movement(connection, runs[0], runs[1], advance)
        kept = keep_movement(connection, from_run, to_run, rows)
        total = text("SELECT risk FROM history.network_risk WHERE run_id = :run")
        before, after = (connection.execute(total, {"run": run}).scalar_one() for run in (from_run, to_run))
    if by is Detail.ASSET:
        print_frame(
            rows[["asset_id", "cause", "risk_change"]].sort_values("risk_change", key=abs, ascending=False), style
        )
    else:
        print_frame(by_cause(rows), style)
    share = f" ({(after - before) / before:+.2%})" if before else ""
    say(f"Network risk went from {before:,.2f} to {after:,.2f} {runs[0].currency}: {after - before:+,.2f}{share}.")
    if not kept:
        say("This role may not write to schema planning, so report.risk_movement does not have this.")
