import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import exp1

CASE = Path(__file__).parents[2] / "cases" / "oil-cable"
AS_JSON = ("--no-plots", "--format", "json")


@pytest.fixture(scope="module")
def study(new_register):
    with new_register() as gridrisk:
        for kind in ("assets", "thermal_designs", "loadings"):
            gridrisk("load", kind, CASE / f"{kind}.csv")
        yield lambda *options, status=0: gridrisk("study", "thermal", "--as-of", "2026-03-31", *options, status=status)


def measured(tmp_path, hours, temperatures):
    times = pd.Timestamp("2025-01-01") + pd.to_timedelta(hours, unit="h")
    pd.DataFrame({"measured_at": times, "temperature_c": temperatures}).to_csv(tmp_path / "measured.csv", index=False)
    return tmp_path / "measured.csv"


@pytest.mark.parametrize(("model", "within_k"), [("iec", 1), ("rings", 2)])
def test_either_model_can_be_chosen(study, model, within_k):
    found = study("HOT", "--model", model, *AS_JSON).json
    assert (found["model"], found["max_temperature_c"]) == (model, pytest.approx(36.3, abs=within_k))


def test_remaining_life_is_given_at_a_chosen_temperature_or_load(study):
    at_85 = study("HOT", "--future-temperature", 85, "--life", 20, *AS_JSON)
    assert at_85.json["life"][-1]["remaining_life_years"] == pytest.approx(50, abs=0.01)
    assert "above the 65 °C allowed" in at_85.err
    at_highest = study("HOT", "--future-load", at_85.json["highest_load_a"], *AS_JSON).json
    assert at_highest["remaining_life_years"] == pytest.approx(20, rel=1e-3)


def test_a_future_load_that_runs_away_is_reported(study):
    result = study("HOT", "--future-load", 5000, *AS_JSON)
    assert result.json["remaining_life_years"] is None
    assert "Thermal runaway" in result.err


def test_each_models_error_is_reported_and_everything_is_drawn(study, tmp_path):
    file = measured(tmp_path, [10, 100, 1000, 5000], [25.2, 30.5, 36.3, 99])
    iec, rings = study("HOT", "--measured", file, "--plots", tmp_path / "plots", "--format", "json").json["errors"]
    assert (iec["measurements"], rings["model"]) == (3, "rings")
    assert 0 < iec["max_error_k"] < 1 < rings["max_error_k"] < 2
    assert iec["fitted_soil_resistivity_km_w"] == pytest.approx(1.05, abs=0.05)
    assert [path.read_bytes()[1:4] for path in (tmp_path / "plots").iterdir()] == [b"PNG"] * 6


def test_the_soil_is_recovered_from_surface_temperatures(study, tmp_path):
    """Three line sources and their images in soil of 1.6 K·m/W, each of 12.9 W/m: 500 A in 42 µΩ/m, and 2.4 W/m."""
    hours = np.arange(100, 1000, 10)
    spread = 4 * 3600 * hours / (1.6 * 2e6)
    pairs = [(0.0415, 2), *[(0.35, math.hypot(2, 0.35))] * 2]
    rise = 12.9 * 1.6 / (4 * math.pi) * sum(exp1(d**2 / spread) - exp1(image**2 / spread) for d, image in pairs)
    found = study("HOT", "--measured", measured(tmp_path, hours, 15 + rise), "--sensor", "surface", *AS_JSON).json
    assert found["fitted_soil_resistivity_km_w"] == pytest.approx(1.6, abs=0.04)
    assert found["fitted_rms_error_k"] < 0.2 < 3 < found["rms_error_k"]


def test_a_measured_file_takes_the_options_that_its_messages_name(study, tmp_path):
    """At 100 hours the `cable-thermal-model` package gives 30.5 °C."""
    file = tmp_path / "measured.csv"
    file.write_text("measured_at;temperature_c\n05/01/2025 04:00;30,5\n")
    assert "--date-order dmy" in study("HOT", "--measured", file, status=1).err
    result = study("HOT", "--measured", file, "--date-order", "dmy", "--decimal", "comma", *AS_JSON)
    assert result.json["rms_error_k"] < 1
    assert "read as UTC" in result.err


def test_a_cable_without_a_design_or_not_yet_in_service_is_refused(study):
    assert "OLD has no thermal design" in study("OLD", status=1).err
    assert "No lead asset HOT is in service" in study("HOT", "--as-of", "2024-01-01", status=1).err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("measured_at,temperature_c\n2020-01-01 00:00,20\n", "No measured temperature falls within"),
        ("measured_at,temperature_c\n2025-01-02 00:00,warm\n", "line 2"),
        ("measured_at,probe 7\n2025-01-02 00:00,20\n", "--map"),
        ("asset_id,measured_at,temperature_c\nOLD,2025-01-02 00:00,20\n", "no temperature of HOT"),
    ],
)
def test_measurements_that_cannot_be_used_are_refused(study, tmp_path, content, message):
    (tmp_path / "measured.csv").write_text(content)
    assert message in study("HOT", "--measured", tmp_path / "measured.csv", status=1).err
