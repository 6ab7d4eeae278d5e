-- Life used and left in the paper of each cable with readings: a row for each property by method 1, and one for method 2.
CREATE OR REPLACE VIEW history.cable_life AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.method,  -- 1: a property decays to its limit. 2: time against a reference life.
    c.property,  -- dp, burst, tensile, elongation, fold or tear; reference_life for method 2.
    c.remaining_share,  -- The share of the property, or of the reference life, that remains.
    c.end_of_life_share,  -- The share that remains when life ends.
    c.life_used,  -- The share of life used over the whole service; above 1 once it has ended.
    c.coverage,  -- The share of the service that readings cover. The rest ages at their mean rate.
    c.future_load_a,  -- The constant load assumed from now on: the design's, or else the rating.
    c.future_temperature_c,  -- The conductor's highest steady temperature at that load. Empty if it runs away.
    c.remaining_life_years,  -- Years left at that load. Empty if it runs away.
    c.wanted_life_years,  -- The life that highest_load_a leaves.
    c.highest_load_a  -- Highest constant load that leaves it, which may exceed the rating. Empty if no load does.
FROM snapshot.run r
JOIN snapshot.cable_life c USING (run_id);
