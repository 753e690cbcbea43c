"""A variational autoencoder with spiking neurons as its latent variables.

Blanco Malerba, Micheli, Woodford & Azeredo da Silveira (2024), PLoS Comput Biol 20(7): e1012240.
"""

from ._ensemble import Ensemble
from ._population import Evaluation, NeuralVAEPopulation
from ._power_laws import power_laws
from ._theory import NeuralVAE

__all__ = ["Ensemble", "Evaluation", "NeuralVAE", "NeuralVAEPopulation", "power_laws"]
