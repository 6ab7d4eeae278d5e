"""Work done on assets, and what a replacement changes in their description (annex §9.1)."""

from collections.abc import Collection
from datetime import date

import numpy as np
import pandas as pd

from scoring.arrays import Bools, Floats, Frames
from scoring.calibration import Calibration
from scoring.calibration.lookup import Lookup
from scoring.columns import Columns, day_number, positions, take
from scoring.dated import in_force
from scoring.errors import MethodError
from scoring.fleet.items import Items

INTERVENTIONS = ("maintenance", "repair", "refurbishment", "replacement")
# These describe the equipment that was taken out, not the place where it stood.
_OF_THE_OLD_ASSET = ("family", "reliability_rating", "reliability_factor", "pit_location")
_RESTATED = (*_OF_THE_OLD_ASSET, "construction", "average_life_years")


def recorded_work(items: Items, interventions: pd.DataFrame | None, as_of: date) -> dict[str, Floats]:
    """For each kind of work, the last day on which it was recorded against each item itself."""
    last = {name: np.full(len(items.ids), np.nan) for name in INTERVENTIONS}
    if interventions is not None and len(interventions):
        columns = Columns(interventions)
        item, day = positions(interventions["asset_id"], items.ids), columns.days("completed_on")
        for name, days in last.items():
            rows = (item >= 0) & (day <= day_number(as_of)) & (columns.words("intervention") == name)
            np.fmax.at(days, item[rows], day[rows])
    return last


def work_done(items: Items, recorded: dict[str, Floats], as_of: date, planned: Collection[str]) -> dict[str, Floats]:
    """The last day of each kind of work on each item or its lead asset. Planned work follows all that is known."""
    if unknown := set(planned) - set(INTERVENTIONS):
        raise MethodError(f"There is no work named {min(unknown)}. The names are: {', '.join(INTERVENTIONS)}.")
    done = {
        name: np.full(len(days), day_number(as_of) + 1) if name in planned else np.fmax(days, days[items.lead])
        for name, days in recorded.items()
    }
    return {name: np.where(days < done["replacement"], np.nan, days) for name, days in done.items()}


def _either_side(frames: Frames, items: Items, replaced: Floats, as_of: date, *, since: bool) -> Columns:
    """What was stated of each replaced item before its replacement, or else since, aligned with the items."""
    sides = []
    for kind, key, current in (("assets", "asset_id", items.assets), ("sections", "section_id", items.sections)):
        rows = frames.get(kind, current)
        rows = rows[[name for name in (key, "effective_from", "cleared", *_RESTATED) if name in rows]]
        day = take(replaced, positions(rows[key], items.ids))
        side = in_force(rows[((Columns(rows).days("effective_from") >= day) == since) & ~np.isnan(day)], [key], as_of)
        sides.append(side.reindex(positions(current[key], side[key])).reset_index(drop=True))
    return Columns(*sides)


def after_replacement(frames: Frames, items: Items, replaced: Floats, calibration: Calibration, as_of: date) -> Items:
    """The items with their successors' descriptions. A row effective on or after the replacement has the last word."""
    is_new = ~np.isnan(replaced)
    if not is_new.any():
        return items
    before, since = (_either_side(frames, items, replaced, as_of, since=side) for side in (False, True))
    scopes = items.scopes(items.all).assign(construction=before.words("construction"))
    old = before.text("construction")
    successor = Lookup(calibration, scopes).entry("successor").word
    construction = since.text("construction").fillna(successor).fillna(old)
    retyped = is_new & (construction.ne(old) & old.notna()).to_numpy()
    retyped |= items.is_section & retyped[items.lead]

    def merged(name: str, where: Bools) -> "pd.Series[str] | Floats":
        if name == "family":
            return since.text(name).where(where, items.columns.text(name))
        return np.where(where, since.numbers(name), items.columns.numbers(name))

    changed = pd.DataFrame({name: merged(name, is_new) for name in _OF_THE_OLD_ASSET}).assign(
        construction=construction.where(is_new, items.columns.text("construction")),
        average_life_years=merged("average_life_years", retyped),
    )
    assets, sections = changed[~items.is_section], changed[items.is_section].reset_index(drop=True)
    return Items(
        items.assets.assign(**{name: assets[name] for name in _RESTATED}),
        items.sections.assign(**{name: sections[name] for name in _RESTATED}),
    )
