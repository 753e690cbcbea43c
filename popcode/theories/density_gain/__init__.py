"""Efficient density and gain of tuning curves (Ganguli & Simoncelli 2014)."""

from ._inverse import implied_prior
from ._tables import exponents
from ._theory import DensityGain, DensityGainPopulation

__all__ = ["DensityGain", "DensityGainPopulation", "exponents", "implied_prior"]
