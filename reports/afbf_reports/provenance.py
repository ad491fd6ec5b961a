"""The versions, machine and threads behind a report's numbers."""

import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from threadpoolctl import threadpool_info

from afbf_core.version import __version__

PACKAGES = ("numpy", "scipy", "numba", "scikit-learn", "pandas", "matplotlib", "papermill")


def provenance(packages: tuple[str, ...] = ()) -> dict[str, str]:
    versions = [f"afbf-workbench {__version__}", f"Python {platform.python_version()}"]
    for name in PACKAGES + packages:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{name} {metadata.version(name)}")
    pools = {f"{pool['internal_api']} {pool['num_threads']}" for pool in threadpool_info()}
    return {
        "Made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        "Versions": ", ".join(versions),
        "Machine": machine(),
        "Threads": ", ".join(sorted(pools)) or "no threaded library was loaded",
    }


def machine() -> str:
    parts = [_processor(), f"{os.cpu_count()} logical cores"]
    with suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        parts.append(f"{memory / 2**30:.0f} GiB")
    return ", ".join([*parts, f"{platform.system()} {platform.machine()}"])


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"
