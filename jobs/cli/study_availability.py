"""`gridrisk study availability`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import AsOfOption, CalibrationOption, Format, FormatOption, database, pairs
from jobs.cli.output import print_record, say
from jobs.cli.study_options import NoPlotsOption, PlotsOption

app = typer.Typer()


@app.command()
def availability(
    context: typer.Context,
    asset: Annotated[
        str | None,
        typer.Argument(metavar="ASSET", help="A cable in submarine_routes. Default: the published base case."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="RATE=VALUE",
            help="Change a yearly rate or a cost, named as in submarine_routes. Repeatable; 10/9 is a value too.",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="RATE", help="Also tabulate and plot this rate's effect. Repeatable.")
    ] = None,
    as_of: AsOfOption = None,
    calibration: CalibrationOption = None,
    plots: PlotsOption = Path("plots"),
    no_plots: NoPlotsOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Work out a submarine cable's availability.

    Also shows what it is sensitive to, and the cheapest survey interval. With no ASSET and no --calibration, no
    database is needed.
    """
    from jobs.studies.availability import route_of, study_availability
    from scoring.calibration import shipped_calibration

    changes = pairs("--set", settings)
    if asset is None and calibration is None:
        study = study_availability(None, shipped_calibration(), changes, vary or ())
    else:
        from jobs.runs.inputs import current_inputs

        with database(context) as engine, engine.connect() as connection:
            inputs = current_inputs(connection, as_of, calibration, only=[] if asset is None else [asset])
        route = None if asset is None else route_of(inputs, asset)
        study = study_availability(route, inputs.calibration, changes, vary or ())
    for note in study.notes():
        say(note)
    if not no_plots:
        from jobs.studies.availability_plots import draw

        say(f"Plots: {', '.join(map(str, draw(study, plots)))}")
    print_record(study.record(), style)
