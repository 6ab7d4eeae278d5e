"""Tells expected failures, which get a plain message, from faults in the program."""

from register.database.failures import database_failure
from register.errors import Refusal
from scoring.errors import MethodError


def expected_failure(error: Exception) -> str | None:
    if isinstance(error, Refusal | MethodError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}." if error.filename else str(error)
    return database_failure(error)
