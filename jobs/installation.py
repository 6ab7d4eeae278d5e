"""Makes a register, new or from a backup, or brings one up to date: each in one transaction."""

from zipfile import ZipFile

from sqlalchemy import Connection

from jobs.calibrations.stored import install_shipped
from register.database.backups.archive import Manifest
from register.database.backups.own_objects import create_own_views
from register.database.backups.restoring import restore_tables
from register.database.revisions import require_current, require_revision, stored_revision
from register.database.schema import lock_schema, upgrade_schema


def initialise(connection: Connection) -> bool:
    """Returns whether the register is new. One that is already there is left as it is."""
    lock_schema(connection)
    if stored_revision(connection) is not None:
        require_current(connection)
        return False
    upgrade_schema(connection)
    install_shipped(connection)
    return True


def upgrade(connection: Connection) -> tuple[str, str]:
    """Returns the revisions before and after."""
    lock_schema(connection)
    before = require_revision(connection)
    upgrade_schema(connection)
    install_shipped(connection)
    return before, require_revision(connection)


def restore(connection: Connection, archive: ZipFile, manifest: Manifest) -> list[str]:
    """Restores a backup and upgrades it. Returns a message for each thing of the users' own that did not come back."""
    passed_over = restore_tables(connection, archive, manifest)
    upgrade(connection)
    failed = create_own_views(connection, manifest.own_views)
    return [
        *(f"Not restored: your {name}, which the backup does not hold." for name in manifest.left_out),
        *(f"Not restored: your table {table}. Its rows are in the backup's {table.member}." for table in passed_over),
        *(
            f"Not restored: your view {name}: {why}. Its SQL is in the backup's manifest."
            for name, why in failed.items()
        ),
    ]
