"""`gridrisk report` and `gridrisk export`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import RunOption, database
from jobs.cli.output import progress, say

app = typer.Typer()

_Since = Annotated[
    int | None, typer.Option("--since-run", metavar="N", help="The run to compare with. Default: the one before.")
]
_Plan = Annotated[
    str | None, typer.Option(metavar="NAME", help="A plan to show, with its run. Default: the run's newest.")
]


@app.command()
def report(
    context: typer.Context,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The page to write. Replaces an earlier one.")
    ] = Path("gridrisk-report.html"),
    run: RunOption = None,
    since: _Since = None,
    plan: _Plan = None,
) -> None:
    """Write a run as one HTML page, which works offline and prints."""
    from jobs.report.page import write_page
    from jobs.report.subject import choose_subject

    if output.is_file() and output.suffix.lower() not in ("", ".html", ".htm"):
        raise typer.BadParameter(f"{output} would be lost. Give a name that ends in .html.", param_hint="--output")
    with database(context) as engine, progress("Reporting") as advance, engine.begin() as connection:
        subject = choose_subject(connection, run, since, plan, advance)
        write_page(connection, subject, output)
    say(f"Wrote the report of run {subject.run} to {output}.")


@app.command()
def export(
    context: typer.Context,
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A workbook (.xlsx), or a folder for CSV files. Replaces files of the same names.",
        ),
    ] = Path("gridrisk-export.xlsx"),
    run: RunOption = None,
    since: _Since = None,
    plan: _Plan = None,
) -> None:
    """Write the report's tables as a workbook or as CSV files."""
    from jobs.report.export import check_target, write_export
    from jobs.report.subject import choose_subject

    check_target(output)
    with database(context) as engine, progress("Exporting") as advance, engine.begin() as connection:
        subject = choose_subject(connection, run, since, plan, advance)
        count = write_export(connection, subject, output)
    say(f"Wrote {count} tables of run {subject.run} to {output}.")
