"""Makes a register, or brings one up to date: its schema and the shipped calibrations, in one transaction."""

from sqlalchemy import Connection

from jobs.calibrations.stored import install_shipped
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
