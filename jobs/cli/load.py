"""`gridrisk load`, `gridrisk template` and `gridrisk mappings`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import batches
from jobs.cli import load_options as reading
from jobs.cli.options import DryRunOption, Format, FormatOption, ReasonOption, database
from jobs.cli.output import print_rows, progress, say

app = typer.Typer()


@app.command()
def load(
    context: typer.Context,
    kind_name: reading.KindArgument,
    files: Annotated[list[Path], typer.Argument(metavar="FILE", help="CSV, TSV or Excel.", readable=False)],
    mapped: reading.MapOption = None,
    constants: reading.SetOption = None,
    mapping: Annotated[str | None, typer.Option(metavar="NAME", help="Use the options saved under this name.")] = None,
    save: Annotated[
        str | None, typer.Option("--save-mapping", metavar="NAME", help="Save how this file is read.")
    ] = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    separator: reading.SeparatorOption = None,
    decimal: reading.DecimalOption = None,
    date_order: reading.DateOrderOption = None,
    timezone: reading.TimezoneOption = None,
    repeated_hour: reading.RepeatedHourOption = None,
    unit: reading.UnitOption = None,
    power_factor: reading.PowerFactorOption = None,
    dry_run: DryRunOption = False,
    skip_bad_rows: Annotated[
        bool, typer.Option("--skip-bad-rows", help="Load the sound rows, and write out the rest to be mended.")
    ] = False,
    rejected: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where those go. Default: NAME.rejected.csv, beside the file.")
    ] = None,
    faults: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every fault here, as CSV.")] = None,
    retract: Annotated[bool, typer.Option("--retract", help="Withdraw the rows whose keys the file gives.")] = False,
    reason: ReasonOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Load files of one kind: all of them, or nothing."""
    from jobs.cli import load_report as report
    from jobs.loading import FaultyFiles, load_files
    from register.errors import Refusal
    from register.kinds import kind_named
    from register.reading.mappings import save_mapping, with_mapping

    if rejected and (len(files) > 1 or not skip_bad_rows):
        raise typer.BadParameter("It goes with --skip-bad-rows and a single file.", param_hint="--rejected")
    kind = kind_named(kind_name)
    report.require_distinct(files, faults, rejected)
    options = reading.read_options(
        mapped,
        [reading.as_typed(text) for text in constants or ()],
        sheet=sheet and reading.as_typed(sheet),
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        timezone=timezone,
        repeated_hour=repeated_hour,
        unit=unit,
        power_factor=power_factor,
    )
    closing = ["This was a dry run. Nothing was stored."] if dry_run else []
    with database(context) as engine, engine.begin() as connection:
        if mapping is not None:
            options = with_mapping(connection, kind, mapping, options)
        if save is not None and not dry_run:
            unsaved = save_mapping(connection, kind, save, options)
            closing += [f"Saved the mapping '{save}'.", *(f"Give --set {name} with each file." for name in unsaved)]
        try:
            with progress(f"Loading {kind.name}") as advance:
                results = load_files(
                    connection,
                    kind.name,
                    files,
                    options,
                    reason=reason,
                    retract=retract,
                    skip_bad_rows=skip_bad_rows,
                    dry_run=dry_run,
                    progress=advance,
                )
        except FaultyFiles as refusal:
            report.say_warnings(refusal.results)
            report.keep_faults(files, refusal.results, faults)
            listing = f"Every fault is in {faults}." if faults else "--faults FILE lists every fault."
            raise Refusal(f"{refusal} Mend the rows, or load the rest with --skip-bad-rows. {listing}") from None
        # Before the commit, so that rows are never skipped without a record of them.
        report.keep_faults(files, results, faults)
        if rejected or not dry_run:
            closing += report.keep_rejected(files, results, kind, options, rejected)
    report.print_outcome(results, style)
    for message in closing:
        say(message)


@app.command()
def template(
    kind_name: reading.KindArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv file, or .xlsx for drop-down lists and notes."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Give an empty file to fill in. Without --output, print its header as CSV."""
    from register.errors import Refusal
    from register.kinds import kind_named
    from register.reading.templates import csv_template, excel_template

    kind = kind_named(kind_name)
    if output is None:
        print(csv_template(kind), end="")
        return
    if output.suffix.lower() not in (".csv", ".xlsx"):
        raise typer.BadParameter("Its name must end in .csv or .xlsx.", param_hint="--output")
    if output.exists() and not overwrite:
        raise Refusal(f"{output} exists, and may have been filled in. Name another, or add --overwrite.")
    output.write_bytes(excel_template(kind) if output.suffix.lower() == ".xlsx" else csv_template(kind).encode())
    say(f"Wrote {output}.")


@app.command()
def mappings(
    context: typer.Context,
    forget: Annotated[tuple[str, str] | None, typer.Option(metavar="KIND NAME", help="Delete this mapping.")] = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """List the mappings that 'load --save-mapping' has saved."""
    from register.kinds import kind_named
    from register.reading.mappings import forget_mapping, list_mappings

    with database(context) as engine, engine.begin() as connection:
        if forget:
            forget_mapping(connection, kind_named(forget[0]), forget[1])
        saved = list_mappings(connection)
    print_rows(["kind", "name", "options"], saved, style)


app.add_typer(batches.app)
