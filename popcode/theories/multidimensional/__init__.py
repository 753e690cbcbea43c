"""Efficient codes for stimuli with several dimensions (Yerxa, Kee, DeWeese & Cooper 2020)."""

from ._population import MultidimensionalPopulation
from ._theory import Multidimensional

__all__ = ["Multidimensional", "MultidimensionalPopulation"]
