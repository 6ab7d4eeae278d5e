"""The server's parent process, which stops it when no user is left, even if they were all killed.

Run as a script with the standard library only, so that it starts in milliseconds.
"""

import ctypes
import fcntl
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

FAST_SHUTDOWN = signal.SIGINT
_PR_SET_PDEATHSIG = 1


def _stop_if_keeper_dies() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(FAST_SHUTDOWN))


def _stop_when_unused(server: "subprocess.Popen[bytes]", users: int) -> None:
    fcntl.flock(users, fcntl.LOCK_EX)
    while True:  # a server that has only just been started may not be listening for the signal yet
        server.send_signal(FAST_SHUTDOWN)
        time.sleep(1)


def keep(
    command: list[str],
    environment: dict[str, str],
    account: int | None,
    users_file: str,
    server_lock: int,
    scratch: str | None,
) -> None:
    users = os.open(users_file, os.O_RDWR)
    server = subprocess.Popen(
        command,
        env=environment,
        user=account,
        group=account,
        extra_groups=None if account is None else [],
        pass_fds=[server_lock],
        preexec_fn=_stop_if_keeper_dies,
    )
    signal.signal(signal.SIGTERM, lambda *_: server.send_signal(FAST_SHUTDOWN))
    threading.Thread(target=_stop_when_unused, args=(server, users), daemon=True).start()
    server.wait()
    if scratch:
        shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    orders = json.load(sys.stdin)
    # The process that started us must not have to wait for us, or be left with a zombie.
    if os.fork() == 0:
        keep(**orders)
    os._exit(0)
