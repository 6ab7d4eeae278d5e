-- The long-run availability of each cable in submarine_routes, and what its surveys and failures cost.
CREATE OR REPLACE VIEW history.cable_availability AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.availability,  -- The share of time in service.
    c.forced_outage,  -- The share of time out for repair.
    c.planned_outage,  -- The share of time out for restoring its protection.
    c.safe,  -- The share of time in service and protected.
    c.unsafe,  -- The share of time in service and exposed.
    c.mttf_years,  -- Mean time to failure, starting protected. Empty if it may never fail.
    c.mdt_days,  -- Mean down time after a failure.
    c.mttm_days,  -- Mean time to maintenance: the length of a planned outage.
    c.surveys_per_year,  -- Surveys finished.
    c.maintenances_per_year,  -- Times that the protection is restored.
    c.repairs_per_year,  -- Repairs finished.
    c.outage_days_per_year,  -- Days out of service, forced and planned.
    c.yearly_cost,  -- Cost of surveys, maintenance, repairs and outage.
    c.survey_interval_years,  -- Years between surveys now. Empty if it is never surveyed.
    c.cheapest_survey_interval_years,  -- The interval with the least yearly cost.
    c.cheapest_yearly_cost,  -- That cost.
    c.assumed_inputs  -- The rates and costs that came from the calibration.
FROM snapshot.run r
JOIN snapshot.cable_availability c USING (run_id);
