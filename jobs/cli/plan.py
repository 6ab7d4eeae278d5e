"""`gridrisk plan`."""

from collections.abc import Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli import load_options as reading
from jobs.cli import plan_options as given
from jobs.cli.options import Format, FormatOption, RunOption, database
from jobs.cli.output import print_frame, print_record, print_rows, progress, say

if TYPE_CHECKING:
    from sqlalchemy import CursorResult, Engine

    from jobs.plans.request import Request

_GAP = 0.005
_SECONDS = 60.0

app = typer.Typer()
plan = typer.Typer(help="Value plans of work, and find the best.", no_args_is_help=True)
app.add_typer(plan, name="plan")


class Detail(StrEnum):
    PLAN = "plan"
    JOB = "job"
    YEAR = "year"
    CLASS = "class"
    ASSET = "asset"


class Comparison(StrEnum):
    PLAN = "plan"
    JOB = "job"
    YEAR = "year"
    CLASS = "class"


def _print(result: "CursorResult[Any]", style: Format) -> None:
    print_rows(list(result.keys()), result, style)


def _show(engine: "Engine", name: str, by: Detail, style: Format, warnings: Iterable[str] = ()) -> None:
    from register.plans.reports import show_plan

    for warning in warnings:
        say(warning)
    with engine.connect() as connection:
        result = show_plan(connection, name, by.value)
        if by is Detail.PLAN and style is Format.TABLE:
            print_record({key: value for key, value in result.one()._asdict().items() if value is not None}, style)
        else:
            _print(result, style)


def _request(context: typer.Context, years: int, budget: list[float], target_risk: list[float]) -> "Request":
    """From the options that `optimise` and `sweep` share."""
    from jobs.plans.request import Request

    options = context.params
    return Request(
        years=years,
        budget=budget,
        target_risk=target_risk,
        max_jobs=given.job_limits(options["max_jobs"]),
        work=[str(name) for name in options["work"] or given.Work],
        must=options["must"] or (),
        must_not=options["must_not"] or (),
        must_file=options["must_file"] and Path(options["must_file"]),
        must_not_file=options["must_not_file"] and Path(options["must_not_file"]),
        basis=str(options["basis"]),
        run_id=options["run"],
        gap=options["gap"],
        seconds=options["time_limit"],
    )


@plan.command()
def evaluate(
    context: typer.Context,
    name: given.NameArgument,
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Jobs: asset_id, intervention, years_ahead or year, and optionally cost."),
    ],
    mapped: reading.MapOption = None,
    constants: reading.SetOption = None,
    sheet: reading.SheetOption = None,
    encoding: reading.EncodingOption = None,
    separator: reading.SeparatorOption = None,
    decimal: reading.DecimalOption = None,
    run: RunOption = None,
    basis: given.BasisOption = given.Basis.STANDARD,
    overwrite: given.OverwriteOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Value the work in a file, and store it as a plan."""
    from jobs.plans.making import evaluate_file

    options = reading.read_options(
        mapped, constants, sheet=sheet, encoding=encoding, separator=separator, decimal=decimal
    )
    with database(context) as engine:
        warnings = evaluate_file(engine, name, file, options, run, basis.value, overwrite=overwrite)
        _show(engine, name, Detail.PLAN, style, warnings)


@plan.command()
def optimise(
    context: typer.Context,
    name: given.NameArgument,
    budget: Annotated[
        list[str] | None,
        typer.Option(metavar="AMOUNT", help="Most to spend a year: one figure, or one for each year, as in 5m,4m,4m."),
    ] = None,
    years: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Plan years_ahead 1 to N. Default: one for each figure.")
    ] = None,
    target_risk: Annotated[
        list[str] | None,
        typer.Option(metavar="AMOUNT", help="Find the cheapest plan that keeps network risk to this in every year."),
    ] = None,
    max_jobs: given.MaxJobsOption = None,
    work: given.WorkOption = None,
    must: given.MustOption = None,
    must_file: given.MustFileOption = None,
    must_not: given.MustNotOption = None,
    must_not_file: given.MustFileOption = None,
    basis: given.BasisOption = given.Basis.STANDARD,
    run: RunOption = None,
    gap: given.GapOption = _GAP,
    time_limit: given.TimeLimitOption = _SECONDS,
    overwrite: given.OverwriteOption = False,
    style: FormatOption = Format.TABLE,
) -> None:
    """Find the best plan for a budget or risk target, and store it.

    That is the plan of greatest benefit within --budget, or the cheapest that meets --target-risk.
    """
    budgets, targets = given.amounts("--budget", budget), given.amounts("--target-risk", target_risk)
    if not (budgets or targets):
        context.fail("Give --budget, --target-risk or both.")
    request = _request(context, years or max(len(budgets), len(targets)), budgets, targets)
    from jobs.plans.making import optimise_plan

    with database(context) as engine:
        with progress("Optimising"):
            warnings = optimise_plan(engine, name, request, overwrite=overwrite)
        _show(engine, name, Detail.PLAN, style, warnings)


@plan.command()
def sweep(
    context: typer.Context,
    budgets: Annotated[
        list[str],
        typer.Option("--budgets", "--budget", metavar="AMOUNTS", help="The yearly budgets to try, as in 0,5m,10m."),
    ],
    years: Annotated[int, typer.Option(min=1, metavar="N", help="Plan years_ahead 1 to N.")],
    max_jobs: given.MaxJobsOption = None,
    work: given.WorkOption = None,
    must: given.MustOption = None,
    must_file: given.MustFileOption = None,
    must_not: given.MustNotOption = None,
    must_not_file: given.MustFileOption = None,
    basis: given.BasisOption = given.Basis.STANDARD,
    run: RunOption = None,
    gap: given.GapOption = _GAP,
    time_limit: given.TimeLimitOption = _SECONDS,
    style: FormatOption = Format.TABLE,
) -> None:
    """Optimise at several budgets, and store nothing.

    This gives the curve of risk in the last year against spending.
    """
    levels, request = given.amounts("--budgets", budgets), _request(context, years, [], [])
    from jobs.plans import making

    with database(context) as engine, progress("Optimising"):
        curve, warnings = making.sweep(engine, levels, request)
    for warning in warnings:
        say(warning)
    print_frame(curve, style)


@plan.command("list")
def list_(context: typer.Context, style: FormatOption = Format.TABLE) -> None:
    """List the stored plans."""
    from register.plans.reports import list_plans

    with database(context) as engine, engine.connect() as connection:
        _print(list_plans(connection), style)


@plan.command()
def show(
    context: typer.Context,
    name: given.NameArgument,
    by: Annotated[Detail, typer.Option(case_sensitive=False, help="What each row is.")] = Detail.JOB,
    style: FormatOption = Format.TABLE,
) -> None:
    """Show a plan's jobs, totals or yearly risk.

    The yearly risk is for the network, each class or each asset with work.
    """
    with database(context) as engine:
        _show(engine, name, by, style)


@plan.command()
def compare(
    context: typer.Context,
    names: Annotated[list[str], typer.Argument(metavar="NAME", help="Two or more plans.")],
    by: Annotated[
        Comparison, typer.Option(case_sensitive=False, help="What each row is. job lists only those that differ.")
    ] = Comparison.PLAN,
    style: FormatOption = Format.TABLE,
) -> None:
    """Set plans side by side.

    Each has its cost and benefit beyond the first's.
    """
    if len(names) < 2:
        context.fail("Name at least two plans.")
    from register.plans.reports import comparable, compare_plans

    with database(context) as engine, engine.connect() as connection:
        _print(compare_plans(connection, names, by.value), style)
        if not comparable(connection, names):
            say("These plans differ in run or basis, so their benefits are not like for like.")


@plan.command()
def delete(context: typer.Context, name: given.NameArgument) -> None:
    """Delete a plan. Its run may then be pruned."""
    from register.plans.storing import delete_plan

    with database(context) as engine, engine.begin() as connection:
        delete_plan(connection, name)
    say(f"Deleted plan {name}.")
