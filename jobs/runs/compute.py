"""Every row of a run's snapshot, from its inputs."""

from collections import defaultdict
from collections.abc import Callable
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
from scoring.calibration import Calibration
from scoring.calibration.entries import SCOPE_COLUMNS
from scoring.criticality import criticality_band
from scoring.gaps import Gap
from scoring.totals import Totals, added_up, totals

# Rows of `assets` scored at once. It decides the order in which a run lists its gaps, which verifying compares.
BLOCK_SIZE = 160_000


class _Snapshot:
    """Gathers a run's rows, block by block."""

    def __init__(self) -> None:
        self._parts: dict[Table, list[pa.Table]] = defaultdict(list)
        self._gaps: list[Gap] = []
        self._totals: list[Totals] = []

    def add(self, found: Findings) -> None:
        self._gaps += found.gaps
        for table, rows in found.tables.items():
            if len(rows):
                self._parts[table].append(as_stored(table, rows))

    def add_block(self, connection: Connection, inputs: RunInputs, *, reuse: bool) -> None:
        assessment = assess(inputs.frames, inputs.calibration, inputs.as_of)
        self._totals = list(added_up([*self._totals, *totals(assessment)]))
        left_out = assessment.left_out
        reasons = left_out.groupby("reason", sort=False)["asset_id"]
        gaps = [*(Gap("left_out", "missing", str(why), ids) for why, ids in reasons), *assessment.gaps]
        rows = {
            tables.asset: asset_rows(assessment),
            tables.component: assessment.components,
            tables.left_out: left_out,
        }
        self.add(Findings(rows, gaps))
        for model in (tailoring, cable_ageing, availability):
            self.add(model.findings(connection, inputs, assessment, reuse=reuse))

    def whole(self, calibration: Calibration) -> dict[Table, pa.Table]:
        self.add(Findings({tables.total: total_rows(self._totals), tables.gap: gap_rows(self._gaps)}))
        whole = {table: pa.concat_tables(rows, promote_options="default") for table, rows in self._parts.items()}
        if assets := whole.get(tables.asset):
            ranked = assets.select([*SCOPE_COLUMNS, "pof", "risk"]).to_pandas(strings_to_categorical=True)
            whole[tables.asset] = assets.append_column(
                "criticality_band", pa.array(criticality_band(ranked, calibration))
            )
        return whole


def compute(
    connection: Connection,
    inputs: RunInputs,
    *,
    annual: bool,
    reuse: bool = True,
    advance: Callable[[float], None] = lambda _: None,
) -> dict[Table, pa.Table]:
    """The rows have no `run_id` yet. Without `reuse`, nothing is taken from earlier runs, and nothing is written."""
    snapshot = _Snapshot()
    if annual:
        from jobs.runs import life_fits  # Its optimiser is slow to import.

        snapshot.add(life_fits.findings(inputs))
    done, whole = 0, len(inputs.frames["assets"])
    for frames in blocks(inputs.frames, BLOCK_SIZE):
        snapshot.add_block(connection, replace(inputs, frames=frames), reuse=reuse)
        done += len(frames["assets"])
        advance(done / max(whole, 1))
        if whole > BLOCK_SIZE:
            frames.clear()
            # Otherwise the allocator keeps what each block used, in pieces too small for the next.
            pa.default_memory_pool().release_unused()
    return snapshot.whole(inputs.calibration)
