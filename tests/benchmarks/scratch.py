"""A register for a benchmark to fill and throw away."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

GRIDRISK = str(Path(sys.executable).with_name("gridrisk"))


@contextmanager
def scratch_register():
    """Yields the folder of a new, empty, embedded register."""
    with tempfile.TemporaryDirectory(prefix="gridrisk-benchmark-") as parent:
        folder = str(Path(parent) / "register")
        subprocess.run([GRIDRISK, "--db", folder, "init"], check=True, capture_output=True)
        yield folder
