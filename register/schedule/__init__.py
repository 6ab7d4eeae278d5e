"""The scheduler's record of what was due and what has run."""
