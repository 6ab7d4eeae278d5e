"""Stored calibrations, in the form that scoring reads."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row

from register.calibrations import tables
from register.calibrations.versions import (
    activate,
    add_version,
    find_version,
    fingerprint,
    lock_versions,
    read_entries,
    versions,
)
from scoring.calibration import SHIPPED, Calibration, shipped_calibration


@dataclass(frozen=True)
class Stored:
    calibration_id: int
    name: str
    version: int
    active: bool
    calibration: Calibration

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"


def _with_entries(connection: Connection, row: Row[Any]) -> Stored:
    calibration = Calibration(row.name, read_entries(connection, row.calibration_id))
    return Stored(row.calibration_id, row.name, row.version, row.active, calibration)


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
