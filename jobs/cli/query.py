"""`gridrisk sql`."""

import sys
from typing import Annotated

import typer

from jobs.cli.options import Format, FormatOption, target
from jobs.cli.output import print_rows

app = typer.Typer()


# A query may begin with a comment, which looks like an option.
@app.command(context_settings={"ignore_unknown_options": True})
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query, or - to read it from standard input.")],
    style: FormatOption = Format.TABLE,
) -> None:
    """Run a read-only query and print its rows."""
    from register.database.connect import open_register
    from register.database.query import read_only_query

    statement = sys.stdin.read().removeprefix("\ufeff") if query == "-" else query
    with open_register(target(context), to_query=True) as engine, read_only_query(engine, statement) as (names, rows):
        print_rows(names, rows, style)
