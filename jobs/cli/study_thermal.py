"""`gridrisk study thermal`."""

import math
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import load_options as reading
from jobs.cli.options import AsOfOption, CalibrationOption, Format, FormatOption, database
from jobs.cli.output import print_record, say
from jobs.cli.study_options import NoPlotsOption, PlotsOption

app = typer.Typer()
_MODELS = {"iec": "iec", "iec60853": "iec", "iec608532": "iec", "rings": "rings", "ring": "rings"}


class Sensor(StrEnum):
    CONDUCTOR = "conductor"
    SURFACE = "surface"


def _model(text: str) -> str:
    name = "".join(filter(str.isalnum, text.lower()))
    if name not in _MODELS:
        raise typer.BadParameter(f"'{text}' is not a model. Give iec or rings.")
    return _MODELS[name]


def _between(low: float, high: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            raise typer.BadParameter(f"'{text}' is not a number from {low:g} to {high:,g}.")
        return value

    return parse


@app.command()
def thermal(
    context: typer.Context,
    asset: Annotated[str, typer.Argument(metavar="ASSET", help="A cable in thermal_designs.")],
    model: Annotated[
        str | None,
        typer.Option(parser=_model, metavar="iec|rings", help="IEC 60853-2 or rings. Default: the calibration's."),
    ] = None,
    future_load: Annotated[
        float | None,
        typer.Option(
            "--future-load",
            "--load",
            parser=_between(0, 100_000),
            metavar="AMPS",
            help="Give the remaining life at this constant load. Default: the design's future_load_a, or the rating.",
        ),
    ] = None,
    future_temperature: Annotated[
        float | None,
        typer.Option(parser=_between(-20, 250), metavar="°C", help="Give it at this conductor temperature instead."),
    ] = None,
    life: Annotated[
        float | None,
        typer.Option(parser=_between(1, 500), metavar="YEARS", help="The life that the highest load must leave."),
    ] = None,
    measured: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Measured temperatures (measured_at, temperature_c): report each model's error, and fit the soil.",
        ),
    ] = None,
    sensor: Annotated[
        Sensor,
        typer.Option(
            case_sensitive=False, help="What was measured: the hottest cable's conductor, or its outer surface."
        ),
    ] = Sensor.CONDUCTOR,
    mapped: reading.MapOption = None,
    constants: reading.SetOption = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    separator: reading.SeparatorOption = None,
    decimal: reading.DecimalOption = None,
    date_order: reading.DateOrderOption = None,
    timezone: reading.TimezoneOption = None,
    repeated_hour: reading.RepeatedHourOption = None,
    as_of: AsOfOption = None,
    calibration: CalibrationOption = None,
    plots: PlotsOption = Path("plots"),
    no_plots: NoPlotsOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Work out a cable's temperature and paper life.

    From its loading history: the life used and left, and the load that it can take. The options from --map to
    --repeated-hour say how to read the --measured file.
    """
    from jobs.runs.inputs import current_inputs
    from jobs.studies.thermal import study_thermal
    from jobs.studies.thermal_measured import read_temperatures
    from register.store.readings import read_loadings
    from scoring.paper.life import Future

    if future_load is not None and future_temperature is not None:
        raise typer.BadParameter("Give a future load or a future temperature, not both.", param_hint="--future-load")
    options = reading.read_options(
        mapped,
        constants,
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        date_order=date_order,
        timezone=timezone,
        repeated_hour=repeated_hour,
    )
    temperatures = None
    if measured:
        temperatures, warnings = read_temperatures(measured, asset, options, at_surface=sensor is Sensor.SURFACE)
        for warning in warnings:
            say(warning)
    with database(context) as engine, engine.connect() as connection:
        inputs = current_inputs(connection, as_of, calibration, only=[asset])
        loadings = read_loadings(connection, asset, inputs.last_batch, inputs.as_of)
    study = study_thermal(inputs, asset, loadings, model, Future(future_load, future_temperature), life, temperatures)
    for note in study.notes():
        say(note)
    if not no_plots:
        from jobs.studies.thermal_plots import draw

        say(f"Plots: {', '.join(map(str, draw(study, plots)))}")
    print_record(study.record(), style)
