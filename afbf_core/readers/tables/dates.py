"""Columns of dates."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
_DAY_MONTH = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\b")
_DATE = re.compile(
    rf"(?:\d{{4}}([-/.])\d{{1,2}}\1\d{{1,2}}|(?:19|20)\d\d[-/](?:0[1-9]|1[0-2])"
    rf"|\d{{1,2}}([-/.]) ?\d{{1,2}}\2 ?(?:\d{{4}}|\d\d)"
    rf"|(?:[a-z]{{3,9}}, )?(?:\d{{1,2}}\.?[- ]?)?{_MONTH}[- ]?(?:\d{{1,2}},? )?(?:\d{{4}}|\d\d))"
    rf"(?:,?[T ]{_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)


def looks_like_date(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_DATE.fullmatch(cell.strip()))


def parse_dates(texts: Sequence[str]) -> tuple[Any, bool]:
    """The dates, and whether day and month could be swapped so as to change their order.

    Where 01/02/2024 can be read both ways, the reading that leaves the dates in order is taken.
    """
    import pandas as pd

    def reading(order: str) -> Any:
        cells = [_reorder(text, order) if looks_like_date(text) else None for text in texts]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dates = pd.to_datetime(cells, format="mixed", errors="coerce", utc=True)
        return dates.tz_localize(None)

    def merit(dates: Any) -> tuple[int, bool]:
        known = dates.dropna()
        return len(known), known.is_monotonic_increasing or known.is_monotonic_decreasing

    if not any(map(_DAY_MONTH.match, texts)):
        return reading("").to_numpy(), False
    day_first, month_first = reading("day"), reading("month")
    unsure = merit(day_first) == merit(month_first) and not merit(day_first)[1]
    return max(day_first, month_first, key=merit).to_numpy(), unsure


def _reorder(text: str, first: str) -> str | None:
    """Year first, which pandas cannot take two ways; None if there is no such month."""
    match = _DAY_MONTH.match(text)
    if match is None:
        return text
    day, month = map(int, match.group(1, 3) if first == "day" else match.group(3, 1))
    year = int(match[4])
    year += 0 if year > 99 else 1900 if year > 68 else 2000
    return f"{year}-{month:02}-{day:02}{text[match.end() :]}" if month <= 12 else None
