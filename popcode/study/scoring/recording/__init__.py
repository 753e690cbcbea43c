"""Recorded neurons as evidence."""

from ._exponent import FEWEST_NEURONS, exponent_of_recording
from ._power import fit_power
from ._predicted import QUANTITIES, neuron_curves
from ._verdict import RecordingVerdict, Survey, judge_recording, survey

__all__ = [
    "FEWEST_NEURONS",
    "QUANTITIES",
    "RecordingVerdict",
    "Survey",
    "exponent_of_recording",
    "fit_power",
    "judge_recording",
    "neuron_curves",
    "survey",
]
