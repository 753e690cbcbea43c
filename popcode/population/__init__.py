"""Populations, and the parts that a new theory builds one from."""

from ._correlated import CorrelatedNoise
from ._curves import Bells, TuningCurves
from ._independent import Bernoulli, OneSpike, Poisson
from ._input_noise import InputNoise
from ._population import Population
from ._recorded import Recording
from ._response import ResponseModel

__all__ = [
    "Bells",
    "Bernoulli",
    "CorrelatedNoise",
    "InputNoise",
    "OneSpike",
    "Poisson",
    "Population",
    "Recording",
    "ResponseModel",
    "TuningCurves",
]
