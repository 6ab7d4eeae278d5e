"""Keeps a movement for report.risk_movement."""

import pandas as pd
from sqlalchemy import Connection, delete, func, select

from register.database.bulk import write_rows
from register.snapshots.movement_tables import risk_movement


def keep_movement(connection: Connection, from_run_id: int, to_run_id: int, rows: pd.DataFrame) -> bool:
    """Replaces what was kept for that pair of runs. Returns False, and keeps nothing, if the role may not."""
    if not connection.scalar(select(func.has_table_privilege(risk_movement.fullname, "INSERT"))):
        return False
    pair = {"from_run_id": from_run_id, "to_run_id": to_run_id}
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended("gridrisk movement", to_run_id))))
    connection.execute(delete(risk_movement).filter_by(**pair))
    write_rows(connection, risk_movement, rows.assign(**pair))
    return True
