"""`gridrisk study life`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import load_options as reading
from jobs.cli.options import Format, FormatOption
from jobs.cli.output import print_record, say
from jobs.cli.study_options import ConfidenceOption, NoPlotsOption, PlotsOption, share

app = typer.Typer()


def _levels(text: str) -> list[float]:
    try:
        return [float(level) for level in text.split(",")]
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a number, or numbers between commas.", param_hint="--at") from None


@app.command()
def life(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or workbook with a row per unit.")],
    stress: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[=LAW]",
            help="A column of stress levels, and its law: arrhenius (default), power or exponential. Repeatable. "
            "Default: every column whose name has the word 'stress'.",
        ),
    ] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LEVEL[,LEVEL...]",
            help="Give the life at this level of each stress. Repeatable; the first is the reference for acceleration.",
        ),
    ] = None,
    reliability: Annotated[
        float, typer.Option(parser=share, metavar="SHARE", help="The share of units that outlast the reliable life.")
    ] = 0.9,
    confidence: ConfidenceOption = 0.95,
    mapped: reading.MapOption = None,
    constants: reading.SetOption = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    separator: reading.SeparatorOption = None,
    decimal: reading.DecimalOption = None,
    plots: PlotsOption = Path("plots"),
    no_plots: NoPlotsOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Fit a Weibull life to a file of failures and survivors.

    Its columns are time (the age at failure, or when last seen working), failed (1 or 0), and optionally entry (the age
    when watching began) and stress (Arrhenius-Weibull; temperatures in kelvin). No database is needed.
    """
    from jobs.studies.life import study_life
    from jobs.studies.life_file import read_life_file

    levels = [_levels(text) for text in at or ()]
    options = reading.read_options(
        mapped, constants, sheet=sheet, encoding=encoding, separator=separator, decimal=decimal
    )
    data = read_life_file(file, stress or (), options)
    for note in data.notes:
        say(note)
    study = study_life(data.lives, data.stresses, levels, reliability, confidence)
    for note in study.notes():
        say(note)
    if not no_plots:
        from jobs.studies.life_plots import draw

        say(f"Plots: {', '.join(map(str, draw(study, plots, file.stem)))}")
    print_record(study.record(), style)
