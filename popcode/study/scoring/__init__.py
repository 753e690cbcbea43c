"""Weigh measurements as evidence for and against theories."""

from ._exponent import FULL_COVERAGE, Exponent, fit_exponent
from ._recording import QUANTITIES, score_recording
from ._thresholds import (
    REFERENCES,
    Thresholds,
    ThresholdsLike,
    as_thresholds,
    checked_thresholds,
    leader,
    score_thresholds,
)

__all__ = [
    "FULL_COVERAGE",
    "QUANTITIES",
    "REFERENCES",
    "Exponent",
    "Thresholds",
    "ThresholdsLike",
    "as_thresholds",
    "checked_thresholds",
    "fit_exponent",
    "leader",
    "score_recording",
    "score_thresholds",
]
