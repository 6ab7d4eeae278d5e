"""Storing a file as one batch."""

from collections.abc import Iterable
from dataclasses import replace

from sqlalchemy import Connection

from register.kinds.operation import LOADINGS
from register.reading.parsed import Parsed
from register.store.batches import last_batch, record_batch, take_turn
from register.store.outcome import LoadResult
from register.store.readings.loading import store_readings
from register.store.state import State
from register.store.vetting import vet
from register.store.writing import write_change


def store(
    connection: Connection,
    parsed: Parsed | Iterable[Parsed],
    *,
    reason: str | None = None,
    retract: bool = False,
    skip_bad_rows: bool = False,
    dry_run: bool = False,
) -> LoadResult:
    """Stores a file, or the chunks of a loadings file, in the caller's transaction.

    Faults are returned, not raised. Unless they are to be skipped, the result is `refused` and nothing is stored.
    """
    chunks = iter([parsed] if isinstance(parsed, Parsed) else parsed)
    head = next(chunks)
    state = State(connection, last_batch(connection) if dry_run else take_turn(connection))
    batch_id = state.last_batch + 1
    change = None
    with connection.begin_nested() as savepoint:
        if head.kind is LOADINGS:
            result = store_readings(state, head, chunks, retract=retract, dry_run=dry_run)
        else:
            vetted = vet(state, head, retract=retract)
            change = vetted.change
            result = LoadResult(head.kind.name, head.file_name, vetted.counts, faults=vetted.faults, warnings=head.warnings)
        refused = bool(result.faults) and not skip_bad_rows
        if refused or dry_run or not result.counts.alters_register:
            savepoint.rollback()
            return replace(result, refused=refused)
        record_batch(
            connection,
            batch_id,
            "retract" if retract else "load",
            result.kind,
            result.counts,
            reason=reason,
            file_name=head.file_name,
            sha256=head.sha256,
        )
        if change:
            write_change(connection, change, batch_id)
    return replace(result, batch_id=batch_id)
