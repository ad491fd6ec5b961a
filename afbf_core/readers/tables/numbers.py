"""Numbers as people write them: 1.234,5 and (12.5) and $3 and 40 kg."""

import re
import unicodedata
from typing import NamedTuple

from afbf_core.readers.tables.table import tidy

# Missing in any column; the second set only among numbers, since "none" may be a category.
MISSING = {"", "?", "na", "n/a", "nan", "null", "#n/a", "<na>", "nat", "\\n"}
NO_NUMBER = MISSING | {
    *("none", "nil", "missing", "unknown", "n.a.", "n.a", "n.d.", "nd", "-nan", "nan%"),
    *("-", "--", "---", "–", "—", ".", "..", "...", "…"),
    *("#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#nv"),
}
_CURRENCY = "(?:US|R|C|A)?[$€£¥₹₩₽]|USD|EUR|GBP|CHF"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-])? ?(?P<currency>{_CURRENCY})? ?(?P<inner>[+-]|\()?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<exponent>[eEdD][+-]\d+|[eE]\d+)?(?P<minus>-)?"
    r" ?(?P<unit>%|[$€£¥₹₩₽]|°?[^\W\d_]{1,6}(?:/[^\W\d_]{1,3})?)?(?P<close>\))?",
    re.ASCII,
)
_POINT = re.compile(r"(\d*|[1-9]\d{0,2}([,' ])\d{3}(\2\d{3})*|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?")
_COMMA = re.compile(r"(\d*|[1-9]\d{0,2}([.' ])\d{3}(\2\d{3})*)(,\d+)?")
_SIGNS = str.maketrans("−–‐‑’", "----'")


class Number(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None if it cannot be."""

    point: float | None
    comma: float | None
    unit: str = ""

    @property
    def ambiguous(self) -> bool:
        return None not in self[:2] and self.point != self.comma


def parse_number(cell: str | float) -> Number | None:
    if not isinstance(cell, str):
        return Number(cell, cell)
    text = tidy(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    if text.startswith(("'", '="')):  # the ways to make a spreadsheet keep a number as text
        text = text.strip("'=\"")
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return Number(float("inf"), float("inf"))
    match = _DRESSED.fullmatch(text)
    if match is None:
        return None
    brackets = bool(match["open"]) or match["inner"] == "("
    signs = [mark for mark in match.group("open", "sign", "inner", "minus") if mark]
    if brackets != bool(match["close"]) or len(signs) > 1:
        return None
    sign = "-" if signs and signs != ["+"] else ""
    digits, exponent = match["digits"], "e" + (match["exponent"] or "e0")[1:]
    point = comma = None
    if _POINT.fullmatch(digits):
        point = float(sign + re.sub("[,' ]", "", digits) + exponent)
    if _COMMA.fullmatch(digits):
        comma = float(sign + re.sub("[.' ]", "", digits).replace(",", ".") + exponent)
    if point is None and comma is None:
        return None
    return Number(point, comma, match["currency"] or match["unit"] or "")


def is_currency(unit: str) -> bool:
    return bool(re.fullmatch(_CURRENCY, unit))
