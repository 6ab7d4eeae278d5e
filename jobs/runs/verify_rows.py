"""Compares the rows that a run stored in one table with those recomputed for it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from sqlalchemy import Table

from register.database.bulk import as_stored


@dataclass(frozen=True)
class Tolerance:
    relative: float
    absolute: float
    """For what is left of nearly equal numbers, such as 1 minus a survival probability."""


# Processors and maths libraries round exp and log differently in the last bit, and sums of many terms magnify that.
CALCULATED = Tolerance(1e-10, 1e-14)
# An optimum is flat, so that last bit moves it by about its square root: 1e-8, and more in the tail of a fitted curve.
FITTED = Tolerance(1e-6, 1e-10)


@dataclass(frozen=True)
class Difference:
    table: str
    key: str
    column: str
    stored: Any
    recomputed: Any


@dataclass(frozen=True)
class Mismatch:
    """The rows of a table that differ in one column, or that only one side has."""

    table: str
    column: str
    rows: int
    examples: list[Difference]


def _unequal(stored: pa.Array, recomputed: pa.Array, tolerance: Tolerance) -> NDArray[np.bool_]:
    if pa.types.is_floating(stored.type):
        old, new = (side.to_numpy(zero_copy_only=False) for side in (stored, recomputed))
        return np.asarray(~np.isclose(new, old, rtol=tolerance.relative, atol=tolerance.absolute, equal_nan=True))
    if pa.types.is_list(stored.type):
        unequal = _unequal(pc.list_value_length(stored), pc.list_value_length(recomputed), tolerance)
        alike = np.flatnonzero(~unequal)
        stored, recomputed = stored.take(alike), recomputed.take(alike)
        owners = pc.list_parent_indices(stored).to_numpy()
        unequal[alike[owners[_unequal(stored.flatten(), recomputed.flatten(), tolerance)]]] = True
        return unequal
    one_is_null = pc.xor(stored.is_null(), recomputed.is_null())
    return np.array(pc.coalesce(pc.not_equal(stored, recomputed), one_is_null), dtype=bool)


def _shown(column: str, stored: pa.Scalar, recomputed: pa.Scalar, tolerance: Tolerance) -> tuple[str, Any, Any]:
    """An array is shown by its first item that differs, counted from 0, or else by its length."""
    if not pa.types.is_list(stored.type):
        return column, stored.as_py(), recomputed.as_py()
    lengths = [len(side) if side.is_valid else None for side in (stored, recomputed)]
    if lengths[0] != lengths[1]:
        return f"length of {column}", lengths[0], lengths[1]
    item = int(_unequal(stored.values, recomputed.values, tolerance).argmax())
    return f"{column}[{item}]", stored[item].as_py(), recomputed[item].as_py()


def _pair(stored: pa.Table, recomputed: pa.Table, keys: list[str]) -> pd.DataFrame:
    """A row for each key, with its place on each side: NaN on a side that lacks it."""
    sides = [
        rows.select(keys).to_pandas().assign(**{place: np.arange(len(rows))})
        for rows, place in ((stored, "_stored"), (recomputed, "_recomputed"))
    ]
    paired: pd.DataFrame = sides[0].merge(sides[1], how="outer", on=keys, validate="one_to_one")
    return paired


def _complete(table: Table, rows: pd.DataFrame | pa.Table) -> pa.Table:
    """Typed as they are stored, with NULL in each column that is not given."""
    given = as_stored(table, rows) if len(rows) else pa.table({})
    names = [column.name for column in table.columns if column.name != "run_id"]
    cells = {name: given[name] if name in given.column_names else pa.nulls(len(rows)) for name in names}
    return as_stored(table, pa.table(cells))


def compare_rows(
    table: Table,
    stored: pd.DataFrame | pa.Table,
    recomputed: pd.DataFrame | pa.Table,
    examples: int,
    tolerance: Tolerance = CALCULATED,
) -> Iterator[Mismatch]:
    """Rows are matched by the table's primary key, less `run_id`."""
    old, new = _complete(table, stored), _complete(table, recomputed)
    keys = [column.name for column in table.primary_key if column.name != "run_id"]
    paired = _pair(old, new, keys)

    def labels(rows: pd.DataFrame) -> list[str]:
        return [" / ".join(filter(None, map(str, key))) for key in rows[keys].head(examples).itertuples(index=False)]

    for side, sides in (("_recomputed", ("present", "absent")), ("_stored", ("absent", "present"))):
        if len(alone := paired[paired[side].isna()]):
            found = [Difference(table.name, key, "(row)", *sides) for key in labels(alone)]
            yield Mismatch(table.name, f"(row not {side[1:]})", len(alone), found)
    both = paired.dropna(subset=["_stored", "_recomputed"])
    places = [both[side].to_numpy(dtype=np.int64) for side in ("_stored", "_recomputed")]
    for name in (name for name in old.column_names if name not in keys and "wording" not in table.c[name].info):
        was, now = (rows[name].combine_chunks().take(at) for rows, at in zip((old, new), places, strict=True))
        if len(differing := np.flatnonzero(_unequal(was, now, tolerance))):
            shown = zip(labels(both.iloc[differing]), differing, strict=False)
            found = [Difference(table.name, key, *_shown(name, was[row], now[row], tolerance)) for key, row in shown]
            yield Mismatch(table.name, name, len(differing), found)
