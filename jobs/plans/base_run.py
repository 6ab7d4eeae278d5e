"""The run that a plan is made against."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection, Row, func, select

from jobs.runs.inputs import find_run, inputs_of_run
from register.errors import Refusal
from register.snapshots.tables import run_event
from scoring import METHOD_VERSION
from scoring.assessment import assess
from scoring.planning.outlook import Outlook


@dataclass(frozen=True)
class BaseRun:
    run_id: int
    as_of: date
    basis: str
    outlook: Outlook
    warnings: tuple[str, ...]


def hold_run(connection: Connection, run_id: int) -> Row[Any]:
    """Keeps the run from being pruned until the transaction ends, and refuses one that has been."""
    connection.execute(select(func.pg_advisory_xact_lock(func.hashtextextended("gridrisk run", run_id))))
    return find_run(connection, run_id)


def _warnings(connection: Connection, run_id: int, basis: str, outlook: Outlook) -> tuple[str, ...]:
    withdrawal = select(run_event.c.run_id).where(run_event.c.run_id == run_id, run_event.c.event == "withdrawn")
    doubts = {
        f"Run {run_id} has been withdrawn.": connection.scalar(withdrawal) is not None,
        f"Assets that run {run_id} could not score, and that no plan counts: {len(outlook.left_out):,}.": (
            len(outlook.left_out) > 0
        ),
        f"No cable in run {run_id} has a tailored curve, so the two bases are the same.": (
            basis == "tailored" and not outlook.tailored.any()
        ),
    }
    return tuple(message for message, applies in doubts.items() if applies)


def open_run(connection: Connection, run_id: int | None, basis: str) -> BaseRun:
    """None is the latest official run."""
    run = hold_run(connection, find_run(connection, run_id).run_id)
    if run.method_version != METHOD_VERSION:
        raise Refusal(
            f"Run {run.run_id} was made by method version {run.method_version}, and this release has version "
            f"{METHOD_VERSION}, so a plan would not agree with it. Score again, or use gridrisk {run.software_version}."
        )
    if not run.asset_count:
        raise Refusal(f"Run {run.run_id} scored no assets, so there is nothing to plan.")
    inputs = inputs_of_run(connection, run)
    outlook = Outlook(
        lambda work: assess(inputs.frames, inputs.calibration, inputs.as_of, work=work or None),
        tailored=basis == "tailored",
    )
    return BaseRun(run.run_id, run.as_of, basis, outlook, _warnings(connection, run.run_id, basis, outlook))
