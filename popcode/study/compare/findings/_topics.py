"""Sentences, sorted by the part of the report that they belong in."""

from collections.abc import Iterable

from ...scoring import REFERENCES

TOPICS = VERDICT, THRESHOLDS, IMPLIED_PRIOR, RECORDING, ASSUMPTION, TRIALS, CAVEATS = (
    "verdict",
    "thresholds",
    "implied prior",
    "recording",
    "assumption",
    "trials",
    "caveats",
)

NO_MEASUREMENTS = (
    "No measurements were given, so these are predictions only: nothing here says which theory is "
    "right."
)
SHAPE_ONLY = (
    "Every score has one free scale factor, so it tests the shape of a prediction and not its "
    "size. The prior is taken as known: another prior can give another verdict."
)


class Findings:
    def __init__(self) -> None:
        self.topics: dict[str, str] = {}  # by sentence

    def add(self, topic: str, *sentences: str) -> None:
        self.topics |= dict.fromkeys(sentences, topic)

    def in_order(self) -> tuple[str, ...]:
        return tuple(sorted(self.topics, key=lambda sentence: TOPICS.index(self.topics[sentence])))


def listed(names: Iterable[str]) -> str:
    *others, last = ["a constant" if name == REFERENCES[1] else name for name in names]
    return f"{', '.join(others)} and {last}" if others else last


def rounded(value: float, digits: int = 3) -> str:
    """Write a few significant digits, and a power of ten only where zeros would be too many."""
    value = float(f"{value:.{digits}g}")
    return f"{value:,.10g}" if 1e-4 <= abs(value) < 1e9 else f"{value:g}"
