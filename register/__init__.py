"""The database: tables, reading files, batches, stored calibrations and snapshots."""
