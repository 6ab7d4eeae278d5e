"""What a run keeps of tailored failure curves and fitted lives."""

from typing import Any

from sqlalchemy import ARRAY, Column, Date, Double, Integer, Table, Text

from register.database.metadata import Id, metadata


def _snapshot(name: str, *columns: Column[Any]) -> Table:
    run_id = Column("run_id", Integer, primary_key=True)
    return Table(name, metadata, run_id, *columns, schema="snapshot", info={"guard": "snapshot"})


def _numbers(*names: str, nullable: bool = False) -> list[Column[float]]:
    return [Column(name, Double, nullable=nullable) for name in names]


tailoring = _snapshot(
    "tailoring",
    Column("asset_id", Id, primary_key=True),
    Column("sampled_on", Date),
    Column("pits", Integer, nullable=False),
    *_numbers("age_years", "pit_location", "transfer_depth_um", "shortest_life_years"),
    *_numbers("longest_life_years", "pit_p_value", nullable=True),
    *_numbers("weibull_scale", "weibull_shape", "r_squared", "tailored_pof", "tailored_risk"),
    Column("tailored_risk_forecast", ARRAY(Double), nullable=False),
    Column("mechanism_cdf", ARRAY(Double), nullable=False),
)

tailored_curve = _snapshot(
    "tailored_curve",
    Column("asset_id", Id, primary_key=True),
    Column("estimate", Text, primary_key=True),
    Column("prior_cdf", ARRAY(Double), nullable=False),
    Column("tailored_cdf", ARRAY(Double), nullable=False),
)

section_life = _snapshot(
    "section_life",
    Column("section_id", Id, primary_key=True),
    Column("asset_id", Id, nullable=False),
    *_numbers(
        "start_km", "length_km", "mean_stress_mpa", "alternating_stress_mpa", "life_years", "shortest_life_years"
    ),
    Column("failure_year", Integer),
)

life_fit = _snapshot(
    "life_fit",
    Column("fit", Integer, primary_key=True),
    Column("asset_class", Text, nullable=False),
    Column("family", Text),
    Column("lives", Integer, nullable=False),
    Column("failures", Integer, nullable=False),
    Column("assumed_entries", Integer, nullable=False),
    *_numbers("exposure_years"),
    *_numbers(
        *(f"{name}{end}" for name in ("shape", "scale", "mean_life") for end in ("", "_lower", "_upper")),
        "log_likelihood",
        "average_life_years",
        nullable=True,
    ),
    Column("reason", Text),
)
