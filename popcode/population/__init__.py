"""Populations, and the parts that a new theory builds one from."""

from ._correlated import CorrelatedNoise
from ._curves import Amplified, Bells, TuningCurves
from ._independent import Bernoulli, OneSpike, Poisson
from ._input_noise import InputNoise
from ._population import Population, Readout
from ._response import (
    IMPOSSIBLE,
    LOG_ZERO,
    Likelihood,
    LinearLikelihood,
    LinearResponseModel,
    ResponseModel,
)

__all__ = [
    "IMPOSSIBLE",
    "LOG_ZERO",
    "Amplified",
    "Bells",
    "Bernoulli",
    "CorrelatedNoise",
    "InputNoise",
    "Likelihood",
    "LinearLikelihood",
    "LinearResponseModel",
    "OneSpike",
    "Poisson",
    "Population",
    "Readout",
    "ResponseModel",
    "TuningCurves",
]
