"""Inputs to the thermal and availability models of cables."""

from register.kinds.declaration import Kind, asset_id, size

THERMAL_DESIGNS = Kind(
    "thermal_designs",
    "The build and burial of a cable, for its temperature.",
    key=(asset_id("cable"),),
    values=(size("depth_m", "Depth of the cables' centre.", 100, "m"),),
)

SUBMARINE_ROUTES = Kind(
    "submarine_routes",
    "Rates of failure, survey and repair of a submarine cable.",
    key=(asset_id("cable"),),
    values=(size("survey_start", "Surveys begun a year.", 365),),
)
