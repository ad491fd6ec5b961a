"""One method's costs over several seeds."""

import math
import statistics
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from afbf_reports.sections import outcome
from afbf_reports.words import amount
from afbf_widgets.figures.axes import log_scale
from afbf_widgets.figures.style import colour, method_styles, new_figure, plain, theme


@dataclass(frozen=True)
class Spread:
    """`rows` are the method's, one for each seed, as `Comparison.rows` gives them."""

    label: str
    rows: Sequence[Mapping[str, Any]]

    @property
    def converged(self) -> int:
        return sum(row["success"] for row in self.rows)

    @property
    def troubles(self) -> str:
        counts = Counter(outcome(row["status"]) for row in self.rows if not row["success"])
        return ", ".join(
            name if len(self.rows) == 1 else f"{name}: {n}" for name, n in counts.items()
        )

    def values(self, name: str) -> list[Any]:
        return [row[name] for row in self.rows if row.get(name) is not None]

    def median(self, name: str) -> Any:
        """Of what the runs recorded, whether or not they converged."""
        values = self.values(name)
        middle = statistics.median(values) if values else None
        counts = all(isinstance(value, int) for value in values)
        return int(middle) if middle is not None and counts and middle % 1 == 0 else middle

    def is_exact(self, cost: str) -> bool:
        """Whether the median would stand however long the unfinished runs went on."""
        open_ended = (row[cost] if row["success"] else math.inf for row in self.rows)
        return bool(statistics.median(open_ended) == self.median(cost))

    def cost(self, name: str) -> str:
        """The median and the range. "≥" marks a figure that an unfinished run leaves open."""
        values = self.values(name)
        text = ("" if self.is_exact(name) or not max(values) else "≥ ") + amount(self.median(name))
        if min(values) == max(values):
            return text
        to = "–" if self.converged == len(self.rows) else " to ≥ "
        return f"{text} ({amount(min(values))}{to}{amount(max(values))})"


def spread_figure(spreads: Sequence[Spread], costs: Sequence[str]) -> Figure:
    styles = method_styles(spread.label for spread in spreads)
    with theme():
        figure = new_figure(9.0, 1.0 + 0.42 * len(spreads))
        axes = figure.subplots(1, len(costs), sharey=True, squeeze=False)[0]
        for ax, cost in zip(axes, costs, strict=True):
            for place, spread in enumerate(spreads):
                look = {"color": styles[spread.label]["color"], "alpha": 0.75}
                for row in spread.rows:
                    ax.plot(row[cost], place, "o" if row["success"] else "X", **look)
                ax.plot(spread.median(cost), place, "|", ms=16, mew=1.5, color=colour("ink"))
            if any(value > 0 for spread in spreads for value in spread.values(cost)):
                log_scale(ax, "x")
            ax.set(xlabel=cost, ylim=(len(spreads) - 0.5, -0.5))
            ax.set_yticks(range(len(spreads)), [plain(spread.label, 30) for spread in spreads])
    return figure
