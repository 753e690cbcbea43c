"""For each kind of evidence, its options and how they reach its reader."""

from ._ellipses import EllipseOptions
from ._recording import RecordingOptions
from ._thresholds import ThresholdOptions
from ._trials import TrialOptions

GROUPS = (ThresholdOptions, RecordingOptions, TrialOptions, EllipseOptions)
