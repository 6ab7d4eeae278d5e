"""The columns of a plan's file. It is read like any other, but is not loaded into the register."""

from dataclasses import replace

from register.kinds.declaration import Column, Kind, asset_id, number
from register.kinds.operation import INTERVENTIONS

PLAN = Kind(
    "plan",
    "Work to be done.",
    key=(
        replace(asset_id(), meaning="The lead asset."),
        replace(INTERVENTIONS.column("intervention"), meaning="What is to be done.", synonyms=("work", "action")),
        Column("years_ahead", "integer", "Years after the run's date.", limits=(0, 1000)),
        Column("year", "integer", "The calendar year, in place of years_ahead.", limits=(0, 9999)),
    ),
    values=(number("cost", "What it will cost, in place of the calibration's figure.", 0, 1e11, "money"),),
)

ASSET_LIST = Kind(
    "asset_list",
    "Assets that a plan must, or must not, touch.",
    key=(PLAN.column("asset_id"), replace(PLAN.column("intervention"), required=False)),
    values=(),
)
