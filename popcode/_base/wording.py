"""Lists and numbers, as messages and reports write them."""

from collections.abc import Iterable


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
