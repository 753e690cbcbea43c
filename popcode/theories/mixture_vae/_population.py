"""The code that a mixture β-VAE has learned."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base.arrays import chunks, read_only
from ..._base.types import Array
from ...measures import first_crossing
from ...population import Population
from ...population.internal import for_each_stimulus
from ...stimulus import Axis, Nodes
from ._objective import Mixture
from ._ordering import ordering_probabilities

if TYPE_CHECKING:
    from ._theory import MixtureVAE


@dataclass(frozen=True, eq=False, repr=False)
class MixtureVAEPopulation(Population):
    """Categories that compete for one spike, and the mixture that decodes it.

    `tuning` is the encoder, π_j(s) ∝ q_j p_j(s)^(1/β). Neurons are in order of their means.

    Attributes
    ----------
    weights
        q_j, how often each category is used.
    means, sds
        μ_j and σ_j, of log s on a log scale. On a circle the component is von Mises, with
        concentration (period / 2π σ_j)².
    distortion
        D = −E Σ π_j log p_j(s) on the training stimuli, in nats, with p_j a density of s.
    rate
        R = E KL(π ‖ q) on the training stimuli, in nats.
    min_sd
        The floor that held for σ_j.
    converged
        Whether the last descent reached a minimum.
    """

    theory: "MixtureVAE"
    weights: Array
    means: Array
    sds: Array
    distortion: float
    rate: float
    min_sd: float
    converged: bool

    @property
    def objective(self) -> float:
        """D + βR, which the fit minimises."""
        return self.distortion + self.theory.beta * self.rate

    @cached_property
    def preferred(self) -> Array:
        """The components' means as stimuli: exp μ_j on a log scale."""
        return read_only(self.axis.to_stimulus(self.means))

    @cached_property
    def unnormalised_widths(self) -> Array:
        """The paper's tuning widths, in stimulus units.

        Each is the full width at half maximum of p_j^(1/β), before the categories compete:
        2 √(2β ln 2) σ_j on a line.
        """
        half_height = 2 * np.log(2) * self.theory.beta * self.sds**2
        return read_only(self.axis.length_within(self.means, half_height))

    def component_pdf(self, s: ArrayLike) -> Array:
        """Return the decoder p_j(s) per unit of ``s``, shape ``s.shape + (n_neurons,)``."""
        return for_each_stimulus(self, s, self._densities)

    def generative_pdf(self, s: ArrayLike) -> Array:
        """Return Σ q_j p_j(s), the prior as the model has learned it."""
        return for_each_stimulus(self, s, lambda rows: self._densities(rows) @ self.weights)

    def stochasticity(self, s: ArrayLike) -> Array:
        """Return 1 − max_j π_j(s): how often a stimulus is not put in its usual category."""
        return for_each_stimulus(self, s, lambda rows: 1 - self.tuning(rows).max(axis=-1))

    def theory_threshold(self, s: Array, criterion: float) -> Array:
        """Return the least Δ at which a draw decoded from s + Δ exceeds one from s often enough."""
        above = ordering_probabilities(self.means, self.sds, self.axis)

        def accuracy(lower: Array, upper: Array) -> Array:
            return np.vecdot(self.tuning(upper) @ above, self.tuning(lower))

        return first_crossing(self, accuracy, s, criterion)

    def theory_estimate(self, r: np.ndarray) -> Array:
        """Return the mean of the category that spiked."""
        return self.preferred[np.argmax(r, axis=-1)]

    def _densities(self, s: Array) -> Array:
        return np.exp(_log_densities(Mixture(self.weights, self.means, self.sds), self.axis, s))


def distortion_and_rate(
    mixture: Mixture, axis: Axis, beta: float, stimuli: Nodes
) -> tuple[float, float]:
    """Return D and R at the best encoder, from their definitions."""
    distortion = rate = 0.0
    log_q = np.log(mixture.weights)
    for part in chunks(stimuli.points.size, log_q.size):
        log_p = _log_densities(mixture, axis, stimuli.points[part])
        log_pi = special.log_softmax(log_q + log_p / beta, axis=-1)
        pi = np.exp(log_pi)
        distortion -= stimuli.weights[part] @ np.vecdot(pi, log_p)
        rate += stimuli.weights[part] @ np.vecdot(pi, log_pi - log_q)
    return float(distortion), max(float(rate), 0.0)


def _log_densities(mixture: Mixture, axis: Axis, s: Array) -> Array:
    _, means, sds = mixture
    z2 = axis.chord_squared(axis.to_coordinate(s)[:, None] - means) / sds**2
    return np.log(axis.slope(s))[:, None] - axis.log_bell_area(sds) - z2 / 2
