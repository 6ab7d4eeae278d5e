-- Weibull lives fitted to the register's own ages and failures, for each class and family. Annual runs only.
CREATE OR REPLACE VIEW history.life_fit AS SELECT
    r.run_id,  -- The run.
    r.as_of,  -- The run's date.
    f.asset_class,  -- The class.
    f.family,  -- The family. NULL is the whole class.
    f.lives,  -- Lives watched, including those of retired and replaced assets.
    f.failures,  -- Lives that a failure ended.
    f.exposure_years,  -- Total time for which they were watched.
    f.assumed_entries,  -- Lives with no records_begin_on, for which that date was inferred.
    f.shape,  -- Weibull shape. Above 1, failures grow likelier with age.
    f.shape_lower,  -- Lower end of its confidence interval.
    f.shape_upper,  -- Upper end of its confidence interval.
    f.scale,  -- Weibull scale, in years: the age by which 63% have failed.
    f.scale_lower,  -- Lower end of its confidence interval.
    f.scale_upper,  -- Upper end of its confidence interval.
    f.mean_life AS mean_life_years,  -- Mean of the fitted life.
    f.mean_life_lower AS mean_life_lower_years,  -- Lower end of its confidence interval.
    f.mean_life_upper AS mean_life_upper_years,  -- Upper end of its confidence interval.
    f.average_life_years,  -- The calibration's average life, averaged over these lives, for comparison.
    f.log_likelihood,  -- Log likelihood of the fit.
    f.reason  -- Why there is no fit. NULL where there is one.
FROM snapshot.run r
JOIN snapshot.life_fit f USING (run_id);
