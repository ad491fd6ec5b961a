"""Ticks and legends that the figures share."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Literal

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, YAxis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = 3) -> str:
    """0.25, 1,200 or 3×10⁻⁷, in Unicode: typesetting formulas would dominate a live redraw."""
    if value == 0 or not math.isfinite(value) or 1e-3 <= abs(value) < 1e6:
        text = f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:,.{digits}g}"
        return text.replace("-", "−")
    return _scientific(value, digits)


def _scientific(value: float, digits: int = 3) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return f"{float(mantissa):g}×{power}".replace("-", "−").removeprefix("1×")


class _MinorTicks(LogLocator):
    """None on a long range, where they would tell little and take most of the drawing time."""

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        short = min(vmin, vmax) > 0 and max(vmin, vmax) <= 100 * min(vmin, vmax)
        return super().tick_values(vmin, vmax) if short else []


def log_scale(ax: Axes, which: Literal["x", "y"]) -> None:
    ax.set(**{f"{which}scale": "log"})
    log_labels(ax.xaxis if which == "x" else ax.yaxis)


def log_labels(axis: Axis) -> None:
    """Label the powers of ten and, on a short range, as many ticks between them as fit."""

    def label(value: float, _: int | None, minor: bool) -> str:
        low, high = sorted(axis.get_view_interval())
        if min(value, low) <= 0:
            return ""
        decades = math.log10(high) - math.log10(low)
        if minor and 0.25 < decades <= 0.7 and f"{value:e}"[0] in "79":
            return ""
        if minor and decades > 0.7:
            between = ("2", "5") if isinstance(axis, YAxis) or decades < 1.1 else ("3",)
            if f"{value:.0e}"[0] not in between:
                return ""
        return number(value, 6) if low > 2e-4 and high < 1e5 else _scientific(value, 6)

    axis.set_minor_locator(_MinorTicks(subs="auto"))
    axis.set_major_formatter(FuncFormatter(partial(label, minor=False)))
    axis.set_minor_formatter(FuncFormatter(partial(label, minor=True)))


def symlog_scale(ax: Axes, which: Literal["x", "y"], linear_below: float) -> None:
    """Logarithmic, but with room for zero and for negative values."""
    scale = ax.set_xscale if which == "x" else ax.set_yscale
    scale("symlog", linthresh=linear_below, linscale=0.5)
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def shared_legend(figure: Figure, axes: Iterable[Axes] | None = None) -> None:
    """One legend under the figure, in as many columns as fit, in place of each panel's own."""
    entries: dict[str, Artist] = {}
    for ax in figure.axes if axes is None else axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if legend := ax.get_legend():
            legend.remove()
    if not entries:
        return
    even = {math.ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}
    for columns in sorted(even, reverse=True):
        legend = figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside lower center",
            ncols=columns,
            columnspacing=1.4,
        )
        if columns == 1 or legend.get_window_extent().width < 0.97 * figure.bbox.width:
            return
        legend.remove()
