"""The register's rows as they stand on one date: what is in service, how old it is, and its evidence."""

from scoring.fleet.service import Fleet

__all__ = ["Fleet"]
