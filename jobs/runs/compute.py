"""Every row of a run's snapshot, from its inputs."""

from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection, Table

from jobs.runs import availability, cable_ageing, tailoring
from jobs.runs.inputs import RunInputs
from jobs.runs.rows import asset_rows, gap_rows, total_rows
from register.snapshots import tables
from scoring.assessment import Assessment, assess
from scoring.gaps import Gap


@dataclass(frozen=True)
class Computed:
    """The rows have no `run_id` yet."""

    assessment: Assessment
    tables: dict[Table, pd.DataFrame | pa.Table]


def compute(connection: Connection, inputs: RunInputs, *, annual: bool, reuse: bool = True) -> Computed:
    """Without `reuse`, nothing is taken from earlier runs' results, and nothing is written."""
    assessment = assess(inputs.frames, inputs.calibration, inputs.as_of)
    left_out = assessment.left_out
    gaps = [
        Gap("left_out", "missing", str(why), ids) for why, ids in left_out.groupby("reason", sort=False)["asset_id"]
    ]
    gaps += assessment.gaps
    rows: dict[Table, pd.DataFrame | pa.Table] = {
        tables.asset: asset_rows(assessment),
        tables.component: assessment.components,
        tables.total: total_rows(assessment),
        tables.left_out: left_out,
    }
    models = [tailoring, cable_ageing, availability]
    if annual:
        from jobs.runs import life_fits  # Its optimiser is slow to import.

        models.append(life_fits)
    for model in models:
        found = model.findings(connection, inputs, assessment, reuse=reuse)
        rows |= found.tables
        gaps += found.gaps
    return Computed(assessment, rows | {tables.gap: gap_rows(gaps)})
