"""The mixture β-VAE of Aridor, Grechi & Woodford (2020), and its fading memory of stimuli."""

from ._reservoir import BiasedReservoir
from ._theory import MixtureVAE, MixtureVAEPopulation

__all__ = ["BiasedReservoir", "MixtureVAE", "MixtureVAEPopulation"]
