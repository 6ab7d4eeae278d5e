"""Every row of a run's snapshot, from its inputs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace

import pyarrow as pa
from sqlalchemy import Connection, Table

from jobs.runs import availability, cable_ageing, tailoring
from jobs.runs.findings import Findings
from jobs.runs.inputs import RunInputs
from jobs.runs.rows import asset_rows, gap_rows, total_rows
from register.database.bulk import as_stored
from register.snapshots import tables
from scoring.assessment import assess
from scoring.blocks import blocks
from scoring.calibration.entries import SCOPE_COLUMNS
from scoring.criticality import criticality_band
from scoring.gaps import Gap
from scoring.totals import Totals, totals

# Rows of `assets` scored at once. It decides the order in which a run lists its gaps, which verifying compares.
BLOCK_SIZE = 160_000


def _findings(connection: Connection, inputs: RunInputs, sums: list[Totals], *, reuse: bool) -> Iterator[Findings]:
    assessment = assess(inputs.frames, inputs.calibration, inputs.as_of)
    sums += totals(assessment)
    left_out = assessment.left_out
    reasons = left_out.groupby("reason", sort=False)["asset_id"]
    yield Findings(
        {tables.asset: asset_rows(assessment), tables.component: assessment.components, tables.left_out: left_out},
        [*(Gap("left_out", "missing", str(why), ids) for why, ids in reasons), *assessment.gaps],
    )
    for model in (tailoring, cable_ageing, availability):
        yield model.findings(connection, inputs, assessment, reuse=reuse)


def compute(
    connection: Connection,
    inputs: RunInputs,
    *,
    annual: bool,
    reuse: bool = True,
    advance: Callable[[float], None] = lambda _: None,
) -> dict[Table, pa.Table]:
    """The rows have no `run_id` yet. Without `reuse`, nothing is taken from earlier runs, and nothing is written."""
    parts: dict[Table, list[pa.Table]] = defaultdict(list)
    gaps: list[Gap] = []
    sums: list[Totals] = []

    def keep(found: Findings) -> None:
        gaps.extend(found.gaps)
        for table, rows in found.tables.items():
            parts[table] += [as_stored(table, rows)] if len(rows) else []

    if annual:
        from jobs.runs import life_fits  # Its optimiser is slow to import.

        keep(life_fits.findings(inputs))
    done = 0
    for frames in blocks(inputs.frames, BLOCK_SIZE):
        for found in _findings(connection, replace(inputs, frames=frames), sums, reuse=reuse):
            keep(found)
        done += len(frames["assets"])
        advance(done / max(len(inputs.frames["assets"]), 1))
    keep(Findings({tables.total: total_rows(sums), tables.gap: gap_rows(gaps)}))

    whole = {table: pa.concat_tables(rows, promote_options="default") for table, rows in parts.items() if rows}
    if assets := whole.get(tables.asset):
        band = criticality_band(assets.select([*SCOPE_COLUMNS, "pof", "risk"]).to_pandas(), inputs.calibration)
        whole[tables.asset] = assets.append_column("criticality_band", pa.array(band))
    return whole
