"""Weigh measurements as evidence for and against theories."""

from ._design import Design
from ._exponent import fit_exponent
from ._family import IDEAL_OBSERVER, OWN_RULE, Curves, Family, predictable_range
from ._law import Exponent
from .recording import (
    QUANTITIES,
    RecordingVerdict,
    Survey,
    fit_power,
    judge_recording,
    neuron_curves,
    survey,
)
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
    "IDEAL_OBSERVER",
    "OWN_RULE",
    "QUANTITIES",
    "REFERENCES",
    "Contrast",
    "Curves",
    "Design",
    "Exponent",
    "Family",
    "RecordingVerdict",
    "Survey",
    "ThresholdVerdict",
    "Thresholds",
    "ThresholdsLike",
    "as_thresholds",
    "checked_thresholds",
    "design_of",
    "fit_exponent",
    "fit_power",
    "implied_prior",
    "judge_recording",
    "judge_thresholds",
    "neuron_curves",
    "predictable_range",
    "score_thresholds",
    "survey",
    "within_prior",
]
