"""An annual run's fitted lives, as snapshot rows."""

from jobs.runs.findings import Findings
from jobs.runs.inputs import RunInputs
from register.snapshots.tailoring_tables import life_fit
from scoring.fleet import Fleet
from scoring.life.fleet import fit_fleet

_KINDS = ("assets", "sections", "failures", "interventions")


def findings(inputs: RunInputs) -> Findings:
    fits = fit_fleet(Fleet({kind: inputs.frames[kind] for kind in _KINDS}, inputs.calibration, inputs.as_of))
    return Findings({life_fit: fits.assign(fit=fits.index + 1)})
