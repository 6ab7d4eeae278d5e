"""Loadings: current against time, kept in blocks of readings."""

from register.store.readings.series import demand, read_loadings

__all__ = ["demand", "read_loadings"]
