"""Poisson spikes after noise that the whole population shares."""

from ._model import InputNoise
