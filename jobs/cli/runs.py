"""`gridrisk runs`."""

from dataclasses import astuple, fields
from typing import Annotated

import typer

from jobs.cli import runs_diff
from jobs.cli.options import DryRunOption, Format, FormatOption, ReasonOption, database
from jobs.cli.output import print_rows, progress, say

app = typer.Typer(name="runs", help="List, compare, verify, withdraw and prune runs.", no_args_is_help=True)

KEEP = 30
KeepOption = Annotated[
    int, typer.Option("--keep", min=0, max=1_000_000, metavar="N", help="How many nightly runs to keep whole.")
]
RunArgument = Annotated[int, typer.Argument(metavar="N", help="The run's number.")]


@app.command("list")
def list_(context: typer.Context, style: FormatOption = Format.TABLE) -> None:
    """Show every run, with its state and its network risk."""
    from register.snapshots.events import list_runs

    with database(context) as engine, engine.connect() as connection:
        runs = list_runs(connection)
        print_rows(list(runs.keys()), runs, style)


app.add_typer(runs_diff.app)


@app.command()
def verify(
    context: typer.Context,
    run_id: RunArgument,
    examples: Annotated[int, typer.Option(min=1, metavar="N", help="Differences to show for each column.")] = 5,
    style: FormatOption = Format.TABLE,
) -> None:
    """Recompute a run, and report any difference.

    It uses the register and calibration as they then were, and exits with 1 if anything differs.
    """
    from jobs.runs.verify import verify
    from jobs.runs.verify_rows import Difference

    with database(context) as engine, progress("Verifying"):
        verdict = verify(engine, run_id, examples)
    rows = [astuple(difference) for mismatch in verdict.mismatches for difference in mismatch.examples]
    if style is Format.TABLE:
        # In full, since a table rounds numbers and two that differ could look the same.
        rows = [tuple(None if cell is None else str(cell) for cell in row) for row in rows]
    if rows or style is not Format.TABLE:
        print_rows([field.name for field in fields(Difference)], rows, style)
    report = print if style is Format.TABLE else say
    report("\n".join(verdict.messages()))
    if verdict.mismatches:
        raise typer.Exit(1)


@app.command()
def withdraw(
    context: typer.Context,
    run_id: RunArgument,
    reason: ReasonOption = None,
) -> None:
    """Mark a run as made in error, so that it is never the latest. Its figures stay in the history views."""
    from jobs.runs import retention

    with database(context) as engine, engine.begin() as connection:
        messages = retention.withdraw(connection, run_id, reason)
    say(" ".join(messages))


@app.command()
def prune(
    context: typer.Context,
    run_ids: Annotated[
        list[int] | None, typer.Argument(metavar="N", help="Prune just these runs, which may be what-ifs.")
    ] = None,
    keep: KeepOption = KEEP,
    dry_run: DryRunOption = False,
) -> None:
    """Delete old nightly runs, all but their network totals.

    Annual runs, the latest official run and runs that a plan uses are never pruned.
    """
    from jobs.runs import retention

    with database(context) as engine, engine.connect() as connection:
        with connection.begin():
            chosen = retention.named_runs(connection, run_ids) if run_ids else retention.surplus_runs(connection, keep)
        if not chosen:
            say(f"Nothing to prune with --keep {keep}.")
        elif dry_run:
            say("\n".join(f"Would prune run {run_id}." for run_id in chosen))
        else:
            for outcome in retention.prune(connection, chosen, "By command."):
                say(outcome)
