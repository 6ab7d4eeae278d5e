"""Runs revisions on the connection, and in the transaction, that `gridrisk init` or `upgrade` hands over."""

from alembic import context

from register.database.revisions import VERSION_SCHEMA, VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    version_table=VERSION_TABLE,
    version_table_schema=VERSION_SCHEMA,
)
context.run_migrations()
