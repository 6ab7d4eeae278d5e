-- Each time that a calibration was made the active one. The last row holds now.
CREATE OR REPLACE VIEW report.calibration_activation AS SELECT
    a.activation_id,  -- Rises with each activation.
    c.name AS calibration,  -- The calibration's name.
    c.version,  -- Its version.
    a.activated_at,  -- When it became active.
    a.activated_by,  -- Who activated it.
    a.reason  -- Why.
FROM register.calibration_activation a
JOIN register.calibration c USING (calibration_id);
