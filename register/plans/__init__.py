"""Stored plans of work, each valued against one run."""
