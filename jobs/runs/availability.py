"""A run's submarine availability, as snapshot rows."""

import pandas as pd
from sqlalchemy import Connection

from jobs.runs.findings import Findings
from jobs.runs.inputs import RunInputs
from register.snapshots.cable_tables import cable_availability
from scoring.assessment import Assessment
from scoring.availability.routes import results, submarine_routes
from scoring.gaps import Gap


def findings(connection: Connection, inputs: RunInputs, assessment: Assessment, *, reuse: bool) -> Findings:
    routes = submarine_routes(assessment.fleet)
    if routes.empty:
        return Findings()
    rates = routes.reindex(columns=["failure_protected", "failure_exposed", "failure_exposed_external"])
    usual = inputs.calibration.value("availability_rate", "failure_exposed")
    doubts = {
        "Its failure rates are the calibration's, which take no account of its length.": (
            rates[["failure_protected", "failure_exposed"]].isna().any(axis=1)
        ),
        "Its failure_exposed_external is more than the calibration's failure_exposed, and is cut to that.": (
            rates["failure_exposed_external"] > rates["failure_exposed"].fillna(usual)
        ),
    }
    gaps = [Gap("submarine_route", "missing", why, pd.Series(routes.index[holds])) for why, holds in doubts.items()]
    return Findings({cable_availability: results(routes, inputs.calibration).reset_index()}, gaps)
