"""The append-only register: its tables, the batches that change them, and reading them as of a batch."""
