"""`gridrisk study corrosion`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import AsOfOption, CalibrationOption, Format, FormatOption, database
from jobs.cli.output import print_record, say
from jobs.cli.study_options import ConfidenceOption, NoPlotsOption, PlotsOption

app = typer.Typer()


@app.command()
def corrosion(
    context: typer.Context,
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="A fluid-filled cable's id.")],
    as_of: AsOfOption = None,
    calibration: CalibrationOption = None,
    confidence: ConfidenceOption = 0.95,
    plots: PlotsOption = Path("plots"),
    no_plots: NoPlotsOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Tailor a cable's failure curve to the pits in its tape."""
    from jobs.runs.inputs import current_inputs
    from jobs.studies.corrosion import study_corrosion

    with database(context) as engine, engine.connect() as connection:
        inputs = current_inputs(connection, as_of, calibration, only=[asset])
    study = study_corrosion(inputs, asset)
    record = study.record(confidence)
    if not no_plots:
        from jobs.studies.corrosion_plots import draw

        say(f"Plots: {', '.join(map(str, draw(study, plots)))}")
    print_record(record, style)
