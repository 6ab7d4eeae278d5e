"""`gridrisk explain`."""

from dataclasses import astuple, fields
from typing import Annotated

import typer

from jobs.cli.options import Format, FormatOption, RunOption, database
from jobs.cli.output import print_rows, say

app = typer.Typer()


@app.command()
def explain(
    context: typer.Context,
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="An asset, or one of its components or sections.")],
    run: RunOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show how an asset's figures were derived.

    Each input comes with its file and line, and each calibration value with its source.
    """
    from jobs.explain import derivation
    from jobs.explain.layout import as_text
    from jobs.explain.lines import Line

    with database(context) as engine, engine.connect() as connection:
        derived = derivation.explain(connection, asset, run)
    if style is Format.TABLE:
        print(*as_text(derived), sep="\n")
    else:
        print_rows([field.name for field in fields(Line)], map(astuple, derived.lines), style)
    for warning in derived.warnings:
        say(warning)
