"""The mixture β-VAE of Aridor, Grechi & Woodford (2020)."""

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.types import Seed
from ...population import Bells, OneSpike
from ...stimulus import Prior
from .._theory import Resource, Theory
from ._adaptation import trajectory
from ._fitting import fit_mixture
from ._objective import log_peaks
from ._population import MixtureVAEPopulation

if TYPE_CHECKING:
    import pandas as pd

MAX_NEURONS = 300  # a Newton step costs the cube of this
_LEAST_BETA = 1e-6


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
