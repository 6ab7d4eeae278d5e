"""A run's tailored failure curves, as snapshot rows."""

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, Table

from jobs.runs.findings import Findings
from jobs.runs.inputs import RunInputs
from jobs.runs.rows import with_series
from register.snapshots import tailoring_tables as tables
from scoring.arrays import Floats
from scoring.assessment import Assessment
from scoring.corrosion.fleet import tailor
from scoring.corrosion.inputs import tape_inputs


def _rows(table: Table, frame: pd.DataFrame, **series: Floats) -> pa.Table:
    """The frame's columns that the table has, and an array column for each matrix."""
    return with_series(frame[[name for name in frame.columns if name in table.c]], **series)


def findings(connection: Connection, inputs: RunInputs, assessment: Assessment, *, reuse: bool) -> Findings:
    tape = tape_inputs(assessment.fleet)
    if tape.cables.empty:
        return Findings(gaps=tape.gaps)
    tailoring = tailor(assessment.fleet, tape)
    pof, risk = tailoring.forecast(assessment)
    cables = tailoring.cables.assign(tailored_pof=pof[:, 0], tailored_risk=risk[:, 0])
    curves = [
        _rows(
            tables.tailored_curve,
            cables.assign(estimate=estimate),
            prior_cdf=life.prior_cdf(tailoring.last_age),
            tailored_cdf=life.cdf(tailoring.last_age),
        )
        for estimate, life in tailoring.lives.items()
    ]
    series = {"tailored_risk_forecast": risk, "mechanism_cdf": tailoring.mechanism_cdf()}
    return Findings(
        {
            tables.tailoring: _rows(tables.tailoring, cables, **series),
            tables.tailored_curve: pa.concat_tables(curves),
            tables.section_life: _rows(tables.section_life, tailoring.sections),
        },
        tailoring.gaps,
    )
