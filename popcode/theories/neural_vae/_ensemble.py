"""Fits of one neural VAE from several seeds, whose average is the theory's prediction."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.types import Array
from ._population import NeuralVAEPopulation


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Ensemble:
    """Several fits of a neural VAE, as `NeuralVAE.fit_ensemble` returns them.

    `power_laws` takes it whole.

    Attributes
    ----------
    populations
        The fits, as a tuple. They may also come from different training sets, or from files.
    """

    populations: tuple[NeuralVAEPopulation, ...]

    def __init__(self, populations: NeuralVAEPopulation | Iterable[NeuralVAEPopulation]) -> None:
        fits = tuple(populations) if isinstance(populations, Iterable) else (populations,)
        if not fits or not all(isinstance(fit, NeuralVAEPopulation) for fit in fits):
            raise ValueError(
                "populations holds something else, or nothing; give fits of NeuralVAE."
            )
        if any(fit.axis != fits[0].axis for fit in fits):
            raise ValueError("The fits are not on one axis; fit them to Priors of one scale.")
        object.__setattr__(self, "populations", fits)

    def __repr__(self) -> str:
        return f"<Ensemble of {len(self.populations)} neural VAE fits>"

    def threshold(self, s: ArrayLike) -> Array:
        """Return the paper's threshold: the root of the decoder's MSE, averaged over the fits.

        It predicts behaviour up to an unknown factor. For one fit it is
        ``jnd(pop, s, method="theory")``.
        """
        return np.sqrt(np.mean([fit.decoder_mse(s) for fit in self.populations], axis=0))
