"""All 16 rows of the paper's Table 1 with afbf-fast, each in a fresh process."""

import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from afbf_core import FAMILIES, qcqp, solve
from afbf_core.families.qcqp import TABLE_1, random_data
from benchmarks.common import Settings, header, row, timed


def run(settings: Settings) -> None:
    header("row", "n", "p", "m", "evaluations", "Newton steps", "seconds", "peak memory (GB)")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for number, sizes in enumerate(TABLE_1, start=1):
            success, *figures = pool.submit(_measure, *sizes).result()
            if not success:
                settings.failures.append(f"row {number} did not reach 1e-2")
            row(number, *sizes, *figures)


def _measure(n: int, p: int, m: int) -> tuple[bool, int, int, float, float]:
    solve(FAMILIES["qcqp"](n=300, m=200))  # loads the compiled kernels
    data = random_data(n, p, m)
    seconds, result = timed(lambda: solve(qcqp(**data), tol=1e-2))
    return result.success, result.evaluations, result.factorisations, seconds, _peak_bytes() / 1e9


def _peak_bytes() -> float:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        with open("/proc/self/status") as status:
            return 1024.0 * next(int(line.split()[1]) for line in status if "VmHWM" in line)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
