"""Words for what has gone wrong, in a service that must carry on."""

from jobs.failures import expected_failure
from jobs.schedule.logs import log, one_line


def reason_for(error: Exception) -> str:
    """An expected failure's message. A fault in the program is named, and its traceback is logged."""
    message = expected_failure(error)
    if message is None:
        log.error("Unexpected error.", exc_info=error)
        message = f"Unexpected {type(error).__name__}: {error}. The scheduler's log has the traceback."
    return one_line(message)
