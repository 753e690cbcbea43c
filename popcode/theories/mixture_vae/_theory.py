"""The mixture β-VAE of Aridor, Grechi & Woodford (2020), and the code that it learns."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import read_only
from ..._base.types import Array, Seed
from ...measures import first_crossing
from ...population import Bells, OneSpike, Population
from ...population.internal import for_each_stimulus
from ...stimulus import Prior
from .._theory import Resource, Theory
from ._adaptation import trajectory
from ._fitting import fit_mixture
from ._objective import Mixture, log_densities, log_peaks
from ._ordering import ordering_probabilities

if TYPE_CHECKING:
    import pandas as pd

MAX_NEURONS = 300  # a Newton step costs the cube of this
_LEAST_BETA = 1e-6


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
        return np.exp(log_densities(Mixture(self.weights, self.means, self.sds), self.axis, s))


@dataclass(frozen=True)
class MixtureVAE(Theory[MixtureVAEPopulation]):
    """A code in which one spike names a category, learned along with a mixture that decodes it.

    The decoder is a mixture of Gaussians p_j = N(μ_j, σ_j²) with weights q_j, and the encoder is
    π_j(s) ∝ q_j p_j(s)^(1/β). Together they minimise D + βR = −β E log Σ_j q_j p_j(s)^(1/β), over
    the prior's samples if it has any and otherwise over its density. Components are Gaussian in
    log s on a log scale and von Mises on a circle.

    Parameters
    ----------
    n_neurons
        The number of categories, the paper's J; at most 300.
    beta
        In (0, 1]. At 1 this is the maximum-likelihood mixture; below, categories overlap less.
    restarts
        Keep the best of a k-means start and this many random ones; the paper uses 200. The default
        starts from equal masses and then moves components about, which is quicker.
    min_sd
        The floor on σ_j, in the same units. The default follows the data's scale and resolution.
    max_steps
        The limit on the last descent. A fit that reaches it warns.

    References
    ----------
    Aridor, Grechi & Woodford (2020). Adaptive efficient coding: a variational auto-encoder
    approach. bioRxiv 2020.05.29.124453.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> pop = pc.MixtureVAE(n_neurons=3, beta=0.75).fit(scipy.stats.norm(10, 2))
    >>> pop.means.round(1), pop.converged
    (array([ 7.8, 10. , 12.2]), True)
    """

    citation: ClassVar[str] = (
        "Aridor G, Grechi F, Woodford M (2020). Adaptive efficient coding: a variational "
        "auto-encoder approach. bioRxiv 2020.05.29.124453."
    )

    n_neurons: int = 12
    beta: float = 0.75
    _: KW_ONLY
    restarts: int | None = None
    min_sd: float | None = None
    max_steps: int = 2000

    def __post_init__(self) -> None:
        checked: dict[str, float] = {
            "n_neurons": checks.count("n_neurons", self.n_neurons, maximum=MAX_NEURONS),
            "beta": checks.number("beta", self.beta),
            "max_steps": checks.count("max_steps", self.max_steps),
        }
        if not _LEAST_BETA <= checked["beta"] <= 1:
            raise ValueError(
                f"beta={self.beta} is out of range; give a number from {_LEAST_BETA:g} to 1."
            )
        if self.restarts is not None:
            checked["restarts"] = checks.count("restarts", self.restarts, minimum=0)
        if self.min_sd is not None:
            checked["min_sd"] = checks.positive("min_sd", self.min_sd)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def solve(self, prior: Prior, rng: np.random.Generator, progress: bool) -> MixtureVAEPopulation:
        fit = fit_mixture(self, prior, rng, progress).in_order()
        mixture = fit.mixture
        heights = log_peaks(mixture, prior.axis, self.beta)
        curves = Bells(
            prior.axis, heights - heights.max(), mixture.means, np.sqrt(self.beta) * mixture.sds
        )
        return MixtureVAEPopulation(
            prior,
            curves,
            OneSpike(),
            self,
            **mixture._asdict(),
            distortion=fit.distortion,
            rate=fit.rate,
            min_sd=fit.min_sd,
            converged=fit.converged,
        )

    def resource(self, information: float) -> Resource:
        """Tune β. On smooth priors the information is about ln J + 0.19 ln(1 − β)."""
        guess = 1 - np.exp(min(information - np.log(self.n_neurons), 0) / 0.19)
        return Resource("beta", least=0.9999, most=0.02, guess=max(float(guess), 0.02))

    def family(self) -> list["MixtureVAE"]:
        return self._at_each(n_neurons=(8, 12, 18, 27, 40, 60), beta=(0.5, 0.75, 0.95))

    def adapt(
        self,
        stream: ArrayLike,
        *,
        memory: int = 10_000,
        interval: int = 1000,
        scale: str = "linear",
        period: float | None = None,
        origin: float | None = None,
        rng: Seed = 0,
        progress: bool = True,
    ) -> "pd.DataFrame":
        """Follow a stream of stimuli, refitting to a `BiasedReservoir` of them at intervals.

        The first fit searches as `fit` does. Each later one descends from the one before.

        Parameters
        ----------
        stream
            Stimuli in the order that they are met.
        memory
            The size of the reservoir.
        interval
            Stimuli between fits. The last fit is at the end of the stream.
        scale, period, origin
            As for a `Prior`.

        Returns
        -------
        pandas.DataFrame
            A row per fit and neuron: ``n_seen``, ``neuron``, ``weight``, ``mean``, ``sd``, and the
            fit's ``distortion``, ``rate`` and ``converged``, all as in `MixtureVAEPopulation`.
            Neurons are numbered by their means at the first fit, and keep their numbers.

        Examples
        --------
        >>> stream = np.random.default_rng(0).normal(np.repeat([0, 5], [1000, 4000]))
        >>> path = MixtureVAE(n_neurons=1).adapt(stream, memory=500)
        >>> path["mean"].round().abs().tolist()
        [0.0, 4.0, 5.0, 5.0, 5.0]
        """
        return trajectory(self, stream, memory, interval, (scale, period, origin), rng, progress)
