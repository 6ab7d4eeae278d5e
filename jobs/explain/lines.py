"""A trace's steps as lines of working, each tied to its line of a file or its entry in the calibration."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from register.kinds import KINDS
from scoring.calibration.shipped_files import catalogue
from scoring.fleet import Fleet
from scoring.fleet.evidence import DATED_BY
from scoring.worksheet.trace import Step

_NETWORK_KINDS = ("asset_circuits", "circuits", "supply_points", "circuit_boundaries", "boundaries")


@dataclass(frozen=True)
class Line:
    part: str
    stage: str
    role: str
    """input, calibration, working or gap."""
    step: str
    value: float | str | None
    detail: str | None = None
    """What an input is of, the band that was hit, the rule that was applied, or what was done about a gap."""
    status: str | None = None
    source: str | None = None
    file_name: str | None = None
    line: int | None = None
    batch_id: int | None = None
    date: datetime.date | None = None


def _known(value: Any) -> Any:
    return None if pd.isna(value) else value


def _sourced(line: Line, origin: Any) -> Line:
    number, batch, dated = (_known(origin[name]) for name in ("line", "batch_id", "dated"))
    detail = ", ".join(
        filter(None, [origin["asset_id"] if _known(origin["asset_id"]) != line.part else "", origin["key"]])
    )
    return replace(
        line,
        value=origin["value"] if origin["value"].startswith(("<", "ND")) else line.value,
        detail=detail or None,
        file_name=origin["file_name"],
        line=number and int(number),
        batch_id=batch and int(batch),
        date=dated and dated.date(),
    )


def _band(entry: "pd.Series[Any]") -> str | None:
    words = {
        "above": "above {:g}",
        "up_to": "up to {:g}",
        "minimum_eol": "minimum EoL {:g}",
        "maximum_eol": "EoL cap {:g}",
    }
    if catalogue()[entry["table"]].lower_inclusive:
        words |= {"above": "from {:g}", "up_to": "below {:g}"}
    words |= {"construction": "for {}", "voltage_kv": "for {:g} kV", "family": "for family {}"}
    return ", ".join(form.format(entry[name]) for name, form in words.items() if pd.notna(entry[name])) or None


class Working:
    """`origins` traces each stored value of the asset to its file."""

    def __init__(self, fleet: Fleet, origins: pd.DataFrame) -> None:
        self.fleet = fleet
        self.origins = origins[~(origins["dated"].dt.normalize() > pd.Timestamp(fleet.as_of))].fillna({"asset_id": ""})
        self._taken: dict[tuple[str, int, str], Any] = {}

    def _of_column(self, step: Step) -> pd.DataFrame:
        rows: pd.DataFrame = self.origins[self.origins["kind"].isin(["assets", "sections"])]
        rows = rows[rows["asset_id"].eq(self.fleet.items.ids[step.row])]
        return rows[rows["column"].eq(step.name)].tail(1)

    def _of_evidence(self, step: Step) -> pd.DataFrame:
        row = self.fleet.frames[step.kind].iloc[step.row]
        rows: pd.DataFrame = self.origins[self.origins["asset_id"].eq(_known(row["asset_id"]) or "")]
        if step.kind == "loading_summary":
            return rows[rows["kind"].eq("loadings")].tail(1)
        rows = rows[rows["kind"].eq(step.kind) & rows["dated"].eq(row[DATED_BY[step.kind]])]
        for column in KINDS[step.kind].key[1:]:
            if isinstance(word := row.get(column.name), str):
                rows = rows[(", " + rows["key"] + ", ").str.contains(f", {word}, ", regex=False)]
        if KINDS[step.kind].column(step.name) in KINDS[step.kind].values:
            rows = rows[rows["column"].eq(step.name)]
            # Scoring does not read descriptions, so the events of one day are told apart by their values.
            alike = pd.to_numeric(rows["value"], errors="coerce").isin([step.value])
            rows = rows[alike] if alike.any() else rows
        mine = (step.kind, step.row, step.name)
        others = [origin for key, origin in self._taken.items() if key != mine]
        rows = rows.drop(index=others, errors="ignore").sort_values("key", key=lambda key: key.str.len()).head(1)
        self._taken[mine] = next(iter(rows.index), None)
        return rows

    def line(self, step: Step) -> Line:
        line = Line(
            self.fleet.items.ids[step.item], step.stage.replace("_", " "), "working", step.name, step.value, step.rule
        )
        if step.entry >= 0:
            entry = self.fleet.calibration.entries.iloc[step.entry]
            name = f"{entry['table']}: {entry['key']}" if entry["key"] else entry["table"]
            return replace(
                line, role="calibration", step=name, detail=_band(entry), status=entry["status"], source=entry["source"]
            )
        if step.kind == "gap":
            return replace(line, role="gap")
        if not step.kind:
            return line
        found = self._of_column(step) if step.kind == "assets" else self._of_evidence(step)
        line = replace(line, role="input", detail=None)
        return _sourced(line, found.iloc[0]) if len(found) else replace(line, detail="follows from its replacement")

    def network(self, asset_id: str) -> Iterator[Line]:
        """The rows that give the asset its role, as they stand on the date."""
        rows: pd.DataFrame = self.origins[
            self.origins["kind"].isin(_NETWORK_KINDS) | self.origins["column"].eq("circuit_id")
        ]
        for _, origin in rows.drop_duplicates(["kind", "asset_id", "key", "column"], keep="last").iterrows():
            name = ": ".join(filter(None, [origin["kind"], origin["column"]]))
            yield _sourced(Line(asset_id, "network", "input", name, origin["value"] or None), origin)
