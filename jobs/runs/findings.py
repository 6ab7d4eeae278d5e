"""What a model adds to a run."""

from dataclasses import dataclass, field

import pandas as pd
import pyarrow as pa
from sqlalchemy import Table

from scoring.gaps import Gap


@dataclass(frozen=True)
class Findings:
    """Rows for snapshot tables, without their `run_id`, and the inputs that were wanting."""

    tables: dict[Table, pd.DataFrame | pa.Table] = field(default_factory=dict)
    gaps: list[Gap] = field(default_factory=list)
