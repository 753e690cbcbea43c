"""Efficient codes for stimuli with several dimensions (Yerxa, Kee, DeWeese & Cooper 2020)."""

from ._population import MultidimensionalPopulation
from ._theory import Multidimensional
from ._theory import resized as resized

__all__ = ["Multidimensional", "MultidimensionalPopulation"]
