"""The options of `gridrisk load` that say how a file is to be read."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.cli.options import pairs

if TYPE_CHECKING:
    from register.reading import ReadOptions


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Round(StrEnum):
    FIRST = "first"
    SECOND = "second"


def _power_factor(text: str) -> float:
    try:
        if 0 < float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise typer.BadParameter("It must be above 0 and at most 1.")


KindArgument = Annotated[
    str,
    typer.Argument(
        metavar="KIND", help="Such as assets, inspections, oil_tests or loadings. A wrong one gets the full list."
    ),
]
MapOption = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="'HEADER=COLUMN'", help="Their header for our column. 'HEADER=' leaves it out."),
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="COLUMN=VALUE", help="One value for a column in every row.")
]
SheetOption = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet, by name or number.")]
EncodingOption = Annotated[str | None, typer.Option(metavar="NAME", help="Such as cp1250, where it is unclear.")]
SeparatorOption = Annotated[
    str | None, typer.Option(metavar="CHARACTER", help="If not a comma, semicolon, tab or bar.")
]
DecimalOption = Annotated[
    Mark | None, typer.Option(case_sensitive=False, help="The decimal mark, for columns that do not show it.")
]
DateOrderOption = Annotated[
    DateOrder | None, typer.Option(case_sensitive=False, help="Day, month or year first, as in 01/02/2024.")
]
TimezoneOption = Annotated[
    str | None, typer.Option(metavar="ZONE", help="Of times with no offset, as Europe/London or +01:00. Default: UTC.")
]
RepeatedHourOption = Annotated[
    Round | None,
    typer.Option(case_sensitive=False, help="For a time given once in the hour that a clock change repeats."),
]
UnitOption = Annotated[str | None, typer.Option(metavar="A|MVA|MW", help="Of loadings whose headers name none.")]
PowerFactorOption = Annotated[
    float | None, typer.Option(parser=_power_factor, metavar="NUMBER", help="For loadings in MW. Default: 1.")
]


def as_typed(argument: str) -> str:
    """Under an ASCII locale, such as a scheduler's, accents arrive as undecoded bytes."""
    return argument.encode(errors="surrogateescape").decode(errors="replace")


def _mapped_headers(given: list[str] | None) -> dict[str, str]:
    """Their header may hold an equals sign; our column never does."""
    for text in given or ():
        if not text.rpartition("=")[0].strip():
            raise typer.BadParameter(f"Write '{text}' as 'their header=our_column'.", param_hint="--map")
    return {
        theirs.strip(): ours.strip() for theirs, _, ours in (as_typed(text).rpartition("=") for text in given or ())
    }


def read_options(
    mapped: list[str] | None,
    constants: list[str] | None,
    *,
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: Mark | None,
    date_order: DateOrder | None = None,
    timezone: str | None = None,
    repeated_hour: Round | None = None,
    unit: str | None = None,
    power_factor: float | None = None,
) -> "ReadOptions":
    from register.reading import ReadOptions

    return ReadOptions(
        mapping=_mapped_headers(mapped),
        constants=dict(pairs("--set", constants)),
        sheet=sheet,
        encoding=encoding,
        separator=separator,
        decimal=decimal and decimal.value,
        date_order=date_order and date_order.value,
        timezone=timezone,
        repeated_hour=repeated_hour and repeated_hour.value,
        unit=unit,
        power_factor=power_factor,
    )
