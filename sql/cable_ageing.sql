-- Conductor temperature and paper ageing in each calendar year with readings, over the hours that they cover.
CREATE OR REPLACE VIEW history.cable_ageing AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.year,  -- The calendar year, in UTC.
    c.max_temperature_c,  -- Highest temperature of the hottest conductor.
    c.mean_temperature_c,  -- Its mean temperature.
    c.coverage,  -- The share of the year's time in service, up to the run's date, that readings cover.
    c.hours,  -- The hours that they cover.
    c.max_current_a,  -- Highest reading, as a magnitude.
    c.rms_current_a,  -- Root mean square of the current.
    c.model,  -- The thermal model: iec or rings.
    c.equivalent_hours,  -- Hours at the reference temperature that age paper as much. Empty for other insulation.
    c.life_used,  -- Method 2: the share of the reference life used.
    c.dp_loss,  -- Method 1: the share lost of the degree of polymerisation.
    c.burst_loss,  -- The same of burst strength.
    c.tensile_loss,  -- The same of tensile strength.
    c.elongation_loss,  -- The same of elongation at break.
    c.fold_loss,  -- The same of fold strength.
    c.tear_loss  -- The same of tear strength.
FROM snapshot.run r
JOIN snapshot.cable_ageing c USING (run_id);
