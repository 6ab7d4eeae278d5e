"""`gridrisk db`: reaching the database, copying it, and letting others read it."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import database, target
from jobs.cli.output import progress, say

app = typer.Typer(name="db", help="Reach, serve, back up and restore the database.", no_args_is_help=True)

BackupFile = Annotated[str, typer.Argument(metavar="FILE", help="The backup, a zip file.")]


def _backup_path(file: str) -> Path:
    from register.database.connect import is_url

    if is_url(file):
        raise typer.BadParameter(
            "Give a file here. The database goes first: gridrisk --db URL db ...", param_hint="FILE"
        )
    return Path(file)


@app.command()
def url(context: typer.Context) -> None:
    """Print the database's URL for psql, without any password."""
    from register.database.connect import embedded_server, is_url, public_url, url_parameters

    if is_url(target(context)):
        print(public_url(url_parameters(target(context))))
        return
    print(public_url(embedded_server(target(context)).parameters))
    say("This works while the embedded server is running. 'gridrisk db serve' keeps it so.")


@app.command()
def serve(
    context: typer.Context,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="The port. 0 takes any free one.")] = 5433,
) -> None:
    """Open the embedded database to BI tools on this machine.

    It asks for a password, and runs until stopped. 'gridrisk db grant-reader' makes a login.
    """
    import asyncio

    from register.database.connect import embedded_server, is_url, public_url
    from register.database.embedded.folder import DATABASE
    from register.database.embedded.relay import LOOPBACK, listen, relay
    from register.database.roles import granted_roles

    if is_url(target(context)):
        raise typer.BadParameter(
            "Only an embedded database needs serving. Point BI tools at the server.", param_hint="--db"
        )
    server = embedded_server(target(context))
    with listen(port) as listener, database(context) as engine:
        with engine.connect() as connection:
            readers = granted_roles(connection)

        def announce() -> None:
            print(
                public_url({"host": LOOPBACK, "port": str(listener.getsockname()[1]), "dbname": DATABASE}), flush=True
            )
            who = f"Log in as {' or '.join(readers)}." if readers else "Make a login with 'gridrisk db grant-reader'."
            say(f"Serving this machine only. {who} Ctrl-C stops it.")

        asyncio.run(relay(server, listener, announce, say))


@app.command()
def backup(
    context: typer.Context,
    file: BackupFile,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write the whole register, as it is at one moment, to a file."""
    from register.database.backups.saving import back_up
    from register.database.connect import open_database

    path = _backup_path(file)
    with open_database(target(context)) as engine, progress("Backing up"):
        manifest = back_up(engine, path, overwrite=overwrite)
    say(f"Backed up {manifest.rows:,} rows to {path} ({path.stat().st_size / 1e6:,.1f} MB).")
    if manifest.left_out:
        say(f"Not in the backup: your {', '.join(manifest.left_out)}. Save those with pg_dump.")


@app.command()
def restore(context: typer.Context, file: BackupFile) -> None:
    """Make a register from a backup.

    --db names where: a new folder or an empty database.
    """
    from jobs import installation
    from register.database.backups.archive import open_archive
    from register.database.backups.restoring import require_known_revision
    from register.database.connect import open_database

    with open_archive(_backup_path(file)) as (archive, manifest):
        require_known_revision(manifest)
        with open_database(target(context), create=True) as engine, progress("Restoring"), engine.begin() as connection:
            losses = installation.restore(connection, archive, manifest)
    say(f"Restored {manifest.rows:,} rows, as they were at {manifest.made_at}.")
    for loss in losses:
        say(loss)
    if manifest.roles:
        say(f"A backup holds no roles. Grant these their rights again: {', '.join(manifest.roles)}.")


@app.command("grant-reader")
def grant_reader(
    context: typer.Context,
    role: Annotated[str, typer.Argument(metavar="ROLE", help="Created if it is new.")] = "gridrisk_reader",
    password: Annotated[
        str | None,
        typer.Option(
            envvar="GRIDRISK_READER_PASSWORD",
            metavar="TEXT",
            help="Sets or changes it. Others can see a command line, so prefer the variable or the prompt.",
        ),
    ] = None,
) -> None:
    """Let a role read the views, and nothing else."""
    from register.database import roles

    with database(context) as engine:
        with engine.connect() as connection:
            new = not roles.role_exists(connection, role)
        if new and password is None and sys.stdin.isatty():
            password = typer.prompt(f"Password for {role}", hide_input=True, confirmation_prompt=True, err=True)
        with engine.begin() as connection:
            roles.grant_reader(connection, role, password)
    say(f"{role} can read the report and history views, and nothing else.")
    if new and not password:
        say("It has no password yet. To give it one, set GRIDRISK_READER_PASSWORD and run this again.")
