"""Lists and numbers, as messages and reports write them."""

import re
from collections.abc import Iterable

_UNIT = re.compile(r"(?:, +|\(|\[)([^\s,$()\[\]]{1,12})[)\]]?$")


def listing(items: Iterable[object], most: int = 8) -> str:
    """Write the first few items, and count the rest."""
    texts = [f"{item:g}" if isinstance(item, float) else str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n:,} {noun}s"


def rounded(value: float, digits: int = 3) -> str:
    """Write a few significant digits, and a power of ten only where zeros would be too many."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.10g}" if 1e-4 <= abs(value) < 1e9 else f"{value:g}"


def unit_of(label: str | None) -> str | None:
    """Return the unit in a label such as ``"frequency, Hz"`` or ``"speed (deg/s)"``."""
    found = _UNIT.search(label or "")
    return found[1] if found and not found[1].isdecimal() else None


def with_unit(number: str, label: str | None) -> str:
    return f"{number} {unit}" if (unit := unit_of(label)) else number
