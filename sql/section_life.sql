-- The life that tape corrosion allows each section of a fluid-filled cable with pit and stress data.
CREATE OR REPLACE VIEW history.section_life AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    s.asset_id,  -- The cable.
    s.section_id,  -- The section, or the cable's own id if it has no sections.
    s.start_km,  -- Distance along the route at which the section starts.
    s.length_km,  -- The section's length.
    s.mean_stress_mpa,  -- Mean stress in the tape, given or derived.
    s.alternating_stress_mpa,  -- Alternating stress in the tape, given or derived.
    s.life_years,  -- Predicted life under these stresses.
    s.shortest_life_years,  -- Predicted life at the section's most stressed point, on the spline along the route.
    s.failure_year  -- Calendar year in which life_years runs out, from the section's commissioning. It may be past.
FROM snapshot.run r
JOIN snapshot.section_life s USING (run_id);
