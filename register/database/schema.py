"""Creates and upgrades the schema, inside the caller's transaction."""

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection, text

from register.database.guards import install_guards
from register.database.revisions import VERSION_SCHEMA, shipped_folder, stored_revision
from register.database.views import PUBLIC_SCHEMAS, install_views
from register.errors import Refusal

TABLE_SCHEMAS = ("register", "snapshot", "planning", "scheduler")
_OLDEST_SERVER = 15
# Compiling a view's query takes far longer than running it. This reaches BI tools' sessions too.
_NO_JIT = """
DO $$ BEGIN
    EXECUTE format('ALTER DATABASE %I SET jit = off', current_database());
EXCEPTION WHEN insufficient_privilege THEN NULL;
END $$
"""


def lock_schema(connection: Connection) -> None:
    """Waits for any other init, upgrade or restore to end."""
    connection.execute(text("SELECT pg_advisory_xact_lock(hashtextextended('gridrisk schema', 0))"))


def _require_suitable_database(connection: Connection) -> None:
    if (connection.dialect.server_version_info or ()) < (_OLDEST_SERVER,):
        raise Refusal(f"The server is too old. gridrisk needs PostgreSQL {_OLDEST_SERVER} or later.")
    encoding = connection.scalar(text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise Refusal(f"The database's encoding is {encoding}. Create one with ENCODING 'UTF8' TEMPLATE template0.")
    taken = connection.scalar(
        text("SELECT string_agg(nspname, ', ' ORDER BY nspname) FROM pg_namespace WHERE nspname = ANY(:names)"),
        {"names": [*TABLE_SCHEMAS, *PUBLIC_SCHEMAS]},
    )
    if taken:
        raise Refusal(f"The database has no register, but has schemas that one needs: {taken}. Use an empty database.")


def migrate(connection: Connection, revision: str) -> None:
    """Brings the tables, and only those, to a revision."""
    if stored_revision(connection) is None:
        _require_suitable_database(connection)
        connection.execute(text(f"CREATE SCHEMA {VERSION_SCHEMA}"))
        connection.execute(text(_NO_JIT))
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(shipped_folder("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


def upgrade_schema(connection: Connection) -> None:
    lock_schema(connection)
    migrate(connection, "head")
    install_guards(connection)
    install_views(connection)
