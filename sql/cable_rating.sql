-- The continuous rating by IEC 60287 of each cable with a thermal design, for its hottest phase.
CREATE OR REPLACE VIEW history.cable_rating AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.rating_a,  -- The constant current that takes the conductor to allowed_temperature_c.
    c.allowed_temperature_c,  -- Highest temperature allowed at the conductor.
    c.ambient_c,  -- Temperature of undisturbed soil on its warmest day.
    c.ac_resistance_ohm_km,  -- The conductor's AC resistance at the rating.
    c.dielectric_loss_w_m,  -- Dielectric loss of one cable, in W/m.
    c.sheath_loss_factor,  -- Sheath loss ÷ conductor loss at the rating (λ1), weighted over the three cables.
    c.t1_km_w,  -- Thermal resistance of the insulation and its screens, in K·m/W.
    c.t3_km_w,  -- The same of the jacket.
    c.t4_km_w,  -- The same of the soil, with the heat of the other two cables.
    c.assumed_inputs  -- Facts of the cable and its site that came from the calibration.
FROM snapshot.run r
JOIN snapshot.cable_rating c USING (run_id);
