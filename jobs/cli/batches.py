"""`gridrisk batches` and `gridrisk undo`."""

from typing import Annotated

import typer

from jobs.cli.options import DryRunOption, Format, FormatOption, ReasonOption, database
from jobs.cli.output import print_rows, say

app = typer.Typer()


@app.command()
def batches(
    context: typer.Context,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="Only the batches of this file kind.")
    ] = None,
    last: Annotated[int | None, typer.Option(min=1, max=10**9, metavar="N", help="Only the newest N.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List every change to the register, oldest first."""
    from register.kinds import kind_named
    from register.store.batches import list_batches

    with database(context) as engine, engine.connect() as connection:
        rows = list_batches(connection, kind_named(kind).name if kind else None, last)
        columns = [name for name in rows.keys() if style is not Format.TABLE or name != "sha256"]  # noqa: SIM118
        print_rows(columns, rows.columns(*columns), style)


@app.command()
def undo(
    context: typer.Context,
    batch: Annotated[int, typer.Argument(metavar="BATCH", help="Its number, from 'gridrisk batches'.")],
    reason: ReasonOption = None,
    dry_run: DryRunOption = False,
) -> None:
    """Reverse a batch, by a new one. Refused where later rows depend on it."""
    from register.store.undo import undo

    with database(context) as engine, engine.begin() as connection:
        result = undo(connection, batch, reason=reason, dry_run=dry_run)
    counts = result.counts
    effect = f"{counts.withdrawn:,} withdrawn, {counts.added + counts.changed:,} put back"
    if dry_run:
        say(f"Undoing batch {batch} of {result.kind} would leave {effect}. Nothing was stored.")
    else:
        say(f"Batch {result.batch_id} undid batch {batch} of {result.kind}: {effect}.")
