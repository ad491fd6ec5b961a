"""Numbers and lists as a reader wants them in a sentence or a table."""

import math
from collections.abc import Iterable, Mapping
from typing import Any


def amount(value: Any, digits: int = 3) -> str:
    """Counts in full, other numbers to `digits` figures, and a dash for what is not known."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        whole = 10**digits - 0.5 <= abs(value) < 1e9
        return f"{value:,.0f}" if whole else f"{value:.{digits}g}"
    if isinstance(value, list | tuple):
        return ", ".join(amount(item, digits) for item in value)
    return str(value)


def listed(items: Iterable[object], most: int = 8) -> str:
    """ "a, b and c"; a long list ends in "and 5 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most - 1 :] = [f"{len(texts) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {setting(value)}" for name, value in values.items())


def setting(value: Any) -> str:
    """A parameter's value as it could be typed again."""
    if isinstance(value, list | tuple):
        return ", ".join(map(setting, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else "auto" if value is None else str(value)
