"""Calibrations: every constant of every method, as rows of named tables."""

from scoring.calibration.entries import Calibration
from scoring.calibration.shipped_files import SHIPPED, shipped_calibration

__all__ = ["SHIPPED", "Calibration", "shipped_calibration"]
