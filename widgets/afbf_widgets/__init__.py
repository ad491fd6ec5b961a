"""The workbench, the lessons' widgets, and the figures that reports share with them."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from afbf_widgets.workbench import Workbench

__all__ = ["Workbench"]


def __getattr__(name: str) -> Any:
    # Reports import `figures` alone, and should not wait for ipywidgets.
    if name == "Workbench":
        from afbf_widgets.workbench import Workbench

        return Workbench
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
