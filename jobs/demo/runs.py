"""Scores the made-up network twice, so that there is movement to show."""

from datetime import date
from typing import Any

from sqlalchemy import Connection, CursorResult, text

from jobs.runs.score import Request, Scored, score

_ANNUAL_RUN = """
SELECT max(run_id) FROM history.run WHERE kind = 'annual' AND as_of = :as_of AND NOT withdrawn AND NOT pruned
"""
_TOTALS = """
WITH total AS (
    SELECT run_id, asset_class, asset_count, pof, risk FROM history.class_risk
    UNION ALL
    SELECT run_id, 'all', asset_count, pof, risk FROM history.network_risk
)
SELECT today.asset_class, today.asset_count, today.pof, today.risk, annual.risk AS risk_at_year_end
FROM total today
LEFT JOIN total annual ON annual.run_id = :annual AND annual.asset_class = today.asset_class
WHERE today.run_id = :today
ORDER BY today.asset_class = 'all', today.risk DESC
"""


def last_year_end(today: date) -> date:
    this_year = date(today.year, 3, 31)
    return this_year if this_year < today else this_year.replace(year=today.year - 1)


def score_demo(connection: Connection, today: date) -> tuple[int, Scored]:
    """The annual run's id, and today's run. Annual runs are kept for good, so a second demo does not add another."""
    year_end = last_year_end(today)
    annual = connection.scalar(text(_ANNUAL_RUN), {"as_of": year_end})
    return annual or score(connection, Request(year_end, annual=True)).run_id, score(connection, Request(today))


def totals(connection: Connection, annual: int, today: int) -> CursorResult[Any]:
    return connection.execute(text(_TOTALS), {"annual": annual, "today": today})
