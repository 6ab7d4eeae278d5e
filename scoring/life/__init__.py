"""Weibull lives fitted to failures, with or without stresses."""
