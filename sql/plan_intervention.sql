-- Each job of each stored plan.
CREATE OR REPLACE VIEW report.plan_intervention AS SELECT
    p.name AS plan,  -- The plan's name.
    j.asset_id,  -- The lead asset.
    j.asset_class,  -- Its class.
    j.intervention,  -- maintenance, repair, refurbishment or replacement.
    j.years_ahead,  -- Years after the run's date from which the work counts.
    (extract(year FROM r.as_of) + j.years_ahead)::integer AS year,  -- The calendar year.
    j.cost,  -- Its cost, not discounted.
    j.benefit,  -- The discounted risk that it removes, beyond the plan's earlier jobs on the asset.
    CASE WHEN j.benefit > 0 THEN j.cost / j.benefit END AS cost_per_benefit,  -- Cost per unit of risk removed.
    p.run_id  -- The run that the plan is valued against.
FROM planning.plan p
JOIN snapshot.run r USING (run_id)
JOIN planning.job j USING (plan_id);
