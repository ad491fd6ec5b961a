"""Builds the problem of an experiment, and keeps the last one: changing α must not rebuild it."""

import os
import threading
from collections.abc import Callable
from time import perf_counter

from afbf_core import FAMILIES, Experiment, InputError, Problem
from afbf_widgets.classroom import require_small_problem, restricted, seconds_allowed
from afbf_widgets.uploads import Uploads, file_values

REFERENCE_SECONDS = 10.0


class Problems:
    """Called from workers. Every problem that the workbench runs comes from here."""

    def __init__(self, uploads: Uploads) -> None:
        self.uploads = uploads
        self._lock = threading.Lock()
        self._kept: tuple[object, Problem] | None = None
        self.build_seconds = 0.0

    def get(self, experiment: Experiment, with_reference: bool = False) -> Problem:
        """The problem; `with_reference`, it has a solution even if one must be computed."""
        experiment = self.uploads.located(experiment)
        key = _identity(experiment)
        with self._lock:
            if self._kept is None or self._kept[0] != key:
                self._kept = None  # free the old problem's memory first
                started = perf_counter()
                problem = _explained(experiment.problem, experiment.family)
                require_small_problem(problem)
                self._kept, self.build_seconds = (key, problem), perf_counter() - started
            if with_reference and self._kept[1].solution is None:
                from afbf_core.theory import with_solution

                seconds = min(REFERENCE_SECONDS, seconds_allowed() if restricted() else 1e9)
                self._kept = key, with_solution(self._kept[1], max_seconds=seconds)
            return self._kept[1]


def _identity(experiment: Experiment) -> object:
    family = FAMILIES[experiment.family]
    if not (family.build.__module__ or "").startswith("afbf_core."):
        return object()  # a user's function may read variables of the notebook that have changed
    paths = filter(os.path.isfile, file_values(experiment).values())
    stamps = [(status.st_mtime_ns, status.st_size) for status in map(os.stat, paths)]
    return experiment.family, dict(experiment.parameters), experiment.seed, stamps


def _explained(build: Callable[[], Problem], family: str) -> Problem:
    try:
        return build()
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Family {family!r} failed: {type(error).__name__}: {error}") from error
