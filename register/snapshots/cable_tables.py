"""What a run keeps of cables' ratings, temperatures, paper, health and availability."""

from sqlalchemy import Boolean, Column, Date, Integer, Text

from register.database.metadata import Id
from register.snapshots.tables import number_columns, snapshot_table, wording

_PROPERTIES = ("dp", "burst", "tensile", "elongation", "fold", "tear")
_INDICATORS = (
    *("breakdown", "tan_delta", "gases", "sheath"),
    *("oil_pressure", "pressure_alarms", "propagation_resistance", "visual"),
)

cable_rating = snapshot_table(
    "cable_rating",
    Column("asset_id", Id, primary_key=True),
    *number_columns("rating_a", "allowed_temperature_c", "ambient_c", "ac_resistance_ohm_km", "dielectric_loss_w_m"),
    *number_columns("sheath_loss_factor", "t1_km_w", "t3_km_w", "t4_km_w"),
    Column("assumed_inputs", Text),
)

cable_ageing = snapshot_table(
    "cable_ageing",
    Column("asset_id", Id, primary_key=True),
    Column("year", Integer, primary_key=True),
    Column("model", Text, nullable=False),
    *number_columns("max_temperature_c", "mean_temperature_c", "coverage", "hours", "max_current_a", "rms_current_a"),
    *number_columns("equivalent_hours", "life_used", *(f"{name}_loss" for name in _PROPERTIES), nullable=True),
)

cable_life = snapshot_table(
    "cable_life",
    Column("asset_id", Id, primary_key=True),
    Column("property", Id, primary_key=True),
    Column("method", Integer, nullable=False),
    *number_columns("remaining_share", "end_of_life_share", "life_used", "coverage", "wanted_life_years"),
    *number_columns("future_load_a", "future_temperature_c", "remaining_life_years", "highest_load_a", nullable=True),
)

cable_health = snapshot_table(
    "cable_health",
    Column("asset_id", Id, primary_key=True),
    *number_columns("health_index", "life_used", nullable=True),
    *(Column(name, Integer) for name in _INDICATORS),
    Column("missing_indicators", Text),
    Column("gas_sampled_on", Date),
    Column("gas_analysis_overdue", Boolean),
    Column("verdict", Text, nullable=False),
    wording("reasons"),
)

cable_availability = snapshot_table(
    "cable_availability",
    Column("asset_id", Id, primary_key=True),
    *number_columns("availability", "forced_outage", "planned_outage", "safe", "unsafe", "mdt_days", "mttm_days"),
    *number_columns("surveys_per_year", "maintenances_per_year", "repairs_per_year", "outage_days_per_year"),
    *number_columns("yearly_cost", "cheapest_survey_interval_years", "cheapest_yearly_cost"),
    *number_columns("mttf_years", "survey_interval_years", nullable=True),
    Column("assumed_inputs", Text),
)
