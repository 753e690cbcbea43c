"""One fit of a mixture to a prior, from the start or from an earlier fit."""

import warnings
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from threadpoolctl import ThreadpoolController

from ..._base.progress import progress_bar
from ..._base.warnings import ConvergenceWarning
from ...stimulus import CircularAxis, Prior
from . import _search
from ._objective import Mixture, distortion_and_rate
from ._training import Training, rounded, training_stimuli

# The part of a category's mass that the narrowest component must resolve. Samples get a higher
# floor, because a narrow component can always find a chance clump of them.
_SHARE_OF_SAMPLES, _SHARE_OF_DENSITY = 0.1, 0.025


class Settings(Protocol):
    """What a fit reads of a `MixtureVAE`."""

    @property
    def n_neurons(self) -> int: ...
    @property
    def beta(self) -> float: ...
    @property
    def restarts(self) -> int | None: ...
    @property
    def min_sd(self) -> float | None: ...
    @property
    def max_steps(self) -> int: ...


class Fit(NamedTuple):
    """A mixture in the axis's coordinate, with its components in no particular order."""

    mixture: Mixture
    distortion: float
    rate: float
    min_sd: float
    converged: bool

    def in_order(self) -> "Fit":
        order = np.argsort(self.mixture.means, kind="stable")
        return self._replace(mixture=Mixture(*np.array(self.mixture)[:, order]))


def fit_mixture(
    theory: Settings,
    prior: Prior,
    rng: np.random.Generator,
    progress: bool,
    previous: Mixture | None = None,
) -> Fit:
    size, beta, axis = theory.n_neurons, theory.beta, prior.axis
    stimuli, sampled = training_stimuli(prior, size, beta), prior.samples is not None
    share = (_SHARE_OF_SAMPLES if sampled else _SHARE_OF_DENSITY) / size
    training = Training.of(stimuli, axis, beta, share, theory.min_sd)
    objective = rounded(training.objective)

    # The matrices are small, so extra threads would only wait on each other.
    with (
        _thread_pools().limit(limits=1, user_api="blas"),
        progress_bar(theory.restarts, "Mixture VAE", progress, unit=" starts") as bar,
    ):
        if previous is not None:
            found = _search.follow(objective, training.to_standard(previous))
        elif theory.restarts is not None:
            found = _search.best_of_restarts(objective, size, theory.restarts, rng, bar.update)
        else:
            found = _search.improve_by_moves(objective, size, sampled, rng, bar.update)
        found = training.objective.allowed(*found)
        final = _search.finish(training.objective, found, theory.max_steps)

    if not final.converged:
        warnings.warn(
            f"The mixture had not converged after max_steps={theory.max_steps}; allow more.",
            ConvergenceWarning,
            stacklevel=4,
        )
    weights, means, sds = training.from_standard(final.mixture)
    if isinstance(axis, CircularAxis):
        # A symmetric prior puts a mean on the origin, where rounding must not pick its side.
        off_origin = np.abs(axis.difference(means, np.array(axis.origin)))
        means = np.where(off_origin < 1e-5 * sds, axis.origin, axis.wrap(means))
    mixture = Mixture(weights, means, sds)
    distortion, rate = distortion_and_rate(mixture, axis, beta, stimuli)
    min_sd = training.scale * training.objective.min_sd
    return Fit(mixture, distortion, rate, min_sd, final.converged)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
