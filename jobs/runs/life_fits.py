"""An annual run's fitted lives, as snapshot rows."""

from sqlalchemy import Connection

from jobs.runs.findings import Findings
from jobs.runs.inputs import RunInputs
from register.snapshots.tailoring_tables import life_fit
from scoring.assessment import Assessment
from scoring.life.fleet import fit_fleet


def findings(connection: Connection, inputs: RunInputs, assessment: Assessment, *, reuse: bool) -> Findings:
    fits = fit_fleet(assessment.fleet)
    return Findings({life_fit: fits.assign(fit=fits.index + 1)}, [])
