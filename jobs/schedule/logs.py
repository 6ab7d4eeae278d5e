"""The scheduler's log: a line for each event, on standard error."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

log = logging.getLogger("gridrisk")
_SYSLOG_PRIORITY = {logging.INFO: 6, logging.WARNING: 4}
_SYSLOG_ERROR = 3


def one_line(text: str) -> str:
    """File names and cells are users' text, which must not forge a line of the log or command a terminal."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def _writing_to_journal() -> bool:
    # The variable is inherited by programs whose output goes elsewhere, so it has to name our own stream.
    with suppress(OSError):
        stream = os.fstat(sys.stderr.fileno())
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


class _Lines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        if _writing_to_journal():
            start = f"<{_SYSLOG_PRIORITY.get(record.levelno, _SYSLOG_ERROR)}>"
        else:
            start = f"{datetime.fromtimestamp(record.created, UTC):%Y-%m-%dT%H:%M:%SZ} {record.levelname} "
        trace = self.formatException(record.exc_info).splitlines() if record.exc_info else []
        return "\n".join(start + line for line in [one_line(record.getMessage()), *trace])


@contextmanager
def service_log() -> Iterator[None]:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Lines())
    log.setLevel(logging.INFO)
    # On the root, so that libraries' warnings take the same form.
    logging.root.addHandler(handler)
    try:
        yield
    finally:
        logging.root.removeHandler(handler)
