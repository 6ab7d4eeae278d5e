"""Looks up calibration entries for whole columns of assets at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from scoring.arrays import Bools, Floats, Ints
from scoring.calibration.entries import SCOPE_COLUMNS, Calibration, Scope, Setting
from scoring.calibration.shipped_files import catalogue

# A computed value is rounded before it is banded, so that rounding error cannot carry it over an edge.
_BAND_DECIMALS = 9


@dataclass(frozen=True)
class Hits:
    """The entry that each asset hit. Row -1 is none, and its numbers are NaN."""

    calibration: Calibration
    rows: Ints

    @property
    def value(self) -> Floats:
        return self.calibration.numbers["value"][self.rows]

    @property
    def minimum_eol(self) -> Floats:
        return self.calibration.numbers["minimum_eol"][self.rows]

    @property
    def maximum_eol(self) -> Floats:
        return self.calibration.numbers["maximum_eol"][self.rows]

    @property
    def word(self) -> "pd.Series[str]":
        words = self.calibration.entries["word"].array
        return pd.Series(words.take(self.rows, allow_fill=True))

    @property
    def is_assumed(self) -> Bools:
        return np.append(self.calibration.entries["status"].eq("assumed").to_numpy(bool), False)[self.rows]

    def says(self, word: str) -> Bools:
        return np.append(self.calibration.entries["word"].eq(word).to_numpy(bool), False)[self.rows]


class Lookup:
    """A calibration as it applies to the rows of a frame, by their class, construction, voltage and family."""

    def __init__(self, calibration: Calibration, assets: pd.DataFrame) -> None:
        self.calibration = calibration
        combined = np.zeros(len(assets), dtype=np.intp)
        columns = assets.reindex(columns=list(SCOPE_COLUMNS))
        for name in SCOPE_COLUMNS:
            # Only what the calibration names can matter, which keeps the number of distinct scopes small.
            named = columns[name].where(columns[name].isin(calibration.entries[name].dropna().unique()))
            codes, distinct = pd.factorize(named)
            combined = combined * (len(distinct) + 1) + codes + 1
        _, first, self._scope_of = np.unique(combined, return_index=True, return_inverse=True)
        samples = columns.iloc[first].astype(object)
        self._scopes = [Scope(*row) for row in samples.where(samples.notna(), None).to_numpy().tolist()]

    def _resolve(
        self, table: str, key: str, scope_of: Ints, rows_of: Callable[[Setting, Ints | slice], Ints | int]
    ) -> Ints:
        chosen = [self.calibration.setting(table, key, scope) for scope in self._scopes]
        rows = np.full(len(scope_of), -1, dtype=np.intp)
        for setting in {id(setting): setting for setting in chosen if setting}.values():
            takes = np.array([other is setting for other in chosen])
            where = slice(None) if takes.all() else np.flatnonzero(takes[scope_of])
            rows[where] = rows_of(setting, where)
        return rows

    def _hits(self, rows: Ints) -> Hits:
        self.calibration.used[rows] = True
        return Hits(self.calibration, rows)

    def applies(self, table: str, key: str = "") -> bool:
        """Whether any of the assets has an entry for the key."""
        return any(self.calibration.setting(table, key, scope) for scope in self._scopes)

    def entry(self, table: str, key: str = "", where: Bools | None = None, *, rely: bool = True) -> Hits:
        """The entry for one key of each asset, or of those `where` says. It counts as used if figures `rely` on it."""
        rows = self._resolve(table, key, self._scope_of, lambda setting, _: int(setting.rows[0]))
        if where is not None:
            rows[~where] = -1
        return self._hits(rows) if rely else Hits(self.calibration, rows)

    def band(self, table: str, measure: Floats, key: str = "", of: Ints | None = None) -> Hits:
        """The band that holds each measure. `of` gives the asset of each, where they are not one per asset."""
        rounded = np.round(measure, _BAND_DECIMALS)
        lower_inclusive = catalogue()[table].lower_inclusive
        rows = self._resolve(
            table,
            key,
            self._scope_of if of is None else self._scope_of[of],
            lambda setting, where: setting.rows[
                np.searchsorted(setting.edges, rounded[where], side="right" if lower_inclusive else "left")
            ],
        )
        rows[np.isnan(measure)] = -1
        return self._hits(rows)

    def category(self, table: str, words: "pd.Series[str]", of: Ints | None = None) -> Hits:
        """The entry whose key is each word."""
        codes, distinct = pd.factorize(words)
        rows = np.full((len(self._scopes), len(distinct) + 1), -1, dtype=np.intp)
        for place, scope in enumerate(self._scopes):
            for code, word in enumerate(distinct):
                if setting := self.calibration.setting(table, str(word), scope):
                    rows[place, code] = setting.rows[0]
        return self._hits(rows[self._scope_of if of is None else self._scope_of[of], codes])
