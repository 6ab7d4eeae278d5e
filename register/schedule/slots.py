"""Reads and writes the record of scheduled runs."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import date, datetime
from typing import Any, Literal
from zlib import crc32

from sqlalchemy import Connection, Row, exists, func, select, update
from sqlalchemy.dialects.postgresql import insert

from register.schedule.tables import slot
from register.snapshots.tables import run, run_event

Job = Literal["nightly", "annual"]
_TURN = crc32(b"gridrisk scheduler")


@dataclass(frozen=True)
class Slot:
    job: Job
    as_of: date
    due_at: datetime

    def __str__(self) -> str:
        return f"{self.job} run as of {self.as_of}"
