"""`gridrisk init` and `gridrisk upgrade`."""

import typer

from jobs.cli.options import target
from jobs.cli.output import say

app = typer.Typer()


@app.command()
def init(context: typer.Context) -> None:
    """Create an empty register, with the shipped calibrations."""
    from jobs.installation import initialise
    from register.database.connect import open_database

    with open_database(target(context), create=True) as engine, engine.begin() as connection:
        created = initialise(connection)
    say("Created an empty register." if created else "The register already exists. Nothing was changed.")


@app.command()
def upgrade(context: typer.Context) -> None:
    """Bring the register up to this release.

    This covers its tables, its views and the shipped calibrations. The active calibration stays as it is.
    """
    from jobs import installation
    from register.database.connect import open_database

    with open_database(target(context)) as engine, engine.begin() as connection:
        before, after = installation.upgrade(connection)
    if before == after:
        say(f"The register is up to date, at revision {after}.")
    else:
        say(f"Upgraded the register from revision {before} to {after}.")
