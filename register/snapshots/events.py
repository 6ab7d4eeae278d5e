"""What has become of each run: which is the latest, and which are withdrawn or pruned."""

from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Result, Row, Table, delete, exists, func, insert, select, text

from register.calibrations.tables import calibration
from register.database.declared import declared_metadata
from register.errors import Refusal
from register.plans.tables import plan
from register.snapshots.tables import run, run_event, total
from register.store.batches import storable

Event = Literal["withdrawn", "pruned"]
_LARGEST_ID = 2**31 - 1


def snapshot_tables() -> list[Table]:
    """Every table that holds a run's results."""
    return [table for table in declared_metadata().sorted_tables if table.info.get("guard") == "snapshot"]


def has_been(event: Event) -> ColumnElement[bool]:
    return exists().where(run_event.c.run_id == run.c.run_id, run_event.c.event == event)


def latest_run(connection: Connection) -> Row[Any] | None:
    return connection.execute(select(run).where(text("run_id = (SELECT run_id FROM snapshot.latest_run)"))).first()


def list_runs(connection: Connection) -> Result[Any]:
    """Every run, with its network risk, and its state: latest, kept, withdrawn or pruned."""
    query = text(f"""
        SELECT r.run_id, r.as_of, r.kind,
            CASE WHEN r.run_id = (SELECT run_id FROM snapshot.latest_run) THEN 'latest' ELSE coalesce(
                (SELECT string_agg(event, ', ' ORDER BY event DESC) FROM {run_event} e WHERE e.run_id = r.run_id),
                'kept'
            ) END AS state,
            c.name || '@' || c.version AS calibration, r.last_batch, r.asset_count, r.assets_left_out, t.risk,
            date_trunc('second', r.created_at) AS created_at
        FROM {run} r JOIN {calibration} c USING (calibration_id)
        LEFT JOIN {total} t ON t.run_id = r.run_id AND t.level = 'network'
        ORDER BY r.run_id
    """)
    return connection.execute(query)


def read_run(connection: Connection, run_id: int) -> Row[Any]:
    """The run, with whether it has been `withdrawn` or `pruned`."""
    found = None
    if 0 < run_id <= _LARGEST_ID:
        query = select(run, has_been("withdrawn").label("withdrawn"), has_been("pruned").label("pruned"))
        found = connection.execute(query.where(run.c.run_id == run_id)).first()
    if found is None:
        raise Refusal(f"There is no run {run_id}. 'gridrisk runs list' shows them.")
    return found


def hold_run(connection: Connection, run_id: int) -> Row[Any]:
    """The run, once nobody else is withdrawing it, pruning it or making a plan from it. Held until commit."""
    if 0 < run_id <= _LARGEST_ID:
        connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended("gridrisk run", run_id))))
    return read_run(connection, run_id)


def plans_using(connection: Connection, run_id: int) -> list[str]:
    return list(connection.scalars(select(plan.c.name).where(plan.c.run_id == run_id).order_by(plan.c.name)))


def record_event(connection: Connection, run_id: int, event: Event, reason: str | None) -> None:
    connection.execute(insert(run_event).values(run_id=run_id, event=event, reason=reason and storable(reason)))


def delete_detail(connection: Connection, run_id: int) -> None:
    """Leaves the network's totals. The database allows it only for a run recorded as pruned."""
    for table in reversed(snapshot_tables()):
        rows = delete(table).where(table.c.run_id == run_id)
        connection.execute(rows.where(total.c.level != "network") if table is total else rows)
