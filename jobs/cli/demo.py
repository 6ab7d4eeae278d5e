"""`gridrisk demo`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import Format, FormatOption, target
from jobs.cli.output import print_rows, progress, say

app = typer.Typer()


@app.command()
def demo(
    context: typer.Context,
    assets: Annotated[int, typer.Option(metavar="N", min=1, max=1_000_000, help="How many assets to make up.")] = 2000,
    export: Annotated[Path | None, typer.Option(metavar="DIR", help="Keep the input files in this folder.")] = None,
    report: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the report.")] = Path(
        "gridrisk-demo.html"
    ),
    style: FormatOption = Format.TABLE,
) -> None:
    """Make up a network, load it, score it and print the totals."""
    from jobs.demo.loading import load_demo
    from jobs.demo.runs import last_year_end, score_demo, totals
    from jobs.installation import initialise
    from jobs.report.page import write_page
    from jobs.report.subject import choose_subject
    from jobs.runs import inputs
    from register.database.connect import open_database

    with open_database(target(context), create=True) as engine:
        with engine.begin() as connection, progress("Making up a network") as advance:
            initialise(connection)
            rows = load_demo(connection, assets, export, advance)
        say(f"Made up a network, and loaded its {rows:,} rows." if rows else "The made-up network is loaded already.")
        today = inputs.today()
        with engine.begin() as connection:
            annual, scored = score_demo(connection, today)
            table = totals(connection, annual, scored.run_id)
        say(f"Run {annual} is the annual run of {last_year_end(today)}, and run {scored.run_id} is today's.")
        print_rows(list(table.keys()), table, style)
        for message in scored.messages:
            say(message)
        with engine.begin() as connection:
            write_page(connection, choose_subject(connection, scored.run_id, annual), report)
        say(f"Wrote the report to {report}.")
    say("All of this is made up: no figure describes a real asset. Keep real data in another register (--db).")
