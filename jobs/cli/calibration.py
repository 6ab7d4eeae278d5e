"""`gridrisk calibration`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import (
    AsOfOption,
    CalibrationOption,
    DryRunOption,
    Format,
    FormatOption,
    ReasonOption,
    database,
    iso_date,
)
from jobs.cli.output import print_frame, say

commands = typer.Typer(help="List, edit, compare, activate and fit calibrations.", no_args_is_help=True)
app = typer.Typer()
app.add_typer(commands, name="calibration")

_LABEL = "NAME[@VERSION]"
PathArgument = Annotated[Path, typer.Argument(metavar="PATH", help="A workbook (.xlsx), or a folder of CSV files.")]
NameOption = Annotated[
    str | None, typer.Option("--name", metavar="NAME", help="Store it under this name. Default: the one it had.")
]


def _say_outcome(label: str, warnings: list[str], dry_run: bool) -> None:
    import shlex

    for warning in warnings:
        say(f"Warning: {warning}")
    if dry_run:
        say(f"Dry run: it would be stored as {label}.")
    else:
        say(f"Stored {label}, not yet active. To use it: gridrisk calibration activate {shlex.quote(label)}")


@commands.command("list")
def list_versions(context: typer.Context, style: FormatOption = Format.TABLE) -> None:
    """List the stored versions.

    Each has its counts of published, borrowed and assumed values.
    """
    from jobs.calibrations.stored import listing

    with database(context) as engine, engine.connect() as connection:
        print_frame(listing(connection), style)


@commands.command("export")
def export_version(
    context: typer.Context,
    path: PathArgument,
    calibration: CalibrationOption = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier export.")] = False,
) -> None:
    """Write a calibration out, to read or edit."""
    from jobs.calibrations.exporting import export_calibration
    from jobs.calibrations.stored import find_calibration

    with database(context) as engine, engine.connect() as connection:
        stored = find_calibration(connection, calibration)
    export_calibration(stored, path, overwrite=overwrite)
    say(f"Wrote the {len(stored.calibration.entries):,} entries of {stored.label} to {path}.")


@commands.command("import")
def import_version(
    context: typer.Context,
    path: PathArgument,
    name: NameOption = None,
    onto: Annotated[
        str | None, typer.Option(metavar=_LABEL, help="Take the tables that PATH lacks from this calibration.")
    ] = None,
    reason: ReasonOption = None,
    dry_run: DryRunOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Check an edited export, and store it as a new version."""
    from jobs.calibrations.importing import import_calibration
    from scoring.calibration.differences import differences

    with database(context) as engine, engine.connect() as connection:
        imported = import_calibration(connection, path, name=name, onto=onto, note=reason)
        if not dry_run:
            connection.commit()
    changes = differences(imported.base.calibration, imported.calibration)
    if len(changes) or style is not Format.TABLE:
        print_frame(changes, style)
    say(f"Changes from {imported.base.label}: {len(changes):,}.")
    _say_outcome(imported.label, imported.warnings, dry_run)


@commands.command()
def diff(
    context: typer.Context,
    first: Annotated[str, typer.Argument(metavar="A", help=f"{_LABEL}. A name alone means its newest version.")],
    second: Annotated[str | None, typer.Argument(metavar="B", help="Without it: from the active one to A.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show the entries that change from A to B."""
    from jobs.calibrations.stored import find_calibration
    from scoring.calibration.differences import differences

    labels = (None, first) if second is None else (first, second)
    with database(context) as engine, engine.connect() as connection:
        before, after = (find_calibration(connection, label) for label in labels)
    changes = differences(before.calibration, after.calibration)
    if len(changes) or style is not Format.TABLE:
        print_frame(changes, style)
    say(f"Changes from {before.label} to {after.label}: {len(changes):,}.")


@commands.command()
def activate(
    context: typer.Context,
    label: Annotated[str, typer.Argument(metavar=_LABEL, help="A name alone means its newest version.")],
    reason: ReasonOption = None,
) -> None:
    """Make a version the one that official runs use."""
    from register.calibrations import versions

    with database(context) as engine, engine.begin() as connection:
        versions.lock_versions(connection)
        found = versions.find_version(connection, label)
        if not found.active:
            versions.activate(connection, found.calibration_id, reason)
    outcome = "was already active." if found.active else "is now active. The views change with the next run."
    say(f"{found.name}@{found.version} {outcome}")


@commands.command("fit-k")
def fit_k(
    context: typer.Context,
    asset_class: Annotated[
        str | None, typer.Option("--class", metavar="CLASS", help="Fit only this asset class.")
    ] = None,
    mode: Annotated[str | None, typer.Option("--mode", metavar="MODE", help="Fit only this failure mode.")] = None,
    failures: Annotated[
        float | None, typer.Option(metavar="N", help="Condition failures a year, for that class and mode, to meet.")
    ] = None,
    targets: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Several such numbers: asset_class, failure_mode, failures_per_year."),
    ] = None,
    since: Annotated[
        date | None, typer.Option(parser=iso_date, metavar="DATE", help="The first day of the failures counted.")
    ] = None,
    prior_weight: Annotated[
        float | None, typer.Option(metavar="N", help="How many failures the current k is worth.")
    ] = None,
    as_of: AsOfOption = None,
    calibration: CalibrationOption = None,
    name: NameOption = None,
    dry_run: DryRunOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Fit k to a stated failure rate, or to the failures on record.

    k sets the level of condition-related failures. The result is stored as a new version, not yet active.
    """
    if targets and any(given is not None for given in (asset_class, mode, failures)):
        raise typer.BadParameter("The file takes the place of --class, --mode and --failures.", param_hint="--targets")
    if (targets or failures is not None) and (since or prior_weight is not None):
        raise typer.BadParameter("--since and --prior-weight are for the failures on record, not for a stated number.")

    from jobs.calibrations import fitting
    from jobs.calibrations.stored import store_version
    from jobs.calibrations.targets import Choice, read_targets
    from jobs.runs.inputs import current_inputs

    choice = Choice(asset_class, mode)
    stated = read_targets(targets) if targets else [] if failures is None else [(choice, failures)]
    with database(context) as engine, engine.connect() as connection:
        inputs = current_inputs(connection, as_of, calibration)
        if stated:
            fitted = fitting.fit_to_numbers(inputs, stated)
        else:
            fitted = fitting.fit_to_records(inputs, choice, since, prior_weight)
        note = f"k of {inputs.stored.label}, fitted to the register at batch {inputs.last_batch} on {inputs.as_of}."
        stored = store_version(connection, fitting.fitted_calibration(inputs, fitted, name), "fitted", note)
        if not dry_run:
            connection.commit()
    print_frame(fitted.table, style)
    _say_outcome(stored.label, fitted.warnings, dry_run)
