"""Weigh measurements as evidence for and against theories."""

from ._design import Design
from ._exponent import FULL_COVERAGE, Exponent, fit_exponent
from ._family import IDEAL_OBSERVER, OWN_RULE, Curves, Family, predictable_range
from ._recording import QUANTITIES, score_recording
from .thresholds import (
    DECISIVE,
    REFERENCES,
    Contrast,
    Thresholds,
    ThresholdsLike,
    ThresholdVerdict,
    as_thresholds,
    checked_thresholds,
    design_of,
    implied_prior,
    judge_thresholds,
    score_thresholds,
    within_prior,
)

__all__ = [
    "DECISIVE",
    "FULL_COVERAGE",
    "IDEAL_OBSERVER",
    "OWN_RULE",
    "QUANTITIES",
    "REFERENCES",
    "Contrast",
    "Curves",
    "Design",
    "Exponent",
    "Family",
    "ThresholdVerdict",
    "Thresholds",
    "ThresholdsLike",
    "as_thresholds",
    "checked_thresholds",
    "design_of",
    "fit_exponent",
    "implied_prior",
    "judge_thresholds",
    "predictable_range",
    "score_recording",
    "score_thresholds",
    "within_prior",
]
