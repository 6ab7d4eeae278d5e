"""Columns of frames as plain arrays. A column that a frame lacks is unknown in each of its rows."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from scoring.arrays import Floats, Ints

Words: TypeAlias = "pd.Categorical[str]"
_EPOCH = np.datetime64("1970-01-01", "us")
_DAY = np.timedelta64(1, "D")


def day_number(day: date) -> float:
    return float((np.datetime64(day, "us") - _EPOCH) / _DAY)


def as_dates(days: Floats) -> "pd.DatetimeIndex":
    return pd.to_datetime(days, unit="D").as_unit("us")


def take(values: Floats, rows: Ints) -> Floats:
    """The values at those rows, and NaN for row -1."""
    return np.where(rows >= 0, values[rows], np.nan) if len(values) else np.full(len(rows), np.nan)


def arrow_text(column: "pd.Series[Any]") -> pa.Array:
    text = pa.array(column.astype("str"), pa.large_string())
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def positions(names: "pd.Series[Any]", among: "pd.Series[Any]") -> Ints:
    """Where each name stands among others, or -1."""
    if isinstance(names.dtype, pd.CategoricalDtype):
        return np.append(positions(pd.Series(names.cat.categories), among), -1)[names.cat.codes.to_numpy()]
    found = pc.index_in(arrow_text(names), arrow_text(among), skip_nulls=True)
    return np.asarray(found.fill_null(-1), dtype=np.intp)


def _days(column: "pd.Series[Any]") -> Floats:
    moments = column if column.dtype.kind == "M" else pd.to_datetime(column.astype(object), format="ISO8601")
    return np.asarray((moments.to_numpy("datetime64[us]") - _EPOCH) / _DAY, dtype=np.float64)


class Columns:
    """The frames are laid end to end."""

    def __init__(self, *frames: pd.DataFrame) -> None:
        self.frames = frames
        self._words: dict[str, Words] = {}

    def __contains__(self, name: str) -> bool:
        return any(name in frame for frame in self.frames)

    def _floats(self, name: str, convert: Callable[["pd.Series[Any]"], Floats]) -> Floats:
        pieces = [convert(frame[name]) if name in frame else np.full(len(frame), np.nan) for frame in self.frames]
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def numbers(self, name: str) -> Floats:
        """True and false count as 1 and 0."""
        return self._floats(name, lambda column: column.to_numpy(np.float64, na_value=np.nan))

    def days(self, name: str) -> Floats:
        """Days since 1970, with the time of day as a fraction."""
        return self._floats(name, _days)

    def text(self, name: str) -> "pd.Series[str]":
        pieces = [f[name].astype("str") if name in f else pd.Series(index=f.index, dtype="str") for f in self.frames]
        return pd.concat(pieces, ignore_index=True)

    def words(self, name: str) -> Words:
        """For a column with few distinct values, which are listed in order."""
        if name not in self._words:
            ready = len(self.frames) == 1 and name in self and self.frames[0][name].dtype == "category"
            words = pd.Categorical(self.frames[0][name] if ready else self.text(name))
            self._words[name] = words.reorder_categories(words.categories.sort_values())
        return self._words[name]
