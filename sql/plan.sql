-- One stored plan of work, valued against one run.
CREATE OR REPLACE VIEW report.plan AS SELECT
    p.name AS plan,  -- The plan's name.
    p.run_id,  -- The run that it is valued against.
    r.as_of,  -- That run's date.
    p.basis,  -- standard, or tailored if fluid-filled cables take their tailored curves.
    p.origin,  -- evaluated from a file, or optimised.
    p.jobs,  -- How many jobs it has.
    p.cost,  -- Their cost, not discounted.
    p.benefit,  -- The risk that they remove to the end of the forecast, discounted to the run's date.
    CASE WHEN p.benefit > 0 THEN p.cost / p.benefit END AS cost_per_benefit,  -- Cost per unit of risk removed.
    p.gap,  -- Proven most by which an optimised plan can fall short of the optimum, as a fraction.
    p.baseline_benefit,  -- The benefit of a ranking by benefit over cost within the same limits.
    p.discount_rate,  -- The yearly rate of discount, as a fraction.
    r.currency,  -- The currency of every money figure.
    p.request,  -- The file and its SHA-256, or the limits given to the optimiser.
    p.created_at,  -- When it was stored.
    p.created_by  -- The database role that stored it.
FROM planning.plan p
JOIN snapshot.run r USING (run_id);
