"""Loadings: current against time, kept in blocks of readings."""

from register.store.readings.series import demand, fingerprints, read_loadings

__all__ = ["demand", "fingerprints", "read_loadings"]
