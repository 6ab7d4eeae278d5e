"""Stored calibrations: named, versioned and never changed."""
