"""Measured thresholds as evidence."""

from ._data import (
    Thresholds,
    ThresholdsLike,
    as_thresholds,
    checked_thresholds,
    require_stimulus_units,
    stimulus_means,
)
from ._implied_prior import implied_prior
from ._kind import ThresholdEvidence
from ._members import LEAST_ERROR
from ._predicted import has_own_rule, thresholds_at, thresholds_by
from ._rejection import rejected_by
from ._report import ceiling_in_words, opening
from ._scores import score_thresholds
from ._verdict import ThresholdVerdict, judge_curves, judge_thresholds
