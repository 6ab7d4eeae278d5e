"""Stops at once on SIGTERM or Ctrl-C. Whatever is under way is in a transaction, and is rolled back."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_SIGNALS = (signal.SIGTERM, signal.SIGINT)


@dataclass
class Stop:
    asked: bool = False

    def check(self) -> None:
        """Raises the interruption again, in case a library has swallowed it or turned it into an error of its own."""
        if self.asked:
            raise KeyboardInterrupt


@contextmanager
def stop_on_signal() -> Iterator[Stop]:
    """Leaves the block quietly at the first signal. A second one ends the process without tidying."""
    stop = Stop()

    def interrupt(*_: object) -> None:
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_DFL)
        stop.asked = True
        # psycopg cancels its query for this exception, and no other.
        raise KeyboardInterrupt

    before = [signal.signal(number, interrupt) for number in _SIGNALS]
    try:
        yield stop
    except BaseException:
        if not stop.asked:
            raise
    finally:
        for number, handler in zip(_SIGNALS, before, strict=True):
            signal.signal(number, handler)
