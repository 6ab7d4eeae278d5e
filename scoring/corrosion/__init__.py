"""Corrosion fatigue of reinforcing tapes, and the failure curve that it tailors to each fluid-filled cable."""
