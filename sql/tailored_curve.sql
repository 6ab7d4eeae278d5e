-- The chance that a fluid-filled cable has failed by each age: from the prior, from tape corrosion, and from both.
CREATE OR REPLACE VIEW history.tailored_curve AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    c.asset_id,  -- The cable.
    c.estimate,  -- conservative or liberal: how far the cable's criticality shifts the prior.
    (a.place - 1)::integer AS age_years,  -- Years since commissioning.
    a.prior_cdf,  -- Chance of failure by this age under the normal prior.
    a.mechanism_cdf,  -- The same under the Weibull curve fitted to the corrosion model.
    a.tailored_cdf  -- The same under their normalised product.
FROM snapshot.run r
JOIN snapshot.tailored_curve c USING (run_id)
JOIN snapshot.tailoring t USING (run_id, asset_id)
CROSS JOIN LATERAL unnest(c.prior_cdf, t.mechanism_cdf, c.tailored_cdf)
    WITH ORDINALITY AS a (prior_cdf, mechanism_cdf, tailored_cdf, place);
