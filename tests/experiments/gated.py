"""A user's module whose family logs each build and can be held up, for tests that kill."""

import os
import time
from pathlib import Path

from threadpoolctl import threadpool_info

from afbf_core import Problem, family


@family("gated")
def gated(folder: str = "", k: int = 0):
    """Cells from k = 3 on wait while the file `hold` exists, and k = −1 ends its process."""
    Path(folder, f"started-{k}-{os.getpid()}-{time.time_ns()}").touch()
    deadline = time.monotonic() + 200
    while k >= 3 and Path(folder, "hold").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    if k < 0:
        os._exit(1)
    threads = max(pool["num_threads"] for pool in threadpool_info())
    return Problem(A=lambda x: x**3 + x - k, x0=[5.0], metrics=lambda z: {"threads": threads})
