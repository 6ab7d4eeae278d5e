"""Inputs that a result had to do without."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from numpy.typing import NDArray

Problem = Literal["missing", "stale", "overdue", "doubtful"]


@dataclass(frozen=True)
class Gap:
    """One gap, and every asset that has it. `component_ids`, where given, names the part of each."""

    gap: str
    problem: Problem
    advice: str
    asset_ids: "pd.Series[str] | NDArray[Any]"
    component_ids: "pd.Series[str] | NDArray[Any] | None" = None
