"""`gridrisk schedule` and `gridrisk status`."""

from dataclasses import asdict
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from jobs.cli.options import Format, FormatOption, database, target
from jobs.cli.output import print_record, print_rows
from jobs.cli.runs import KEEP, KeepOption

app = typer.Typer()


def _time_of_day(option: str, text: str) -> time:
    for form in ("%H:%M", "%H:%M:%S"):
        try:
            return datetime.strptime(text, form).time()
        except ValueError:
            continue
    raise typer.BadParameter(f"'{text}' is not a time of day. Write it as 02:30.", param_hint=option)


def _day_of_year(text: str) -> date:
    try:
        return datetime.strptime(f"2001-{text}", "%Y-%m-%d").date()
    except ValueError:
        raise typer.BadParameter(
            f"'{text}' is not a day that every year has. Write 31 March as 03-31.", param_hint="--year-end"
        ) from None


def _zone(text: str) -> ZoneInfo:
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        raise typer.BadParameter(
            f"'{text}' is not a time zone. Give a name such as Europe/London or UTC.", param_hint="--timezone"
        ) from None


@app.command()
def schedule(
    context: typer.Context,
    nightly_at: Annotated[str, typer.Option(metavar="HH:MM", help="When the nightly run is due.")] = "02:00",
    annual_at: Annotated[str, typer.Option(metavar="HH:MM", help="When the annual run is due.")] = "03:00",
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="Of those times, such as Europe/London.")] = "UTC",
    year_end: Annotated[str, typer.Option(metavar="MM-DD", help="The annual run's as-of date.")] = "03-31",
    annual_wait_days: Annotated[
        int, typer.Option(min=0, max=300, metavar="N", help="Whole days to wait after the year end, for late evidence.")
    ] = 0,
    inbox: Annotated[
        Path | None,
        typer.Option(exists=True, file_okay=False, metavar="DIR", help="Load its files before each nightly run."),
    ] = None,
    keep: KeepOption = KEEP,
    prune: Annotated[bool, typer.Option(help="Whether to prune the nightly runs beyond --keep.")] = True,
    attempts: Annotated[int, typer.Option(min=1, metavar="N", help="How often a run is tried.")] = 4,
    retry_seconds: Annotated[
        int, typer.Option(min=1, max=86_400, metavar="N", help="From the start of a failed attempt to the next.")
    ] = 900,
    once: Annotated[bool, typer.Option("--once", help="Do whatever is due and exit, as for cron.")] = False,
) -> None:
    """Make the nightly and annual runs when due, until stopped."""
    from jobs.schedule.logs import log, service_log
    from jobs.schedule.stopping import stop_on_signal

    times = (
        _zone(timezone),
        _time_of_day("--nightly-at", nightly_at),
        _time_of_day("--annual-at", annual_at),
        _day_of_year(year_end),
    )
    succeeded = False
    with service_log():
        with stop_on_signal() as stop:
            from jobs.schedule.rounds import Orders
            from jobs.schedule.service import serve, serve_once
            from jobs.schedule.timetable import Timetable

            timetable, retry_after = Timetable(*times, annual_wait_days), timedelta(seconds=retry_seconds)
            orders = Orders(timetable, attempts, retry_after, keep if prune else None, inbox and inbox.resolve())
            if once:
                succeeded = serve_once(target(context), orders, stop)
            else:
                serve(target(context), orders, stop)
        if stop.asked:
            log.info("Stopped.")
    if once and not succeeded:
        raise typer.Exit(1)


@app.command()
def status(
    context: typer.Context,
    max_age_hours: Annotated[
        int, typer.Option(min=0, max=1_000_000, metavar="N", help="How old the latest run may be.")
    ] = 26,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show the latest run, its age and any failure. Exit with 1 unless all is well."""
    from jobs.schedule.health import health

    with database(context) as engine, engine.connect() as connection:
        found = asdict(health(connection, datetime.now(UTC), timedelta(hours=max_age_hours)))
    if style is Format.TABLE:
        print_record(found, style)
    else:
        print_rows(list(found), [list(found.values())], style)
    if not found["healthy"]:
        raise typer.Exit(1)
