"""Measured thresholds as evidence."""

from ._data import (
    Thresholds,
    ThresholdsLike,
    as_thresholds,
    checked_thresholds,
    design_of,
    numbered_observers,
    within_prior,
)
from ._implied_prior import implied_prior
from ._members import AVERAGE
from ._outlook import Contrast
from ._rejection import DECISIVE
from ._scores import REFERENCES, score_thresholds
from ._verdict import VERDICT_COLUMNS, ThresholdVerdict, judge_thresholds

__all__ = [
    "AVERAGE",
    "DECISIVE",
    "REFERENCES",
    "VERDICT_COLUMNS",
    "Contrast",
    "ThresholdVerdict",
    "Thresholds",
    "ThresholdsLike",
    "as_thresholds",
    "checked_thresholds",
    "design_of",
    "implied_prior",
    "judge_thresholds",
    "numbered_observers",
    "score_thresholds",
    "within_prior",
]
