"""`gridrisk explain`."""

from dataclasses import astuple, fields
from itertools import groupby
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.cli.options import Format, FormatOption, RunOption, database
from jobs.cli.output import print_rows, readable, say

if TYPE_CHECKING:
    from jobs.explain.lines import Line

app = typer.Typer()

_MARKS = {"input": ">", "calibration": " ", "working": "=", "gap": "!"}
_KEY = "> input   = working   ! data gap   unmarked: a calibration value, with its band, status and source"


def _remark(line: "Line") -> str:
    place = line.file and (f"{line.file}, line {line.line}" if line.line else line.file)
    status = line.status and f"[{line.status}: {line.source}]"
    return "  ".join(str(part) for part in (line.detail, line.date, place, status) if part)


def _print_working(title: str, lines: list["Line"]) -> None:
    print(readable(title), _KEY, sep="\n")
    width = max(len(line.step) for line in lines)
    for (stage, part), steps in groupby(lines, lambda line: (line.stage, line.part)):
        print("\n" + readable(f"{part}: {stage}"))
        for line in steps:
            step = f"{_MARKS[line.role]} {line.step:{width}} {readable(line.value):>14}"
            print(f"  {step}  {readable(_remark(line))}".rstrip())


@app.command()
def explain(
    context: typer.Context,
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="An asset, or one of its components or sections.")],
    run: RunOption = None,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show how an asset's figures were derived, from each input's file and line."""
    from jobs.explain import derivation
    from jobs.explain.lines import Line

    with database(context) as engine, engine.connect() as connection:
        derived = derivation.explain(connection, asset, run)
    if style is Format.TABLE:
        _print_working(derived.title, derived.lines)
    else:
        print_rows([field.name for field in fields(Line)], map(astuple, derived.lines), style)
    for warning in derived.warnings:
        say(warning)
