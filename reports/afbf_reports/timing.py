"""Keeping what is paid once in a process off the first method's clock."""

from collections.abc import Iterable

from afbf_core import Run

WARM_UP_SECONDS = 0.1


def warm_up(runs: Iterable[Run]) -> None:
    """Spend throwaway runs on imports and compilation. Norms are charged to later runs anyway."""
    for run in runs:
        run.advance(steps=200, seconds=WARM_UP_SECONDS)
        require_uninterrupted(run)


def require_uninterrupted(run: Run) -> None:
    """The driver turns Ctrl-C into a status, but half a measurement must not be reported."""
    if run.interrupted:
        raise KeyboardInterrupt
