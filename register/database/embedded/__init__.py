"""A private PostgreSQL server on a data folder, running for as long as some process uses it."""
