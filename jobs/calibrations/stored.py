"""Stored calibrations, in the form that scoring reads."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, func, select

from register.calibrations import tables
from register.calibrations.versions import (
    Origin,
    activate,
    add_version,
    find_version,
    fingerprint,
    lock_versions,
    read_entries,
    versions,
)
from scoring.calibration import SHIPPED, Calibration, shipped_calibration
from scoring.calibration.completion import completed
from scoring.calibration.entries import STATUSES


@dataclass(frozen=True)
class Stored:
    calibration_id: int
    name: str
    version: int
    active: bool
    sha256: str
    calibration: Calibration

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"


def _with_entries(connection: Connection, row: Row[Any]) -> Stored:
    calibration = completed(Calibration(row.name, read_entries(connection, row.calibration_id)))
    return Stored(row.calibration_id, row.name, row.version, row.active, row.sha256, calibration)


def find_calibration(connection: Connection, label: str | None = None) -> Stored:
    """The calibration that NAME@VERSION names. A name alone means its newest version, and None the active one."""
    return _with_entries(connection, find_version(connection, label))


def calibration_by_id(connection: Connection, calibration_id: int) -> Stored:
    query = versions().where(tables.calibration.c.calibration_id == calibration_id)
    return _with_entries(connection, connection.execute(query).one())


def install_shipped(connection: Connection) -> None:
    """Adds each shipped calibration that is not yet stored. Only a register with none active gets the default."""
    lock_versions(connection)
    stored = connection.execute(versions()).all()
    known = {(row.name, row.sha256) for row in stored}
    for name in SHIPPED:
        entries = shipped_calibration(name).entries
        if (name, fingerprint(entries)) not in known:
            add_version(connection, name, entries, "shipped", None)
    if not any(row.active for row in stored):
        activate(connection, find_version(connection, SHIPPED[0]).calibration_id, "The default.")


def store_version(connection: Connection, calibration: Calibration, origin: Origin, note: str) -> Stored:
    """Adds the next version of its name, not active."""
    return calibration_by_id(connection, add_version(connection, calibration.name, calibration.entries, origin, note))


def listing(connection: Connection) -> pd.DataFrame:
    """Every version, with how many of its entries have each status."""
    version, entry = versions().subquery(), tables.entry
    counts = [func.count().filter(entry.c.status == status).label(status) for status in STATUSES]
    statuses = select(entry.c.calibration_id, *counts).group_by(entry.c.calibration_id).subquery()
    query = select(
        version.c.name.label("calibration"),
        *version.c["version", "active", "origin"],
        *statuses.c[STATUSES],
        func.date_trunc("second", version.c.created_at).label("created_at"),
        *version.c["created_by", "note"],
    ).join(statuses, statuses.c.calibration_id == version.c.calibration_id)
    result = connection.execute(query.order_by(version.c.name, version.c.version))
    return pd.DataFrame(result.all(), columns=list(result.keys()))
