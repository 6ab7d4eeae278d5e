"""What is special about each class of made-up asset."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jobs.demo.dice import Dice, words, years_before

Columns = dict[str, Any]

# The first cables are the same sort at any size, so that the cable studies have something to name.
FIRST_CABLES = pd.DataFrame(
    {
        "construction": ["fluid_filled", "solid", "submarine", "fluid_filled", "gas_filled"],
        "age": [47.0, 14.0, 22.0, 53.0, 50.0],
    }
)


def _by_age(dice: Dice, age: "pd.Series[float]", until: float, old: "pd.Series[str]", new: Any) -> "pd.Series[str]":
    """Designs went out of use about `until` years ago."""
    return old.where(age > dice.between(until - 5, until + 5), new)


def _transformer(dice: Dice, rows: pd.DataFrame) -> Columns:
    rating = np.round(rows["voltage_kv"] ** 1.5 * dice.pick({0.04: 1, 0.06: 2, 0.09: 1}) / 15) * 15
    return {"rating_mva": rating, "replacement_cost": dice.around(1.1e6 + 7000 * rating, 0.1, -4)}


def _reactor(dice: Dice, rows: pd.DataFrame) -> Columns:
    return {"rating_mva": dice.pick({60: 2, 100: 2, 200: 1}), "replacement_cost": dice.around(2.2e6, 0.2, -4)}


def _circuit_breaker(dice: Dice, rows: pd.DataFrame) -> Columns:
    modern = dice.pick({"sf6": 9, "vacuum": 1}).where(rows["voltage_kv"].eq(132), "sf6")
    construction = _by_age(dice, rows["age"], 45, dice.pick({"air_blast": 1, "oil": 1}), modern)
    return {
        "construction": construction,
        "rating_a": dice.pick({2000: 2, 3150: 3, 4000: 1}),
        "replacement_cost": dice.around(2000 * rows["voltage_kv"], 0.15, -3),
        "feeder_protection": dice.flag(0.6),
        "auto_reclose": dice.flag(0.4),
        "sf6_capacity_kg": pd.Series(dice.around(rows["voltage_kv"] / 8, 0.2, 0)).where(construction.eq("sf6")),
    }


def installation(dice: Dice, construction: "pd.Series[str]") -> Columns:
    """How a cable, or a section of one, is laid."""
    land = {
        "depth_m": pd.Series(dice.between(0.8, 1.8, 1)),
        "backfill": dice.pick({"stabilised": 5, "sand": 3, "native_soil": 2}),
        "laying": dice.pick({"flat": 1, "trefoil": 1}),
        "duct": dice.pick({"direct_buried": 14, "filled": 3, "unfilled": 2, "tunnel": 1}),
        "ploughed": dice.flag(0.05),
    }
    sea = {
        "topography": dice.pick({"low": 5, "medium": 3, "high": 1.5, "very_high": 0.5}),
        "seabed_situation": dice.pick({"on_bed": 1, "covered": 1, "buried": 3}),
        "wind_wave_rating": dice.pick({1: 3, 2: 2, 3: 1}),
        "wave_energy": dice.pick({"low": 3, "moderate": 2, "high": 1}),
        "landlocked": dice.flag(0.1),
    }
    at_sea = construction.eq("submarine")
    return {name: column.mask(at_sea) for name, column in land.items()} | {
        name: column.where(at_sea) for name, column in sea.items()
    }


def _cable(dice: Dice, rows: pd.DataFrame) -> Columns:
    old, new = dice.pick({"fluid_filled": 6, "gas_filled": 1}), dice.pick({"solid": 7, "submarine": 1})
    construction = _by_age(dice, rows["age"], 32, old, new)
    construction = FIRST_CABLES["construction"].reindex(rows.index).fillna(construction)
    length = dice.around(np.where(construction.eq("submarine"), 14, 1.8), 0.6, 2)
    return installation(dice, construction) | {
        "construction": construction,
        "length_km": length,
        "rating_a": dice.around(900, 0.2, -1),
        "replacement_cost": dice.around(length * 9000 * rows["voltage_kv"], 0.1, -3),
        "sheath": dice.pick({"lead": 2, "aluminium": 1}),
        "conductor_material": dice.pick({"copper": 3, "aluminium": 1}),
        "reactive_earthing": dice.flag(0.1).where(construction.eq("solid")),
    }


def _conductor(dice: Dice, rows: pd.DataFrame) -> Columns:
    old = dice.pick({"acsr_greased": 12, "acsr_ungreased": 5, "cadmium_copper": 1, "copper": 1})
    length = dice.around(6, 0.5, 2)
    return {
        "construction": _by_age(dice, rows["age"], 35, old, "aaac"),
        "length_km": length,
        "rating_a": dice.around(1100, 0.25, -1),
        "conductor_area_mm2": dice.pick({175: 3, 300: 2, 400: 3, 700: 1}),
        "replacement_cost": dice.around(length * 500 * rows["voltage_kv"], 0.1, -3),
    }


def _fittings(dice: Dice, rows: pd.DataFrame) -> Columns:
    modern = dice.pick({"glass": 2, "polymeric": 1})
    return {
        "construction": _by_age(dice, rows["age"], 30, dice.pick({"porcelain": 2, "glass": 1}), modern),
        "fitting_type": dice.pick({"suspension": 3, "tension": 1}),
        "replacement_cost": dice.around(45 * rows["voltage_kv"], 0.2, -2),
    }


def _tower(dice: Dice, rows: pd.DataFrame) -> Columns:
    painted = dice.between(1.2, 24)
    return {
        "painted_on": pd.Series(years_before(painted)).where(rows["age"] > painted + 15),
        "replacement_cost": dice.around(900 * rows["voltage_kv"], 0.2, -3),
    }


@dataclass(frozen=True)
class Design:
    """`life` is the Weibull scale, in years, from which the failures that ended lives are drawn."""

    prefix: str
    share: float
    life: float
    in_substation: bool
    columns: Callable[[Dice, pd.DataFrame], Columns]

    def families(self, dice: Dice, age: "pd.Series[float]") -> "pd.Series[str]":
        """Two made-up makers, in each of three generations."""
        names = [f"{self.prefix}-{maker}{mark}" for mark in (3, 2, 1) for maker in ("ALDER", "BIRCH")]
        return words(names, 2 * np.digitize(age, [25, 48]) + dice.index(2))


# A network of fewer than seven assets takes its classes from the top.
DESIGNS = {
    "transformer": Design("TX", 0.12, 76, True, _transformer),
    "cable": Design("CA", 0.07, 82, False, _cable),
    "circuit_breaker": Design("CB", 0.24, 72, True, _circuit_breaker),
    "tower": Design("TW", 0.30, 110, False, _tower),
    "conductor": Design("CN", 0.08, 80, False, _conductor),
    "fittings": Design("FT", 0.16, 68, False, _fittings),
    "reactor": Design("RX", 0.03, 74, True, _reactor),
}
