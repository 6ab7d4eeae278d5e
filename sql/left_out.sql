-- Lead assets in service that the run could not score.
CREATE OR REPLACE VIEW history.left_out AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    a.asset_id,  -- The lead asset.
    a.asset_class,  -- Its class.
    a.reason  -- Why, and what to load.
FROM snapshot.run r
JOIN snapshot.left_out a USING (run_id);
