"""Populations, and the parts that a new theory builds one from."""

from typing import TYPE_CHECKING

from ._correlated import CorrelatedNoise
from ._curves import Bells, TuningCurves
from ._gaussian import Gaussian
from ._independent import Bernoulli, OneSpike, Poisson
from ._population import Population
from ._response import ResponseModel
from .input_noise._model import InputNoise

if TYPE_CHECKING:
    from ..recordings._recording import Recording
else:  # or a type checker would let any name pass

    def __getattr__(name: str) -> type:
        """Fetch `Recording` on first use: it is public here, but built on this package."""
        if name != "Recording":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from ..recordings import Recording

        return Recording


__all__ = [
    "Bells",
    "Bernoulli",
    "CorrelatedNoise",
    "Gaussian",
    "InputNoise",
    "OneSpike",
    "Poisson",
    "Population",
    "Recording",
    "ResponseModel",
    "TuningCurves",
]
