"""Which run a report is of, which plan it shows, and which run it looks back to."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlalchemy import Connection, text

from jobs.movement.causes import movement
from jobs.movement.kept import keep_movement
from jobs.runs.inputs import find_run
from register.errors import Refusal

_PREVIOUS = """
SELECT run_id FROM history.run
WHERE kind <> 'what_if' AND NOT withdrawn AND NOT pruned AND currency = :currency
    AND (as_of, run_id) < (:as_of, CASE WHEN :kind = 'what_if' THEN 2147483647 ELSE :run END)
ORDER BY as_of DESC, run_id DESC LIMIT 1
"""
_NEWEST_PLAN = "SELECT plan FROM report.plan WHERE run_id = :run ORDER BY created_at DESC, plan LIMIT 1"
_IS_KEPT = "SELECT EXISTS (SELECT FROM report.risk_movement WHERE from_run_id = :since AND to_run_id = :run)"


@dataclass(frozen=True)
class Subject:
    run: int
    since: int | None
    plan: str | None


def _run_of_plan(connection: Connection, plan: str, run_id: int | None) -> int:
    valued: int | None = connection.scalar(text("SELECT run_id FROM report.plan WHERE plan = :plan"), {"plan": plan})
    if valued is None:
        raise Refusal(f"There is no plan '{plan}'. 'gridrisk plan list' shows them.")
    if run_id not in (None, valued):
        raise Refusal(f"Plan '{plan}' is valued against run {valued}, not run {run_id}. Leave out --run.")
    return valued


def choose_subject(
    connection: Connection,
    run_id: int | None = None,
    since: int | None = None,
    plan: str | None = None,
    advance: Callable[[float], None] = lambda _: None,
) -> Subject:
    """By default the latest run, its newest plan, and the official run before it. Works out the movement if need be."""
    run = find_run(connection, run_id if plan is None else _run_of_plan(connection, plan, run_id))
    known = {"run": run.run_id, "as_of": run.as_of, "kind": run.kind, "currency": run.currency}
    plan = connection.scalar(text(_NEWEST_PLAN), known) if plan is None else plan
    since = connection.scalar(text(_PREVIOUS), known) if since is None else since
    if since is not None:
        earlier = find_run(connection, since)
        if not connection.scalar(text(_IS_KEPT), known | {"since": since}):
            kept = keep_movement(connection, since, run.run_id, movement(connection, earlier, run, advance))
            since = since if kept else None
    return Subject(run.run_id, since, plan)
