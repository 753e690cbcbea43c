"""Recorded neurons as evidence."""

from ._exponent import exponent_of_population
from ._kind import RecordingEvidence, TuningLike
from ._predicted import NEURON_POINTS, QUANTITIES, neuron_curves
from ._report import RECORDING
from ._verdict import Survey, judge_recording, survey
