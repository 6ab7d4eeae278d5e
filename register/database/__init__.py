"""Connecting to PostgreSQL, moving data in bulk, and keeping the schema up to date."""
