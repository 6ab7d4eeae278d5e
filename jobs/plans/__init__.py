"""Plans of work, valued against a kept run."""
