-- The health index of each oil-filled cable, and whether it suits higher loading.
CREATE OR REPLACE VIEW history.cable_health AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.health_index,  -- Weighted mean of the known indicators, from 1 (good) to 3 (bad). Empty if none is known.
    c.missing_indicators,  -- The indicators that it lacks.
    c.life_used,  -- The greatest share of life used in cable_life.
    c.verdict = 'suitable' AS suits_higher_loading,  -- Whether the evidence supports a higher load.
    c.verdict,  -- suitable; unsuitable; or unknown, where nothing is against it but evidence is lacking.
    c.reasons,  -- Why.
    c.breakdown,  -- The oil's breakdown voltage: 1 (good), 2 (suspect) or 3 (bad).
    c.tan_delta,  -- The oil's dissipation factor, on the same scale.
    c.gases,  -- The worst dissolved gas, on the same scale.
    c.sheath,  -- The sheath test, on the same scale.
    c.oil_pressure,  -- The oil pressure test, on the same scale.
    c.pressure_alarms,  -- The test of the pressure alarms, on the same scale.
    c.propagation_resistance,  -- The test of propagation resistance, on the same scale.
    c.visual,  -- The worst inspected point, on the same scale.
    c.gas_sampled_on,  -- The date of the latest gas analysis.
    c.gas_analysis_overdue  -- Whether that is too long ago. Empty if there has been none.
FROM snapshot.run r
JOIN snapshot.cable_health c USING (run_id);
