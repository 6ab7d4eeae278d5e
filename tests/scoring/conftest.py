"""Small registers written as CSV text, scored without a database."""

import io
from datetime import date

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def frames_of():
    def read(**files):
        return {kind: pd.read_csv(io.StringIO(text.strip()), skipinitialspace=True) for kind, text in files.items()}

    return read


@pytest.fixture(scope="session")
def calibrated():
    """`calibrated("nara")` is shared between tests."""
    from functools import cache

    from scoring.calibration import shipped_calibration

    return cache(shipped_calibration)


@pytest.fixture(scope="session")
def assessed(frames_of, calibrated):
    from scoring.assessment import assess

    def score(as_of=date(2026, 3, 31), calibration="nara", work=None, trace=None, **files):
        chosen = calibrated(calibration) if isinstance(calibration, str) else calibration
        return assess(frames_of(**files), chosen, as_of, work, trace)

    return score
