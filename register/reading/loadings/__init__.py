"""Series of readings, which may be far larger than memory."""
