from pathlib import Path

import pandas as pd
import pytest

from scoring.calibration import shipped_calibration
from scoring.thermal.design import design_from
from scoring.thermal.history import Circuit
from scoring.thermal.loads import HistoryRules

CASE = Path(__file__).parents[2] / "cases" / "oil-cable"
# CIGRE TB 880, case 0-1.
TB_880 = {
    "formation": "trefoil",
    "depth_m": 1,
    "soil_resistivity_km_w": 1,
    "ambient_c": 20,
    "bonding": "both_ends",
    "conductor_area_mm2": 630,
    "conductor_diameter_mm": 30.3,
    "conductor_screen_mm": 1.5,
    "insulation": "xlpe",
    "insulation_mm": 15.5,
    "insulation_screen_mm": 1.3,
    "sheath_mm": 0.8,
    "jacket": "pe",
    "jacket_mm": 3.5,
    "voltage_kv": 132,
    "conductor_material": "copper",
    "sheath": "aluminium",
}


@pytest.fixture(scope="session")
def circuit():
    """`circuit("HOT" or "TB 880", model, **changed_columns)`."""
    calibration = shipped_calibration()
    hot = pd.read_csv(CASE / "thermal_designs.csv").merge(pd.read_csv(CASE / "assets.csv")).iloc[0].to_dict()

    def build(name, model="iec", **changes):
        design = design_from({"HOT": hot, "TB 880": TB_880}[name] | changes, calibration)
        return Circuit(design, model, HistoryRules.of(calibration))

    return build
