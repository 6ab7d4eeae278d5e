"""Made-up events, duty and work done."""

import numpy as np
import pandas as pd

from jobs.demo.dice import Dice, stacked, years_before
from jobs.demo.visits import evidence, incidents, of_class, routine

_DEFECTS = {"Corrosion": 4, "Loose fixing": 3, "Damaged label or guard": 2, "Overheating": 1}
_MODES = {"defect": 80, "minor": 14, "significant": 6}
# The share of a replacement's cost that each kind of work takes.
_WORK_COSTS = {"maintenance": 0.01, "repair": 0.06, "refurbishment": 0.3, "replacement": 1.0}


def make_defects(items: pd.DataFrame) -> pd.DataFrame:
    dice, rows = incidents("defects", items, 0.005 + 0.05 * items["wear"] ** 2, 10)
    return evidence(rows, "reported_on", description=dice.pick(_DEFECTS), severity=dice.grade(0.8 * rows["wear"]))


def make_failures(leads: pd.DataFrame, retired: pd.DataFrame) -> pd.DataFrame:
    exposure = leads["asset_class"].map({"tower": 0.1, "fittings": 0.2}).astype(float).fillna(1)
    dice, rows = incidents("failures", leads, exposure * (0.02 + 0.06 * leads["wear"] ** 3), 10)
    mode = dice.pick(_MODES)
    repaired = evidence(
        rows,
        "failed_on",
        failure_mode=mode.mask(rows["asset_class"].eq("conductor") & mode.eq("defect"), "minor"),
        condition_related=dice.flag(0.85),
        ended_life=dice.flag(0),
        location=dice.pick({"cable": 2, "joint": 2, "termination": 1}).where(rows["asset_class"].eq("cable")),
    )
    lost = retired[retired["failed"]]
    fatal = evidence(lost.assign(on=lost["decommissioned_on"]), "failed_on", failure_mode="major")
    fatal = fatal.assign(condition_related=True, ended_life=True, description="Beyond repair")
    return stacked([repaired, fatal.astype({"condition_related": "boolean", "ended_life": "boolean"})])


def make_top_ups(items: pd.DataFrame) -> pd.DataFrame:
    breakers = items[items["construction"].eq("sf6")]
    dice, rows = incidents("SF6 top-ups", breakers, 0.6 * breakers["wear"] ** 2, 6)
    gas = evidence(rows, "topped_up_on", sf6_kg=dice.around(0.3 + 1.5 * rows["wear"], 0.5, 1))
    cables = items[items["construction"].isin(["fluid_filled", "gas_filled"])]
    dice, rows = incidents("fluid top-ups", cables, 0.6 * cables["wear"] ** 2, 8)
    return stacked([gas, evidence(rows, "topped_up_on", fluid_litres=dice.around(20 + 120 * rows["wear"], 0.6, 0))])


def make_restrictions(leads: pd.DataFrame) -> pd.DataFrame:
    plant = of_class(leads, "transformer", "reactor", "circuit_breaker", "cable")
    dice, rows = incidents("restrictions", plant, 0.012 * plant["wear"], 6)
    single = evidence(
        rows,
        "issued_on",
        severity=dice.grade(rows["wear"], 4),
        lifted_on=dice.sometimes(0.4, years_before(rows["ago"] / 2)).where(rows["ago"] > 0),
        description="No access while live",
    )
    families = plant["family"][plant["family"].isin(["CB-BIRCH1", "TX-ALDER1"])].drop_duplicates()
    shared = families.to_frame().assign(issued_on=years_before(0.7), severity=2.0, description="Design under review")
    return stacked([single, shared])


def _demand(dice: Dice) -> dict[str, object]:
    highest = dice.around(68, 0.22, 0)
    return {"max_demand_pct": highest, "average_demand_pct": np.round(highest * dice.between(0.45, 0.75))}


def _duty(name: str, dice: Dice, rows: pd.DataFrame) -> dict[str, object]:
    match name:
        case "transformer" | "reactor":
            return _demand(dice) | {"max_temperature_c": dice.around(68, 0.14, 0), "through_faults": dice.raised()}
        case "tapchanger":
            return {"taps_per_year": dice.around(2200, 0.7, -1), "contact_wear": dice.raised()}
        case "cable":
            reported = dice.raised().where(rows["construction"].isin(["fluid_filled", "gas_filled"]))
            return _demand(dice) | {"operating_voltage_pct": dice.between(92, 102, 0), "duty_report": reported}
        case "circuit_breaker":
            return {
                "duty_report": dice.raised(),
                "operations_per_year": dice.around(35, 0.9, 0),
                "fault_level_pct": dice.between(35, 98, 0),
                "fault_clearances": dice.count(rows["age"] / 8).astype(float),
                "sf6_leak_report": dice.raised().where(rows["construction"].eq("sf6")),
            }
    return {"damper_replacement": dice.raised()}


def make_duty(items: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for name in ("transformer", "reactor", "tapchanger", "cable", "circuit_breaker", "fittings"):
        dice, rows = routine(f"{name} duty", of_class(items, name), 0.4 if name == "fittings" else 0.94, 1, times=2)
        parts.append(evidence(rows, "observed_on", **_duty(name, dice, rows)))
    return stacked(parts)


def make_interventions(leads: pd.DataFrame) -> pd.DataFrame:
    """Sets of fittings are the only assets that are replaced under the same id."""
    dice, rows = incidents("interventions", leads, 0.05 * leads["wear"], 8)
    work = dice.pick({"maintenance": 80, "repair": 15, "refurbishment": 5})
    work = work.mask(rows["asset_class"].eq("fittings") & (rows["ago"] < 1) & dice.chance(0.5), "replacement")
    cost = dice.around(rows["replacement_cost"] * work.map(_WORK_COSTS).astype(float), 0.2, -1)
    return evidence(rows, "completed_on", intervention=work, cost=cost)
