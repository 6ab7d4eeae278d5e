-- Revision 0001. Never edit this: change the schema in a new revision.
-- The schema `register` exists already, to hold Alembic's version table.

CREATE SCHEMA snapshot;
CREATE SCHEMA planning;
CREATE SCHEMA scheduler;
CREATE SCHEMA report;
CREATE SCHEMA history;

CREATE TABLE register.batch (
    batch_id INTEGER NOT NULL,
    action TEXT NOT NULL,
    kind TEXT NOT NULL,
    loaded_by TEXT NOT NULL,
    loaded_at TIMESTAMP WITH TIME ZONE NOT NULL,
    file_name TEXT,
    sha256 TEXT,
    reason TEXT,
    undoes INTEGER,
    added BIGINT NOT NULL,
    changed BIGINT NOT NULL,
    unchanged BIGINT NOT NULL,
    withdrawn BIGINT NOT NULL,
    CONSTRAINT batch_pkey PRIMARY KEY (batch_id),
    CONSTRAINT batch_action_check CHECK (action IN ('load', 'retract', 'undo')),
    CONSTRAINT batch_undoes_check CHECK ((action = 'undo') = (undoes IS NOT NULL)),
    CONSTRAINT batch_undoes_fkey FOREIGN KEY (undoes) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.circuit (
    circuit_id TEXT COLLATE "C" NOT NULL,
    CONSTRAINT circuit_pkey PRIMARY KEY (circuit_id)
);

CREATE TABLE register.item (
    item_id TEXT COLLATE "C" NOT NULL,
    CONSTRAINT item_pkey PRIMARY KEY (item_id)
);

CREATE TABLE register.asset_circuits (
    asset_id TEXT COLLATE "C" NOT NULL,
    circuit_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    ended_on DATE,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT asset_circuits_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT asset_circuits_key UNIQUE NULLS NOT DISTINCT (asset_id, circuit_id, effective_from, superseded_by),
    CONSTRAINT asset_circuits_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT asset_circuits_circuit_id_fkey FOREIGN KEY (circuit_id) REFERENCES register.circuit (circuit_id),
    CONSTRAINT asset_circuits_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.assets (
    asset_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    asset_class TEXT COLLATE "C",
    parent_id TEXT COLLATE "C",
    name TEXT COLLATE "C",
    family TEXT COLLATE "C",
    construction TEXT COLLATE "C",
    substation_id TEXT COLLATE "C",
    route_id TEXT COLLATE "C",
    circuit_id TEXT COLLATE "C",
    commissioned_on DATE,
    decommissioned_on DATE,
    replaces_asset_id TEXT COLLATE "C",
    records_begin_on DATE,
    voltage_kv DOUBLE PRECISION,
    rating_mva DOUBLE PRECISION,
    rating_a DOUBLE PRECISION,
    length_km DOUBLE PRECISION,
    average_life_years DOUBLE PRECISION,
    reliability_rating INTEGER,
    reliability_factor DOUBLE PRECISION,
    distance_to_coast_km DOUBLE PRECISION,
    altitude_m DOUBLE PRECISION,
    corrosion_zone INTEGER,
    environment TEXT COLLATE "C",
    situation TEXT COLLATE "C",
    replacement_cost DOUBLE PRECISION,
    access TEXT COLLATE "C",
    safety_location_risk TEXT COLLATE "C",
    safety_type_risk TEXT COLLATE "C",
    distance_to_water_m DOUBLE PRECISION,
    in_sssi BOOLEAN,
    feeder_protection BOOLEAN,
    auto_reclose BOOLEAN,
    sf6_capacity_kg DOUBLE PRECISION,
    sheath TEXT COLLATE "C",
    conductor_material TEXT COLLATE "C",
    reactive_earthing BOOLEAN,
    conductor_area_mm2 DOUBLE PRECISION,
    fitting_type TEXT COLLATE "C",
    painted_on DATE,
    soil_type TEXT COLLATE "C",
    depth_m DOUBLE PRECISION,
    backfill TEXT COLLATE "C",
    laying TEXT COLLATE "C",
    duct TEXT COLLATE "C",
    ploughed BOOLEAN,
    topography TEXT COLLATE "C",
    seabed_situation TEXT COLLATE "C",
    wind_wave_rating INTEGER,
    wave_energy TEXT COLLATE "C",
    landlocked BOOLEAN,
    criticality TEXT COLLATE "C",
    pit_location DOUBLE PRECISION,
    mean_stress_mpa DOUBLE PRECISION,
    alternating_stress_mpa DOUBLE PRECISION,
    oil_pressure_kpa DOUBLE PRECISION,
    tape_radius_mm DOUBLE PRECISION,
    tape_thickness_mm DOUBLE PRECISION,
    pressure_swing_kpa DOUBLE PRECISION,
    temperature_swing_k DOUBLE PRECISION,
    sheath_thickness_mm DOUBLE PRECISION,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT assets_asset_class_check
        CHECK (asset_class IN ('circuit_breaker', 'transformer', 'reactor', 'cable', 'conductor', 'fittings', 'tower',
            'tapchanger', 'foundation') AND (asset_class IS NOT NULL OR effective_from IS NOT NULL)),
    CONSTRAINT assets_construction_check
        CHECK (construction IN ('air_blast', 'oil', 'sf6', 'vacuum', 'slow', 'other', 'fluid_filled', 'gas_filled',
            'solid', 'submarine', 'acsr_greased', 'acsr_ungreased', 'aaac', 'cadmium_copper', 'copper', 'glass',
            'porcelain', 'polymeric', 'concrete', 'grillage')),
    CONSTRAINT assets_voltage_kv_check CHECK (voltage_kv > 0 AND voltage_kv <= 1500),
    CONSTRAINT assets_rating_mva_check CHECK (rating_mva > 0 AND rating_mva <= 20000),
    CONSTRAINT assets_rating_a_check CHECK (rating_a > 0 AND rating_a <= 100000),
    CONSTRAINT assets_length_km_check CHECK (length_km > 0 AND length_km <= 5000),
    CONSTRAINT assets_average_life_years_check CHECK (average_life_years >= 1 AND average_life_years <= 300),
    CONSTRAINT assets_reliability_rating_check CHECK (reliability_rating >= 1 AND reliability_rating <= 4),
    CONSTRAINT assets_reliability_factor_check CHECK (reliability_factor >= 0.6 AND reliability_factor <= 1.5),
    CONSTRAINT assets_distance_to_coast_km_check CHECK (distance_to_coast_km >= 0 AND distance_to_coast_km <= 5000),
    CONSTRAINT assets_altitude_m_check CHECK (altitude_m >= -500 AND altitude_m <= 6000),
    CONSTRAINT assets_corrosion_zone_check CHECK (corrosion_zone >= 0 AND corrosion_zone <= 5),
    CONSTRAINT assets_environment_check CHECK (environment IN ('normal', 'poor', 'bad')),
    CONSTRAINT assets_situation_check CHECK (situation IN ('indoor', 'outdoor')),
    CONSTRAINT assets_replacement_cost_check CHECK (replacement_cost >= 0 AND replacement_cost <= 100000000000.0),
    CONSTRAINT assets_access_check CHECK (access IN ('standard', 'major_crossing', 'remote', 'built_up', 'scenic')),
    CONSTRAINT assets_safety_location_risk_check CHECK (safety_location_risk IN ('low', 'medium', 'high')),
    CONSTRAINT assets_safety_type_risk_check CHECK (safety_type_risk IN ('low', 'medium', 'high')),
    CONSTRAINT assets_distance_to_water_m_check CHECK (distance_to_water_m >= 0 AND distance_to_water_m <= 1000000.0),
    CONSTRAINT assets_sf6_capacity_kg_check CHECK (sf6_capacity_kg > 0 AND sf6_capacity_kg <= 10000),
    CONSTRAINT assets_sheath_check CHECK (sheath IN ('lead', 'aluminium')),
    CONSTRAINT assets_conductor_material_check CHECK (conductor_material IN ('copper', 'aluminium')),
    CONSTRAINT assets_conductor_area_mm2_check CHECK (conductor_area_mm2 > 0 AND conductor_area_mm2 <= 10000),
    CONSTRAINT assets_fitting_type_check CHECK (fitting_type IN ('suspension', 'tension')),
    CONSTRAINT assets_soil_type_check CHECK (soil_type IN ('rock', 'sand', 'loam', 'clay', 'peat', 'made_ground')),
    CONSTRAINT assets_depth_m_check CHECK (depth_m >= 0 AND depth_m <= 200),
    CONSTRAINT assets_backfill_check CHECK (backfill IN ('stabilised', 'sand', 'native_soil')),
    CONSTRAINT assets_laying_check CHECK (laying IN ('flat', 'trefoil')),
    CONSTRAINT assets_duct_check CHECK (duct IN ('direct_buried', 'filled', 'unfilled', 'tunnel')),
    CONSTRAINT assets_topography_check CHECK (topography IN ('low', 'medium', 'high', 'very_high')),
    CONSTRAINT assets_seabed_situation_check CHECK (seabed_situation IN ('on_bed', 'covered', 'buried')),
    CONSTRAINT assets_wind_wave_rating_check CHECK (wind_wave_rating >= 1 AND wind_wave_rating <= 3),
    CONSTRAINT assets_wave_energy_check CHECK (wave_energy IN ('low', 'moderate', 'high')),
    CONSTRAINT assets_criticality_check CHECK (criticality IN ('severe', 'light')),
    CONSTRAINT assets_pit_location_check CHECK (pit_location > 0 AND pit_location <= 100),
    CONSTRAINT assets_mean_stress_mpa_check CHECK (mean_stress_mpa > 0 AND mean_stress_mpa <= 2000),
    CONSTRAINT assets_alternating_stress_mpa_check
        CHECK (alternating_stress_mpa >= 0 AND alternating_stress_mpa <= 2000),
    CONSTRAINT assets_oil_pressure_kpa_check CHECK (oil_pressure_kpa > 0 AND oil_pressure_kpa <= 10000),
    CONSTRAINT assets_tape_radius_mm_check CHECK (tape_radius_mm > 0 AND tape_radius_mm <= 250),
    CONSTRAINT assets_tape_thickness_mm_check CHECK (tape_thickness_mm >= 0.01 AND tape_thickness_mm <= 5),
    CONSTRAINT assets_pressure_swing_kpa_check CHECK (pressure_swing_kpa >= 0 AND pressure_swing_kpa <= 10000),
    CONSTRAINT assets_temperature_swing_k_check CHECK (temperature_swing_k >= 0 AND temperature_swing_k <= 150),
    CONSTRAINT assets_sheath_thickness_mm_check CHECK (sheath_thickness_mm > 0 AND sheath_thickness_mm <= 20),
    CONSTRAINT assets_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT assets_key UNIQUE NULLS NOT DISTINCT (asset_id, effective_from, superseded_by),
    CONSTRAINT assets_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT assets_parent_id_fkey FOREIGN KEY (parent_id) REFERENCES register.item (item_id),
    CONSTRAINT assets_circuit_id_fkey FOREIGN KEY (circuit_id) REFERENCES register.circuit (circuit_id),
    CONSTRAINT assets_replaces_asset_id_fkey FOREIGN KEY (replaces_asset_id) REFERENCES register.item (item_id),
    CONSTRAINT assets_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);
CREATE INDEX assets_parent_id_idx ON register.assets (parent_id) WHERE parent_id IS NOT NULL;
CREATE INDEX assets_replaces_asset_id_idx ON register.assets (replaces_asset_id) WHERE replaces_asset_id IS NOT NULL;
CREATE INDEX assets_route_id_idx ON register.assets (route_id) WHERE route_id IS NOT NULL;

CREATE TABLE register.boundary (
    boundary_id TEXT COLLATE "C" NOT NULL,
    CONSTRAINT boundary_pkey PRIMARY KEY (boundary_id)
);

CREATE TABLE register.boundaries (
    boundary_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    intact_cost DOUBLE PRECISION,
    n1_cost DOUBLE PRECISION,
    n2_cost DOUBLE PRECISION,
    n3_cost DOUBLE PRECISION,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT boundaries_intact_cost_check CHECK (intact_cost >= 0 AND intact_cost <= 1000000000000.0),
    CONSTRAINT boundaries_n1_cost_check CHECK (n1_cost >= 0 AND n1_cost <= 1000000000000.0),
    CONSTRAINT boundaries_n2_cost_check CHECK (n2_cost >= 0 AND n2_cost <= 1000000000000.0),
    CONSTRAINT boundaries_n3_cost_check CHECK (n3_cost >= 0 AND n3_cost <= 1000000000000.0),
    CONSTRAINT boundaries_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT boundaries_key UNIQUE NULLS NOT DISTINCT (boundary_id, effective_from, superseded_by),
    CONSTRAINT boundaries_boundary_id_fkey FOREIGN KEY (boundary_id) REFERENCES register.boundary (boundary_id),
    CONSTRAINT boundaries_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.calibration (
    calibration_id INTEGER GENERATED BY DEFAULT AS IDENTITY,
    name TEXT COLLATE "C" NOT NULL,
    version INTEGER NOT NULL,
    origin TEXT NOT NULL,
    note TEXT,
    sha256 TEXT NOT NULL,
    created_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    created_by TEXT NOT NULL,
    CONSTRAINT calibration_pkey PRIMARY KEY (calibration_id),
    CONSTRAINT calibration_name_version_key UNIQUE (name, version),
    CONSTRAINT calibration_origin_check CHECK (origin IN ('shipped', 'imported', 'fitted'))
);

CREATE TABLE register.calibration_activation (
    activation_id INTEGER GENERATED BY DEFAULT AS IDENTITY,
    calibration_id INTEGER NOT NULL,
    activated_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    activated_by TEXT NOT NULL,
    reason TEXT,
    CONSTRAINT calibration_activation_pkey PRIMARY KEY (activation_id),
    CONSTRAINT calibration_activation_calibration_id_fkey
        FOREIGN KEY (calibration_id) REFERENCES register.calibration (calibration_id)
);

CREATE TABLE register.calibration_entry (
    calibration_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    table_name TEXT NOT NULL,
    key TEXT NOT NULL,
    asset_class TEXT,
    construction TEXT,
    voltage_kv DOUBLE PRECISION,
    family TEXT,
    above DOUBLE PRECISION,
    up_to DOUBLE PRECISION,
    value DOUBLE PRECISION,
    word TEXT,
    minimum_eol DOUBLE PRECISION,
    maximum_eol DOUBLE PRECISION,
    status TEXT NOT NULL,
    source TEXT NOT NULL,
    CONSTRAINT calibration_entry_pkey PRIMARY KEY (calibration_id, position),
    CONSTRAINT calibration_entry_status_check CHECK (status IN ('published', 'borrowed', 'assumed')),
    CONSTRAINT calibration_entry_value_check CHECK ((value IS NULL) <> (word IS NULL)),
    CONSTRAINT calibration_entry_calibration_id_fkey
        FOREIGN KEY (calibration_id) REFERENCES register.calibration (calibration_id)
);

CREATE TABLE register.circuit_boundaries (
    circuit_id TEXT COLLATE "C" NOT NULL,
    boundary_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    ended_on DATE,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT circuit_boundaries_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT circuit_boundaries_key
        UNIQUE NULLS NOT DISTINCT (circuit_id, boundary_id, effective_from, superseded_by),
    CONSTRAINT circuit_boundaries_circuit_id_fkey FOREIGN KEY (circuit_id) REFERENCES register.circuit (circuit_id),
    CONSTRAINT circuit_boundaries_boundary_id_fkey FOREIGN KEY (boundary_id) REFERENCES register.boundary (boundary_id),
    CONSTRAINT circuit_boundaries_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.circuits (
    circuit_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    voltage_kv DOUBLE PRECISION,
    steps_down_to_132kv BOOLEAN,
    boundary_id TEXT COLLATE "C",
    reactive_mvar DOUBLE PRECISION,
    reactive_requirement DOUBLE PRECISION,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT circuits_voltage_kv_check CHECK (voltage_kv > 0 AND voltage_kv <= 1500),
    CONSTRAINT circuits_reactive_mvar_check CHECK (reactive_mvar >= 0 AND reactive_mvar <= 10000),
    CONSTRAINT circuits_reactive_requirement_check CHECK (reactive_requirement >= 0 AND reactive_requirement <= 1),
    CONSTRAINT circuits_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT circuits_key UNIQUE NULLS NOT DISTINCT (circuit_id, effective_from, superseded_by),
    CONSTRAINT circuits_circuit_id_fkey FOREIGN KEY (circuit_id) REFERENCES register.circuit (circuit_id),
    CONSTRAINT circuits_boundary_id_fkey FOREIGN KEY (boundary_id) REFERENCES register.boundary (boundary_id),
    CONSTRAINT circuits_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.defects (
    asset_id TEXT COLLATE "C" NOT NULL,
    reported_on DATE NOT NULL,
    description TEXT COLLATE "C",
    reference TEXT COLLATE "C",
    severity INTEGER NOT NULL,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT defects_severity_check CHECK (severity >= 1 AND severity <= 5),
    CONSTRAINT defects_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT defects_key UNIQUE NULLS NOT DISTINCT (asset_id, reported_on, description, reference, superseded_by),
    CONSTRAINT defects_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT defects_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.duty (
    asset_id TEXT COLLATE "C" NOT NULL,
    observed_on DATE NOT NULL,
    reference TEXT COLLATE "C",
    max_demand_pct DOUBLE PRECISION,
    average_demand_pct DOUBLE PRECISION,
    max_temperature_c DOUBLE PRECISION,
    through_faults TEXT COLLATE "C",
    taps_per_year DOUBLE PRECISION,
    contact_wear TEXT COLLATE "C",
    operating_voltage_pct DOUBLE PRECISION,
    duty_report TEXT COLLATE "C",
    operations_per_year DOUBLE PRECISION,
    fault_level_pct DOUBLE PRECISION,
    fault_clearances INTEGER,
    sf6_leak_report TEXT COLLATE "C",
    damper_replacement TEXT COLLATE "C",
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT duty_max_demand_pct_check CHECK (max_demand_pct >= 0 AND max_demand_pct <= 1000),
    CONSTRAINT duty_average_demand_pct_check CHECK (average_demand_pct >= 0 AND average_demand_pct <= 1000),
    CONSTRAINT duty_max_temperature_c_check CHECK (max_temperature_c >= -50 AND max_temperature_c <= 300),
    CONSTRAINT duty_through_faults_check CHECK (through_faults IN ('normal', 'high', 'very_high')),
    CONSTRAINT duty_taps_per_year_check CHECK (taps_per_year >= 0 AND taps_per_year <= 10000000.0),
    CONSTRAINT duty_contact_wear_check CHECK (contact_wear IN ('normal', 'high', 'very_high')),
    CONSTRAINT duty_operating_voltage_pct_check CHECK (operating_voltage_pct >= 0 AND operating_voltage_pct <= 200),
    CONSTRAINT duty_duty_report_check CHECK (duty_report IN ('normal', 'high', 'very_high')),
    CONSTRAINT duty_operations_per_year_check CHECK (operations_per_year >= 0 AND operations_per_year <= 1000000.0),
    CONSTRAINT duty_fault_level_pct_check CHECK (fault_level_pct >= 0 AND fault_level_pct <= 1000),
    CONSTRAINT duty_fault_clearances_check CHECK (fault_clearances >= 0 AND fault_clearances <= 1000000.0),
    CONSTRAINT duty_sf6_leak_report_check CHECK (sf6_leak_report IN ('normal', 'high', 'very_high')),
    CONSTRAINT duty_damper_replacement_check CHECK (damper_replacement IN ('normal', 'high', 'very_high')),
    CONSTRAINT duty_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT duty_key UNIQUE NULLS NOT DISTINCT (asset_id, observed_on, reference, superseded_by),
    CONSTRAINT duty_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT duty_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.failures (
    asset_id TEXT COLLATE "C" NOT NULL,
    failed_on DATE NOT NULL,
    reference TEXT COLLATE "C",
    failure_mode TEXT COLLATE "C" NOT NULL,
    condition_related BOOLEAN,
    ended_life BOOLEAN,
    location TEXT COLLATE "C",
    description TEXT COLLATE "C",
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT failures_failure_mode_check CHECK (failure_mode IN ('defect', 'minor', 'significant', 'major')),
    CONSTRAINT failures_location_check CHECK (location IN ('cable', 'joint', 'termination')),
    CONSTRAINT failures_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT failures_key UNIQUE NULLS NOT DISTINCT (asset_id, failed_on, reference, superseded_by),
    CONSTRAINT failures_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT failures_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.inspections (
    asset_id TEXT COLLATE "C" NOT NULL,
    inspected_on DATE NOT NULL,
    point TEXT COLLATE "C" NOT NULL,
    reference TEXT COLLATE "C",
    grade INTEGER NOT NULL,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT inspections_point_check
        CHECK (point IN ('main_tank', 'cooling', 'hv_connections', 'lv_connections', 'ancillary', 'motor_drive',
            'mechanism', 'interrupters', 'bushings', 'structure', 'terminations', 'joints', 'leakage',
            'crystalline_lead', 'armour', 'strands', 'spacers', 'insulators', 'clamps', 'links', 'dampers',
            'arcing_horns', 'legs', 'step_bolts', 'bracings', 'crossarms', 'peak', 'paintwork', 'muffs', 'stubs')),
    CONSTRAINT inspections_grade_check CHECK (grade >= 1 AND grade <= 5),
    CONSTRAINT inspections_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT inspections_key UNIQUE NULLS NOT DISTINCT (asset_id, inspected_on, point, reference, superseded_by),
    CONSTRAINT inspections_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT inspections_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.interventions (
    asset_id TEXT COLLATE "C" NOT NULL,
    completed_on DATE NOT NULL,
    intervention TEXT COLLATE "C" NOT NULL,
    reference TEXT COLLATE "C",
    cost DOUBLE PRECISION,
    description TEXT COLLATE "C",
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT interventions_intervention_check
        CHECK (intervention IN ('maintenance', 'repair', 'refurbishment', 'replacement')),
    CONSTRAINT interventions_cost_check CHECK (cost >= 0 AND cost <= 100000000000.0),
    CONSTRAINT interventions_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT interventions_key
        UNIQUE NULLS NOT DISTINCT (asset_id, completed_on, intervention, reference, superseded_by),
    CONSTRAINT interventions_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT interventions_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.loadings (
    first_at TIMESTAMP WITH TIME ZONE NOT NULL,
    last_at TIMESTAMP WITH TIME ZONE NOT NULL,
    step_us BIGINT NOT NULL,
    total BIGINT NOT NULL,
    digest BIGINT NOT NULL,
    readings INTEGER NOT NULL,
    peak INTEGER NOT NULL,
    line INTEGER,
    line_step INTEGER,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    asset_id TEXT COLLATE "C" NOT NULL,
    currents INTEGER[] NOT NULL,
    steps SMALLINT[],
    long_steps BIGINT[],
    line_steps SMALLINT[],
    CONSTRAINT loadings_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT loadings_block_check CHECK (first_at <= last_at AND readings = cardinality(currents)),
    CONSTRAINT loadings_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id),
    CONSTRAINT loadings_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id)
);
CREATE INDEX loadings_asset_id_idx ON register.loadings (asset_id);

CREATE TABLE register.mapping (
    kind TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    options JSONB NOT NULL,
    saved_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    CONSTRAINT mapping_pkey PRIMARY KEY (kind, name)
);
COMMENT ON TABLE register.mapping IS 'Options of gridrisk load that are saved under a name.';

CREATE TABLE register.oil_tests (
    asset_id TEXT COLLATE "C" NOT NULL,
    sampled_on TIMESTAMP WITH TIME ZONE NOT NULL,
    reference TEXT COLLATE "C",
    h2_ppm DOUBLE PRECISION,
    h2_ppm_detection_limit DOUBLE PRECISION,
    ch4_ppm DOUBLE PRECISION,
    ch4_ppm_detection_limit DOUBLE PRECISION,
    c2h2_ppm DOUBLE PRECISION,
    c2h2_ppm_detection_limit DOUBLE PRECISION,
    c2h4_ppm DOUBLE PRECISION,
    c2h4_ppm_detection_limit DOUBLE PRECISION,
    c2h6_ppm DOUBLE PRECISION,
    c2h6_ppm_detection_limit DOUBLE PRECISION,
    co_ppm DOUBLE PRECISION,
    co_ppm_detection_limit DOUBLE PRECISION,
    co2_ppm DOUBLE PRECISION,
    co2_ppm_detection_limit DOUBLE PRECISION,
    o2_ppm DOUBLE PRECISION,
    o2_ppm_detection_limit DOUBLE PRECISION,
    n2_ppm DOUBLE PRECISION,
    n2_ppm_detection_limit DOUBLE PRECISION,
    furfural_ppb DOUBLE PRECISION,
    furfural_ppb_detection_limit DOUBLE PRECISION,
    moisture_ppm DOUBLE PRECISION,
    moisture_ppm_detection_limit DOUBLE PRECISION,
    acidity_mgkoh_g DOUBLE PRECISION,
    acidity_mgkoh_g_detection_limit DOUBLE PRECISION,
    breakdown_kv DOUBLE PRECISION,
    tan_delta_90c DOUBLE PRECISION,
    tan_delta_90c_detection_limit DOUBLE PRECISION,
    valid BOOLEAN,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT oil_tests_h2_ppm_check
        CHECK (h2_ppm >= 0 AND h2_ppm <= 1000000.0 AND (h2_ppm_detection_limit IS NULL OR h2_ppm_detection_limit >= 0
            AND h2_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_ch4_ppm_check
        CHECK (ch4_ppm >= 0 AND ch4_ppm <= 1000000.0 AND (ch4_ppm_detection_limit IS NULL OR ch4_ppm_detection_limit >=
            0 AND ch4_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_c2h2_ppm_check
        CHECK (c2h2_ppm >= 0 AND c2h2_ppm <= 1000000.0 AND (c2h2_ppm_detection_limit IS NULL OR c2h2_ppm_detection_limit
            >= 0 AND c2h2_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_c2h4_ppm_check
        CHECK (c2h4_ppm >= 0 AND c2h4_ppm <= 1000000.0 AND (c2h4_ppm_detection_limit IS NULL OR c2h4_ppm_detection_limit
            >= 0 AND c2h4_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_c2h6_ppm_check
        CHECK (c2h6_ppm >= 0 AND c2h6_ppm <= 1000000.0 AND (c2h6_ppm_detection_limit IS NULL OR c2h6_ppm_detection_limit
            >= 0 AND c2h6_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_co_ppm_check
        CHECK (co_ppm >= 0 AND co_ppm <= 1000000.0 AND (co_ppm_detection_limit IS NULL OR co_ppm_detection_limit >= 0
            AND co_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_co2_ppm_check
        CHECK (co2_ppm >= 0 AND co2_ppm <= 1000000.0 AND (co2_ppm_detection_limit IS NULL OR co2_ppm_detection_limit >=
            0 AND co2_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_o2_ppm_check
        CHECK (o2_ppm >= 0 AND o2_ppm <= 1000000.0 AND (o2_ppm_detection_limit IS NULL OR o2_ppm_detection_limit >= 0
            AND o2_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_n2_ppm_check
        CHECK (n2_ppm >= 0 AND n2_ppm <= 1000000.0 AND (n2_ppm_detection_limit IS NULL OR n2_ppm_detection_limit >= 0
            AND n2_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_furfural_ppb_check
        CHECK (furfural_ppb >= 0 AND furfural_ppb <= 1000000.0 AND (furfural_ppb_detection_limit IS NULL OR
            furfural_ppb_detection_limit >= 0 AND furfural_ppb IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_moisture_ppm_check
        CHECK (moisture_ppm >= 0 AND moisture_ppm <= 100000.0 AND (moisture_ppm_detection_limit IS NULL OR
            moisture_ppm_detection_limit >= 0 AND moisture_ppm IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_acidity_mgkoh_g_check
        CHECK (acidity_mgkoh_g >= 0 AND acidity_mgkoh_g <= 20 AND (acidity_mgkoh_g_detection_limit IS NULL OR
            acidity_mgkoh_g_detection_limit >= 0 AND acidity_mgkoh_g IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_breakdown_kv_check CHECK (breakdown_kv >= 0 AND breakdown_kv <= 300),
    CONSTRAINT oil_tests_tan_delta_90c_check
        CHECK (tan_delta_90c >= 0 AND tan_delta_90c <= 10 AND (tan_delta_90c_detection_limit IS NULL OR
            tan_delta_90c_detection_limit >= 0 AND tan_delta_90c IS NOT DISTINCT FROM 0)),
    CONSTRAINT oil_tests_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT oil_tests_key UNIQUE NULLS NOT DISTINCT (asset_id, sampled_on, reference, superseded_by),
    CONSTRAINT oil_tests_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT oil_tests_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.pit_depths (
    asset_id TEXT COLLATE "C" NOT NULL,
    sampled_on DATE NOT NULL,
    reference TEXT COLLATE "C",
    pit INTEGER,
    depth_um DOUBLE PRECISION NOT NULL,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT pit_depths_pit_check CHECK (pit >= 0 AND pit <= 10000000),
    CONSTRAINT pit_depths_depth_um_check CHECK (depth_um > 0 AND depth_um <= 2000),
    CONSTRAINT pit_depths_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT pit_depths_key UNIQUE NULLS NOT DISTINCT (asset_id, sampled_on, reference, pit, superseded_by),
    CONSTRAINT pit_depths_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT pit_depths_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.restrictions (
    asset_id TEXT COLLATE "C",
    family TEXT COLLATE "C",
    issued_on DATE NOT NULL,
    reference TEXT COLLATE "C",
    severity INTEGER NOT NULL,
    lifted_on DATE,
    description TEXT COLLATE "C",
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT restrictions_severity_check CHECK (severity >= 1 AND severity <= 4),
    CONSTRAINT restrictions_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT restrictions_key UNIQUE NULLS NOT DISTINCT (asset_id, family, issued_on, reference, superseded_by),
    CONSTRAINT restrictions_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT restrictions_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.sections (
    section_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    asset_id TEXT COLLATE "C",
    position INTEGER,
    length_km DOUBLE PRECISION,
    commissioned_on DATE,
    decommissioned_on DATE,
    average_life_years DOUBLE PRECISION,
    reliability_rating INTEGER,
    reliability_factor DOUBLE PRECISION,
    distance_to_coast_km DOUBLE PRECISION,
    altitude_m DOUBLE PRECISION,
    corrosion_zone INTEGER,
    environment TEXT COLLATE "C",
    situation TEXT COLLATE "C",
    depth_m DOUBLE PRECISION,
    backfill TEXT COLLATE "C",
    laying TEXT COLLATE "C",
    duct TEXT COLLATE "C",
    ploughed BOOLEAN,
    topography TEXT COLLATE "C",
    seabed_situation TEXT COLLATE "C",
    wind_wave_rating INTEGER,
    wave_energy TEXT COLLATE "C",
    landlocked BOOLEAN,
    mean_stress_mpa DOUBLE PRECISION,
    alternating_stress_mpa DOUBLE PRECISION,
    oil_pressure_kpa DOUBLE PRECISION,
    tape_radius_mm DOUBLE PRECISION,
    tape_thickness_mm DOUBLE PRECISION,
    pressure_swing_kpa DOUBLE PRECISION,
    temperature_swing_k DOUBLE PRECISION,
    sheath_thickness_mm DOUBLE PRECISION,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT sections_asset_id_check CHECK ((asset_id IS NOT NULL OR effective_from IS NOT NULL)),
    CONSTRAINT sections_position_check CHECK (position >= 0 AND position <= 1000000),
    CONSTRAINT sections_length_km_check
        CHECK (length_km > 0 AND length_km <= 5000 AND (length_km IS NOT NULL OR effective_from IS NOT NULL)),
    CONSTRAINT sections_average_life_years_check CHECK (average_life_years >= 1 AND average_life_years <= 300),
    CONSTRAINT sections_reliability_rating_check CHECK (reliability_rating >= 1 AND reliability_rating <= 4),
    CONSTRAINT sections_reliability_factor_check CHECK (reliability_factor >= 0.6 AND reliability_factor <= 1.5),
    CONSTRAINT sections_distance_to_coast_km_check CHECK (distance_to_coast_km >= 0 AND distance_to_coast_km <= 5000),
    CONSTRAINT sections_altitude_m_check CHECK (altitude_m >= -500 AND altitude_m <= 6000),
    CONSTRAINT sections_corrosion_zone_check CHECK (corrosion_zone >= 0 AND corrosion_zone <= 5),
    CONSTRAINT sections_environment_check CHECK (environment IN ('normal', 'poor', 'bad')),
    CONSTRAINT sections_situation_check CHECK (situation IN ('indoor', 'outdoor')),
    CONSTRAINT sections_depth_m_check CHECK (depth_m >= 0 AND depth_m <= 200),
    CONSTRAINT sections_backfill_check CHECK (backfill IN ('stabilised', 'sand', 'native_soil')),
    CONSTRAINT sections_laying_check CHECK (laying IN ('flat', 'trefoil')),
    CONSTRAINT sections_duct_check CHECK (duct IN ('direct_buried', 'filled', 'unfilled', 'tunnel')),
    CONSTRAINT sections_topography_check CHECK (topography IN ('low', 'medium', 'high', 'very_high')),
    CONSTRAINT sections_seabed_situation_check CHECK (seabed_situation IN ('on_bed', 'covered', 'buried')),
    CONSTRAINT sections_wind_wave_rating_check CHECK (wind_wave_rating >= 1 AND wind_wave_rating <= 3),
    CONSTRAINT sections_wave_energy_check CHECK (wave_energy IN ('low', 'moderate', 'high')),
    CONSTRAINT sections_mean_stress_mpa_check CHECK (mean_stress_mpa > 0 AND mean_stress_mpa <= 2000),
    CONSTRAINT sections_alternating_stress_mpa_check
        CHECK (alternating_stress_mpa >= 0 AND alternating_stress_mpa <= 2000),
    CONSTRAINT sections_oil_pressure_kpa_check CHECK (oil_pressure_kpa > 0 AND oil_pressure_kpa <= 10000),
    CONSTRAINT sections_tape_radius_mm_check CHECK (tape_radius_mm > 0 AND tape_radius_mm <= 250),
    CONSTRAINT sections_tape_thickness_mm_check CHECK (tape_thickness_mm >= 0.01 AND tape_thickness_mm <= 5),
    CONSTRAINT sections_pressure_swing_kpa_check CHECK (pressure_swing_kpa >= 0 AND pressure_swing_kpa <= 10000),
    CONSTRAINT sections_temperature_swing_k_check CHECK (temperature_swing_k >= 0 AND temperature_swing_k <= 150),
    CONSTRAINT sections_sheath_thickness_mm_check CHECK (sheath_thickness_mm > 0 AND sheath_thickness_mm <= 20),
    CONSTRAINT sections_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT sections_key UNIQUE NULLS NOT DISTINCT (section_id, effective_from, superseded_by),
    CONSTRAINT sections_section_id_fkey FOREIGN KEY (section_id) REFERENCES register.item (item_id),
    CONSTRAINT sections_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT sections_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);
CREATE INDEX sections_asset_id_idx ON register.sections (asset_id) WHERE asset_id IS NOT NULL;

CREATE TABLE register.submarine_routes (
    asset_id TEXT COLLATE "C" NOT NULL,
    failure_protected DOUBLE PRECISION,
    failure_exposed DOUBLE PRECISION,
    failure_exposed_external DOUBLE PRECISION,
    exposure DOUBLE PRECISION,
    survey_start DOUBLE PRECISION,
    survey_finish DOUBLE PRECISION,
    maintenance_start DOUBLE PRECISION,
    maintenance_finish DOUBLE PRECISION,
    repair_preparation DOUBLE PRECISION,
    repair DOUBLE PRECISION,
    normal_to_adverse DOUBLE PRECISION,
    adverse_to_normal DOUBLE PRECISION,
    survey_cost DOUBLE PRECISION,
    maintenance_cost DOUBLE PRECISION,
    repair_cost DOUBLE PRECISION,
    outage_cost_per_day DOUBLE PRECISION,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT submarine_routes_failure_protected_check CHECK (failure_protected >= 0 AND failure_protected <= 10000),
    CONSTRAINT submarine_routes_failure_exposed_check CHECK (failure_exposed >= 0 AND failure_exposed <= 10000),
    CONSTRAINT submarine_routes_failure_exposed_external_check
        CHECK (failure_exposed_external >= 0 AND failure_exposed_external <= 10000),
    CONSTRAINT submarine_routes_exposure_check CHECK (exposure >= 0 AND exposure <= 10000),
    CONSTRAINT submarine_routes_survey_start_check CHECK (survey_start >= 0 AND survey_start <= 10000),
    CONSTRAINT submarine_routes_survey_finish_check CHECK (survey_finish >= 0.001 AND survey_finish <= 10000),
    CONSTRAINT submarine_routes_maintenance_start_check CHECK (maintenance_start >= 0 AND maintenance_start <= 10000),
    CONSTRAINT submarine_routes_maintenance_finish_check
        CHECK (maintenance_finish >= 0.001 AND maintenance_finish <= 10000),
    CONSTRAINT submarine_routes_repair_preparation_check
        CHECK (repair_preparation >= 0.001 AND repair_preparation <= 10000),
    CONSTRAINT submarine_routes_repair_check CHECK (repair >= 0.001 AND repair <= 10000),
    CONSTRAINT submarine_routes_normal_to_adverse_check CHECK (normal_to_adverse >= 0 AND normal_to_adverse <= 10000),
    CONSTRAINT submarine_routes_adverse_to_normal_check
        CHECK (adverse_to_normal >= 0.001 AND adverse_to_normal <= 10000),
    CONSTRAINT submarine_routes_survey_cost_check CHECK (survey_cost >= 0 AND survey_cost <= 100000000000.0),
    CONSTRAINT submarine_routes_maintenance_cost_check
        CHECK (maintenance_cost >= 0 AND maintenance_cost <= 100000000000.0),
    CONSTRAINT submarine_routes_repair_cost_check CHECK (repair_cost >= 0 AND repair_cost <= 100000000000.0),
    CONSTRAINT submarine_routes_outage_cost_per_day_check
        CHECK (outage_cost_per_day >= 0 AND outage_cost_per_day <= 100000000000.0),
    CONSTRAINT submarine_routes_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT submarine_routes_key UNIQUE NULLS NOT DISTINCT (asset_id, superseded_by),
    CONSTRAINT submarine_routes_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT submarine_routes_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.supply_points (
    circuit_id TEXT COLLATE "C" NOT NULL,
    site_id TEXT COLLATE "C" NOT NULL,
    effective_from DATE,
    parallel_circuits INTEGER,
    demand_mw DOUBLE PRECISION,
    generation_mw DOUBLE PRECISION,
    generation_weight DOUBLE PRECISION,
    transport_hubs INTEGER,
    economic_key_points INTEGER,
    comah_sites INTEGER,
    ended_on DATE,
    cleared TEXT,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT supply_points_parallel_circuits_check
        CHECK (parallel_circuits >= 0 AND parallel_circuits <= 100 AND (parallel_circuits IS NOT NULL OR effective_from
            IS NOT NULL)),
    CONSTRAINT supply_points_demand_mw_check CHECK (demand_mw >= 0 AND demand_mw <= 100000),
    CONSTRAINT supply_points_generation_mw_check CHECK (generation_mw >= 0 AND generation_mw <= 100000),
    CONSTRAINT supply_points_generation_weight_check CHECK (generation_weight >= 0 AND generation_weight <= 1),
    CONSTRAINT supply_points_transport_hubs_check CHECK (transport_hubs >= 0 AND transport_hubs <= 10000),
    CONSTRAINT supply_points_economic_key_points_check
        CHECK (economic_key_points >= 0 AND economic_key_points <= 10000),
    CONSTRAINT supply_points_comah_sites_check CHECK (comah_sites >= 0 AND comah_sites <= 10000),
    CONSTRAINT supply_points_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT supply_points_key UNIQUE NULLS NOT DISTINCT (circuit_id, site_id, effective_from, superseded_by),
    CONSTRAINT supply_points_circuit_id_fkey FOREIGN KEY (circuit_id) REFERENCES register.circuit (circuit_id),
    CONSTRAINT supply_points_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.tests (
    asset_id TEXT COLLATE "C" NOT NULL,
    tested_on DATE NOT NULL,
    test TEXT COLLATE "C" NOT NULL,
    reference TEXT COLLATE "C",
    result INTEGER,
    classification INTEGER,
    generic_rating INTEGER,
    value DOUBLE PRECISION,
    valid BOOLEAN,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT tests_test_check
        CHECK (test IN ('pd', 'ir', 'ductor', 'timing', 'sheath', 'oil_pressure', 'pressure_alarms',
            'propagation_resistance', 'flashover_marks', 'integrity', 'polarisation_resistance', 'cormon',
            'conductor_sample', 'excavation', 'sf6_moisture_ppm', 'sf6_purity_pct', 'sf6_dew_point_c', 'afm_score_pct',
            'hot_joint_rise_c', 'soil_resistivity_ohm_m', 'soil_ph', 'soil_redox_mv')),
    CONSTRAINT tests_result_check CHECK (result >= 1 AND result <= 5),
    CONSTRAINT tests_classification_check CHECK (classification >= 1 AND classification <= 5),
    CONSTRAINT tests_generic_rating_check CHECK (generic_rating >= 1 AND generic_rating <= 4),
    CONSTRAINT tests_value_check CHECK (value >= -10000000.0 AND value <= 10000000.0),
    CONSTRAINT tests_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT tests_key UNIQUE NULLS NOT DISTINCT (asset_id, tested_on, test, reference, superseded_by),
    CONSTRAINT tests_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT tests_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.thermal_designs (
    asset_id TEXT COLLATE "C" NOT NULL,
    formation TEXT COLLATE "C" NOT NULL,
    spacing_m DOUBLE PRECISION,
    depth_m DOUBLE PRECISION NOT NULL,
    soil_resistivity_km_w DOUBLE PRECISION,
    soil_heat_capacity_mj_m3k DOUBLE PRECISION,
    ambient_c DOUBLE PRECISION,
    ambient_amplitude_k DOUBLE PRECISION,
    warmest_day DOUBLE PRECISION,
    bonding TEXT COLLATE "C" NOT NULL,
    conductor_area_mm2 DOUBLE PRECISION NOT NULL,
    conductor_diameter_mm DOUBLE PRECISION NOT NULL,
    conductor_screen_mm DOUBLE PRECISION,
    insulation TEXT COLLATE "C" NOT NULL,
    insulation_mm DOUBLE PRECISION NOT NULL,
    insulation_screen_mm DOUBLE PRECISION,
    sheath_mm DOUBLE PRECISION NOT NULL,
    jacket TEXT COLLATE "C" NOT NULL,
    jacket_mm DOUBLE PRECISION NOT NULL,
    max_temperature_c DOUBLE PRECISION,
    conductor_resistance_ohm_km DOUBLE PRECISION,
    skin_coefficient DOUBLE PRECISION,
    proximity_coefficient DOUBLE PRECISION,
    insulation_resistivity_km_w DOUBLE PRECISION,
    permittivity DOUBLE PRECISION,
    tan_delta DOUBLE PRECISION,
    frequency_hz DOUBLE PRECISION,
    future_load_a DOUBLE PRECISION,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT thermal_designs_formation_check CHECK (formation IN ('flat', 'trefoil')),
    CONSTRAINT thermal_designs_spacing_m_check CHECK (spacing_m > 0 AND spacing_m <= 20),
    CONSTRAINT thermal_designs_depth_m_check CHECK (depth_m > 0 AND depth_m <= 100),
    CONSTRAINT thermal_designs_soil_resistivity_km_w_check
        CHECK (soil_resistivity_km_w >= 0.1 AND soil_resistivity_km_w <= 10),
    CONSTRAINT thermal_designs_soil_heat_capacity_mj_m3k_check
        CHECK (soil_heat_capacity_mj_m3k >= 0.3 AND soil_heat_capacity_mj_m3k <= 5),
    CONSTRAINT thermal_designs_ambient_c_check CHECK (ambient_c >= -20 AND ambient_c <= 50),
    CONSTRAINT thermal_designs_ambient_amplitude_k_check CHECK (ambient_amplitude_k >= 0 AND ambient_amplitude_k <= 30),
    CONSTRAINT thermal_designs_warmest_day_check CHECK (warmest_day >= 1 AND warmest_day <= 366),
    CONSTRAINT thermal_designs_bonding_check CHECK (bonding IN ('both_ends', 'single_point', 'cross_bonded')),
    CONSTRAINT thermal_designs_conductor_area_mm2_check CHECK (conductor_area_mm2 >= 10 AND conductor_area_mm2 <= 5000),
    CONSTRAINT thermal_designs_conductor_diameter_mm_check
        CHECK (conductor_diameter_mm >= 3 AND conductor_diameter_mm <= 150),
    CONSTRAINT thermal_designs_conductor_screen_mm_check CHECK (conductor_screen_mm >= 0 AND conductor_screen_mm <= 10),
    CONSTRAINT thermal_designs_insulation_check CHECK (insulation IN ('paper', 'xlpe')),
    CONSTRAINT thermal_designs_insulation_mm_check CHECK (insulation_mm >= 1 AND insulation_mm <= 60),
    CONSTRAINT thermal_designs_insulation_screen_mm_check
        CHECK (insulation_screen_mm >= 0 AND insulation_screen_mm <= 10),
    CONSTRAINT thermal_designs_sheath_mm_check CHECK (sheath_mm >= 0.1 AND sheath_mm <= 15),
    CONSTRAINT thermal_designs_jacket_check CHECK (jacket IN ('pe', 'pvc', 'jute', 'bitumen')),
    CONSTRAINT thermal_designs_jacket_mm_check CHECK (jacket_mm >= 0.5 AND jacket_mm <= 30),
    CONSTRAINT thermal_designs_max_temperature_c_check CHECK (max_temperature_c >= 30 AND max_temperature_c <= 150),
    CONSTRAINT thermal_designs_conductor_resistance_ohm_km_check
        CHECK (conductor_resistance_ohm_km >= 0.002 AND conductor_resistance_ohm_km <= 5),
    CONSTRAINT thermal_designs_skin_coefficient_check CHECK (skin_coefficient > 0 AND skin_coefficient <= 1),
    CONSTRAINT thermal_designs_proximity_coefficient_check
        CHECK (proximity_coefficient > 0 AND proximity_coefficient <= 1),
    CONSTRAINT thermal_designs_insulation_resistivity_km_w_check
        CHECK (insulation_resistivity_km_w >= 1 AND insulation_resistivity_km_w <= 15),
    CONSTRAINT thermal_designs_permittivity_check CHECK (permittivity >= 1 AND permittivity <= 10),
    CONSTRAINT thermal_designs_tan_delta_check CHECK (tan_delta >= 0 AND tan_delta <= 0.1),
    CONSTRAINT thermal_designs_frequency_hz_check CHECK (frequency_hz >= 10 AND frequency_hz <= 100),
    CONSTRAINT thermal_designs_future_load_a_check CHECK (future_load_a >= 0 AND future_load_a <= 100000),
    CONSTRAINT thermal_designs_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT thermal_designs_key UNIQUE NULLS NOT DISTINCT (asset_id, superseded_by),
    CONSTRAINT thermal_designs_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT thermal_designs_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE register.top_ups (
    asset_id TEXT COLLATE "C" NOT NULL,
    topped_up_on DATE NOT NULL,
    reference TEXT COLLATE "C",
    sf6_kg DOUBLE PRECISION,
    fluid_litres DOUBLE PRECISION,
    line INTEGER NOT NULL,
    batch_id INTEGER NOT NULL,
    superseded_by INTEGER,
    copied_from INTEGER,
    CONSTRAINT top_ups_sf6_kg_check CHECK (sf6_kg >= 0 AND sf6_kg <= 10000),
    CONSTRAINT top_ups_fluid_litres_check CHECK (fluid_litres >= 0 AND fluid_litres <= 1000000.0),
    CONSTRAINT top_ups_batch_order_check CHECK (copied_from < batch_id AND batch_id < superseded_by),
    CONSTRAINT top_ups_key UNIQUE NULLS NOT DISTINCT (asset_id, topped_up_on, reference, superseded_by),
    CONSTRAINT top_ups_asset_id_fkey FOREIGN KEY (asset_id) REFERENCES register.item (item_id),
    CONSTRAINT top_ups_superseded_by_fkey FOREIGN KEY (superseded_by) REFERENCES register.batch (batch_id)
);

CREATE TABLE snapshot.asset (
    run_id INTEGER NOT NULL,
    health_band INTEGER NOT NULL,
    age_years DOUBLE PRECISION NOT NULL,
    eol DOUBLE PRECISION NOT NULL,
    pof DOUBLE PRECISION NOT NULL,
    risk DOUBLE PRECISION NOT NULL,
    system_risk DOUBLE PRECISION NOT NULL,
    safety_risk DOUBLE PRECISION NOT NULL,
    environment_risk DOUBLE PRECISION NOT NULL,
    financial_risk DOUBLE PRECISION NOT NULL,
    replacement_cost DOUBLE PRECISION NOT NULL,
    pof_slope DOUBLE PRECISION NOT NULL,
    pof_floor DOUBLE PRECISION NOT NULL,
    risk_slope DOUBLE PRECISION NOT NULL,
    risk_floor DOUBLE PRECISION NOT NULL,
    pof_condition_defect DOUBLE PRECISION NOT NULL,
    pof_condition_minor DOUBLE PRECISION NOT NULL,
    pof_condition_significant DOUBLE PRECISION NOT NULL,
    pof_condition_major DOUBLE PRECISION NOT NULL,
    pof_non_condition_defect DOUBLE PRECISION NOT NULL,
    pof_non_condition_minor DOUBLE PRECISION NOT NULL,
    pof_non_condition_significant DOUBLE PRECISION NOT NULL,
    pof_non_condition_major DOUBLE PRECISION NOT NULL,
    cof_system_defect DOUBLE PRECISION NOT NULL,
    cof_system_minor DOUBLE PRECISION NOT NULL,
    cof_system_significant DOUBLE PRECISION NOT NULL,
    cof_system_major DOUBLE PRECISION NOT NULL,
    cof_safety_defect DOUBLE PRECISION NOT NULL,
    cof_safety_minor DOUBLE PRECISION NOT NULL,
    cof_safety_significant DOUBLE PRECISION NOT NULL,
    cof_safety_major DOUBLE PRECISION NOT NULL,
    cof_environment_defect DOUBLE PRECISION NOT NULL,
    cof_environment_minor DOUBLE PRECISION NOT NULL,
    cof_environment_significant DOUBLE PRECISION NOT NULL,
    cof_environment_major DOUBLE PRECISION NOT NULL,
    cof_financial_defect DOUBLE PRECISION NOT NULL,
    cof_financial_minor DOUBLE PRECISION NOT NULL,
    cof_financial_significant DOUBLE PRECISION NOT NULL,
    cof_financial_major DOUBLE PRECISION NOT NULL,
    years_to_eol DOUBLE PRECISION,
    length_km DOUBLE PRECISION,
    voltage_kv DOUBLE PRECISION,
    maintained_years DOUBLE PRECISION,
    maintained_pof_slope DOUBLE PRECISION,
    maintained_risk_slope DOUBLE PRECISION,
    criticality_band INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    asset_class TEXT COLLATE "C" NOT NULL,
    driver TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C",
    family TEXT COLLATE "C",
    construction TEXT COLLATE "C",
    circuit_id TEXT COLLATE "C",
    route_id TEXT COLLATE "C",
    substation_id TEXT COLLATE "C",
    eol_forecast DOUBLE PRECISION[] NOT NULL,
    growth DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT asset_pkey PRIMARY KEY (run_id, asset_id)
);
CREATE INDEX asset_risk_idx ON snapshot.asset (run_id, risk);

CREATE TABLE snapshot.cable_ageing (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    year INTEGER NOT NULL,
    model TEXT NOT NULL,
    max_temperature_c DOUBLE PRECISION NOT NULL,
    mean_temperature_c DOUBLE PRECISION NOT NULL,
    coverage DOUBLE PRECISION NOT NULL,
    hours DOUBLE PRECISION NOT NULL,
    max_current_a DOUBLE PRECISION NOT NULL,
    rms_current_a DOUBLE PRECISION NOT NULL,
    equivalent_hours DOUBLE PRECISION,
    life_used DOUBLE PRECISION,
    dp_loss DOUBLE PRECISION,
    burst_loss DOUBLE PRECISION,
    tensile_loss DOUBLE PRECISION,
    elongation_loss DOUBLE PRECISION,
    fold_loss DOUBLE PRECISION,
    tear_loss DOUBLE PRECISION,
    CONSTRAINT cable_ageing_pkey PRIMARY KEY (run_id, asset_id, year)
);

CREATE TABLE snapshot.cable_availability (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    availability DOUBLE PRECISION NOT NULL,
    forced_outage DOUBLE PRECISION NOT NULL,
    planned_outage DOUBLE PRECISION NOT NULL,
    safe DOUBLE PRECISION NOT NULL,
    unsafe DOUBLE PRECISION NOT NULL,
    mdt_days DOUBLE PRECISION NOT NULL,
    mttm_days DOUBLE PRECISION NOT NULL,
    surveys_per_year DOUBLE PRECISION NOT NULL,
    maintenances_per_year DOUBLE PRECISION NOT NULL,
    repairs_per_year DOUBLE PRECISION NOT NULL,
    outage_days_per_year DOUBLE PRECISION NOT NULL,
    yearly_cost DOUBLE PRECISION NOT NULL,
    cheapest_survey_interval_years DOUBLE PRECISION NOT NULL,
    cheapest_yearly_cost DOUBLE PRECISION NOT NULL,
    mttf_years DOUBLE PRECISION,
    survey_interval_years DOUBLE PRECISION,
    assumed_inputs TEXT,
    CONSTRAINT cable_availability_pkey PRIMARY KEY (run_id, asset_id)
);

CREATE TABLE snapshot.cable_health (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    health_index DOUBLE PRECISION,
    life_used DOUBLE PRECISION,
    breakdown INTEGER,
    tan_delta INTEGER,
    gases INTEGER,
    sheath INTEGER,
    oil_pressure INTEGER,
    pressure_alarms INTEGER,
    propagation_resistance INTEGER,
    visual INTEGER,
    missing_indicators TEXT,
    gas_sampled_on DATE,
    gas_analysis_overdue BOOLEAN,
    verdict TEXT NOT NULL,
    reasons TEXT NOT NULL,
    CONSTRAINT cable_health_pkey PRIMARY KEY (run_id, asset_id)
);

CREATE TABLE snapshot.cable_life (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    property TEXT COLLATE "C" NOT NULL,
    method INTEGER NOT NULL,
    remaining_share DOUBLE PRECISION NOT NULL,
    end_of_life_share DOUBLE PRECISION NOT NULL,
    life_used DOUBLE PRECISION NOT NULL,
    coverage DOUBLE PRECISION NOT NULL,
    wanted_life_years DOUBLE PRECISION NOT NULL,
    future_load_a DOUBLE PRECISION,
    future_temperature_c DOUBLE PRECISION,
    remaining_life_years DOUBLE PRECISION,
    highest_load_a DOUBLE PRECISION,
    CONSTRAINT cable_life_pkey PRIMARY KEY (run_id, asset_id, property)
);

CREATE TABLE snapshot.cable_rating (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    rating_a DOUBLE PRECISION NOT NULL,
    allowed_temperature_c DOUBLE PRECISION NOT NULL,
    ambient_c DOUBLE PRECISION NOT NULL,
    ac_resistance_ohm_km DOUBLE PRECISION NOT NULL,
    dielectric_loss_w_m DOUBLE PRECISION NOT NULL,
    sheath_loss_factor DOUBLE PRECISION NOT NULL,
    t1_km_w DOUBLE PRECISION NOT NULL,
    t3_km_w DOUBLE PRECISION NOT NULL,
    t4_km_w DOUBLE PRECISION NOT NULL,
    assumed_inputs TEXT,
    CONSTRAINT cable_rating_pkey PRIMARY KEY (run_id, asset_id)
);

CREATE TABLE snapshot.component (
    run_id INTEGER NOT NULL,
    age_years DOUBLE PRECISION NOT NULL,
    expected_life_years DOUBLE PRECISION NOT NULL,
    eol_initial DOUBLE PRECISION NOT NULL,
    eol_intermediate DOUBLE PRECISION NOT NULL,
    eol DOUBLE PRECISION NOT NULL,
    ageing_rate DOUBLE PRECISION NOT NULL,
    years_to_eol DOUBLE PRECISION,
    length_km DOUBLE PRECISION,
    eol_dga DOUBLE PRECISION,
    eol_ffa DOUBLE PRECISION,
    estimated_dp DOUBLE PRECISION,
    asset_id TEXT COLLATE "C" NOT NULL,
    component_id TEXT COLLATE "C" NOT NULL,
    component TEXT NOT NULL,
    driver TEXT NOT NULL,
    CONSTRAINT component_pkey PRIMARY KEY (run_id, asset_id, component_id)
);

CREATE TABLE snapshot.gap (
    run_id INTEGER NOT NULL,
    gap TEXT COLLATE "C" NOT NULL,
    problem TEXT COLLATE "C" NOT NULL,
    variant INTEGER NOT NULL,
    advice TEXT NOT NULL,
    asset_ids TEXT[] NOT NULL,
    component_ids TEXT[] NOT NULL,
    CONSTRAINT gap_pkey PRIMARY KEY (run_id, gap, problem, variant)
);

CREATE TABLE snapshot.left_out (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    asset_class TEXT NOT NULL,
    reason TEXT NOT NULL,
    CONSTRAINT left_out_pkey PRIMARY KEY (run_id, asset_id)
);

CREATE TABLE snapshot.life_fit (
    run_id INTEGER NOT NULL,
    fit INTEGER NOT NULL,
    asset_class TEXT NOT NULL,
    family TEXT,
    lives INTEGER NOT NULL,
    failures INTEGER NOT NULL,
    assumed_entries INTEGER NOT NULL,
    exposure_years DOUBLE PRECISION NOT NULL,
    shape DOUBLE PRECISION,
    shape_lower DOUBLE PRECISION,
    shape_upper DOUBLE PRECISION,
    scale DOUBLE PRECISION,
    scale_lower DOUBLE PRECISION,
    scale_upper DOUBLE PRECISION,
    mean_life DOUBLE PRECISION,
    mean_life_lower DOUBLE PRECISION,
    mean_life_upper DOUBLE PRECISION,
    log_likelihood DOUBLE PRECISION,
    average_life_years DOUBLE PRECISION,
    reason TEXT,
    CONSTRAINT life_fit_pkey PRIMARY KEY (run_id, fit)
);

CREATE TABLE snapshot.run (
    run_id INTEGER GENERATED BY DEFAULT AS IDENTITY,
    kind TEXT NOT NULL,
    as_of DATE NOT NULL,
    calibration_id INTEGER NOT NULL,
    currency TEXT NOT NULL,
    price_year INTEGER NOT NULL,
    last_batch INTEGER NOT NULL,
    method_version INTEGER NOT NULL,
    software_version TEXT NOT NULL,
    asset_count INTEGER NOT NULL,
    assets_left_out INTEGER NOT NULL,
    published_values INTEGER NOT NULL,
    borrowed_values INTEGER NOT NULL,
    assumed_values INTEGER NOT NULL,
    created_at TIMESTAMP WITH TIME ZONE DEFAULT clock_timestamp() NOT NULL,
    created_by TEXT NOT NULL,
    CONSTRAINT run_pkey PRIMARY KEY (run_id),
    CONSTRAINT run_kind_check CHECK (kind IN ('nightly', 'annual', 'what_if')),
    CONSTRAINT run_calibration_id_fkey FOREIGN KEY (calibration_id) REFERENCES register.calibration (calibration_id)
);

CREATE TABLE snapshot.run_event (
    run_id INTEGER NOT NULL,
    event TEXT NOT NULL,
    reason TEXT,
    recorded_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    recorded_by TEXT DEFAULT CURRENT_USER NOT NULL,
    CONSTRAINT run_event_pkey PRIMARY KEY (run_id, event),
    CONSTRAINT run_event_event_check CHECK (event IN ('withdrawn', 'pruned')),
    CONSTRAINT run_event_run_id_fkey FOREIGN KEY (run_id) REFERENCES snapshot.run (run_id)
);

CREATE TABLE snapshot.section_life (
    run_id INTEGER NOT NULL,
    section_id TEXT COLLATE "C" NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    start_km DOUBLE PRECISION NOT NULL,
    length_km DOUBLE PRECISION NOT NULL,
    mean_stress_mpa DOUBLE PRECISION NOT NULL,
    alternating_stress_mpa DOUBLE PRECISION NOT NULL,
    life_years DOUBLE PRECISION NOT NULL,
    shortest_life_years DOUBLE PRECISION NOT NULL,
    failure_year INTEGER,
    CONSTRAINT section_life_pkey PRIMARY KEY (run_id, section_id)
);

CREATE TABLE snapshot.tailored_curve (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    estimate TEXT NOT NULL,
    prior_cdf DOUBLE PRECISION[] NOT NULL,
    tailored_cdf DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT tailored_curve_pkey PRIMARY KEY (run_id, asset_id, estimate)
);

CREATE TABLE snapshot.tailoring (
    run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    sampled_on DATE,
    pits INTEGER NOT NULL,
    age_years DOUBLE PRECISION NOT NULL,
    pit_location DOUBLE PRECISION NOT NULL,
    transfer_depth_um DOUBLE PRECISION NOT NULL,
    shortest_life_years DOUBLE PRECISION NOT NULL,
    longest_life_years DOUBLE PRECISION,
    pit_p_value DOUBLE PRECISION,
    weibull_scale DOUBLE PRECISION NOT NULL,
    weibull_shape DOUBLE PRECISION NOT NULL,
    r_squared DOUBLE PRECISION NOT NULL,
    tailored_pof DOUBLE PRECISION NOT NULL,
    tailored_risk DOUBLE PRECISION NOT NULL,
    tailored_risk_forecast DOUBLE PRECISION[] NOT NULL,
    mechanism_cdf DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT tailoring_pkey PRIMARY KEY (run_id, asset_id)
);

CREATE TABLE snapshot.total (
    run_id INTEGER NOT NULL,
    level TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    asset_count DOUBLE PRECISION NOT NULL,
    assets_left_out DOUBLE PRECISION NOT NULL,
    pof DOUBLE PRECISION NOT NULL,
    risk DOUBLE PRECISION NOT NULL,
    system_risk DOUBLE PRECISION NOT NULL,
    safety_risk DOUBLE PRECISION NOT NULL,
    environment_risk DOUBLE PRECISION NOT NULL,
    financial_risk DOUBLE PRECISION NOT NULL,
    pof_forecast DOUBLE PRECISION[],
    risk_forecast DOUBLE PRECISION[],
    CONSTRAINT total_pkey PRIMARY KEY (run_id, level, name)
);

CREATE TABLE snapshot.trial_file (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    file_name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    parquet BYTEA NOT NULL,
    CONSTRAINT trial_file_pkey PRIMARY KEY (run_id, position)
);

CREATE TABLE planning.plan (
    plan_id INTEGER GENERATED BY DEFAULT AS IDENTITY,
    name TEXT COLLATE "C" NOT NULL,
    run_id INTEGER NOT NULL,
    basis TEXT NOT NULL,
    origin TEXT NOT NULL,
    request TEXT NOT NULL,
    discount_rate DOUBLE PRECISION NOT NULL,
    jobs INTEGER NOT NULL,
    cost DOUBLE PRECISION NOT NULL,
    benefit DOUBLE PRECISION NOT NULL,
    gap DOUBLE PRECISION,
    baseline_benefit DOUBLE PRECISION,
    created_at TIMESTAMP WITH TIME ZONE DEFAULT now() NOT NULL,
    created_by TEXT DEFAULT CURRENT_USER NOT NULL,
    CONSTRAINT plan_pkey PRIMARY KEY (plan_id),
    CONSTRAINT plan_origin_check CHECK (origin IN ('evaluated', 'optimised')),
    CONSTRAINT plan_basis_check CHECK (basis IN ('standard', 'tailored')),
    CONSTRAINT plan_name_key UNIQUE (name),
    CONSTRAINT plan_run_id_fkey FOREIGN KEY (run_id) REFERENCES snapshot.run (run_id)
);
CREATE INDEX plan_run_id_idx ON planning.plan (run_id);

CREATE TABLE planning.asset_curve (
    plan_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    risk_without DOUBLE PRECISION[] NOT NULL,
    risk_with DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT asset_curve_pkey PRIMARY KEY (plan_id, asset_id),
    CONSTRAINT asset_curve_plan_id_fkey FOREIGN KEY (plan_id) REFERENCES planning.plan (plan_id) ON DELETE CASCADE
);

CREATE TABLE planning.class_year (
    plan_id INTEGER NOT NULL,
    asset_class TEXT NOT NULL,
    years_ahead INTEGER NOT NULL,
    jobs INTEGER NOT NULL,
    cost DOUBLE PRECISION NOT NULL,
    risk_without DOUBLE PRECISION NOT NULL,
    risk_with DOUBLE PRECISION NOT NULL,
    CONSTRAINT class_year_pkey PRIMARY KEY (plan_id, asset_class, years_ahead),
    CONSTRAINT class_year_plan_id_fkey FOREIGN KEY (plan_id) REFERENCES planning.plan (plan_id) ON DELETE CASCADE
);

CREATE TABLE planning.job (
    plan_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    years_ahead INTEGER NOT NULL,
    intervention TEXT NOT NULL,
    asset_class TEXT NOT NULL,
    cost DOUBLE PRECISION NOT NULL,
    benefit DOUBLE PRECISION NOT NULL,
    CONSTRAINT job_pkey PRIMARY KEY (plan_id, asset_id, years_ahead, intervention),
    CONSTRAINT job_plan_id_fkey FOREIGN KEY (plan_id) REFERENCES planning.plan (plan_id) ON DELETE CASCADE
);

CREATE TABLE planning.risk_movement (
    from_run_id INTEGER NOT NULL,
    to_run_id INTEGER NOT NULL,
    asset_id TEXT COLLATE "C" NOT NULL,
    cause TEXT NOT NULL,
    risk_change DOUBLE PRECISION NOT NULL,
    CONSTRAINT risk_movement_pkey PRIMARY KEY (from_run_id, to_run_id, asset_id, cause)
);

CREATE TABLE scheduler.ageing_cache (
    asset_id TEXT COLLATE "C" NOT NULL,
    basis TEXT COLLATE "C" NOT NULL,
    year INTEGER NOT NULL,
    history TEXT COLLATE "C" NOT NULL,
    hours DOUBLE PRECISION NOT NULL,
    max_temperature_c DOUBLE PRECISION NOT NULL,
    mean_temperature_c DOUBLE PRECISION NOT NULL,
    max_current_a DOUBLE PRECISION NOT NULL,
    rms_current_a DOUBLE PRECISION NOT NULL,
    equivalent_hours DOUBLE PRECISION NOT NULL,
    end_seconds DOUBLE PRECISION NOT NULL,
    last_reading_seconds DOUBLE PRECISION NOT NULL,
    last_reading_a DOUBLE PRECISION NOT NULL,
    rises DOUBLE PRECISION[] NOT NULL,
    CONSTRAINT ageing_cache_pkey PRIMARY KEY (asset_id, basis, year)
);

CREATE TABLE scheduler.slot (
    job TEXT NOT NULL,
    as_of DATE NOT NULL,
    due_at TIMESTAMP WITH TIME ZONE NOT NULL,
    attempts INTEGER DEFAULT '0' NOT NULL,
    attempted_at TIMESTAMP WITH TIME ZONE,
    run_id INTEGER,
    error TEXT,
    warning TEXT,
    CONSTRAINT slot_pkey PRIMARY KEY (job, as_of),
    CONSTRAINT slot_job_check CHECK (job IN ('nightly', 'annual')),
    CONSTRAINT slot_run_id_fkey FOREIGN KEY (run_id) REFERENCES snapshot.run (run_id)
);
COMMENT ON TABLE scheduler.slot IS 'Scheduled runs: due, failed or done.';
COMMENT ON COLUMN scheduler.slot.attempted_at IS 'When the last attempt began.';
COMMENT ON COLUMN scheduler.slot.run_id IS 'Set in the run''s own transaction.';
COMMENT ON COLUMN scheduler.slot.error IS 'Why the last attempt failed. Empty if it succeeded, is under way or was killed.';
COMMENT ON COLUMN scheduler.slot.warning IS 'What went wrong without stopping the run, such as a rejected file.';
