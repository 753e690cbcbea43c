"""The area that each code predicts. It goes as 1 / √det F, whichever warp the code has."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...measures import discrimination_ellipses
from ...population import Population
from ...population.internal import progress_wanted
from ...stimulus import JointPrior
from ...theories.multidimensional import MultidimensionalPopulation
from .._family import ANY_SETTING, AS_GIVEN, IDEAL_OBSERVER, OWN_RULE, Curves
from ._known import density, levels_of, sampling_variance, smoothing_error

_PAIRS = 8  # of other estimates that a prior's samples might have given


class Prediction(NamedTuple):
    """Half the log area in the axes' coordinates, up to a constant, at each of some points."""

    log_sizes: Array
    variance: Array  # from the samples that the prior was estimated from
    code: str | None  # None for a population that stands for itself

    def curves(self, prior: JointPrior, rng: np.random.Generator) -> dict[str, Curves]:
        """Return its family. Other estimates of a sampled prior count as a theory's seeds do."""
        logs, points = self.log_sizes[None], np.arange(float(self.log_sizes.size))
        if self.code is None:
            return {IDEAL_OBSERVER: Curves((AS_GIVEN,), points, logs)}
        if self.variance.any():
            flattening = smoothing_error(prior) * rng.normal(size=(_PAIRS, 1)) * logs
            errors = flattening + np.sqrt(self.variance) * rng.normal(size=(points.size, _PAIRS)).T
            logs = logs + np.concatenate([errors, -errors])  # whose average is the estimate itself
        return {OWN_RULE: Curves((ANY_SETTING,) * len(logs), points, logs)}


def code_of(pop: Population, prior: JointPrior) -> str | Population:
    """Return the name of the code whose limit of many neurons stands for a population, if any."""
    if not isinstance(pop, MultidimensionalPopulation) or pop.theory.domain != "box":
        return pop
    s = levels_of(prior).common_stimuli
    is_for_this_prior = np.allclose(pop.prior.pdf(s), prior.pdf(s), rtol=1e-6, atol=0)
    return pop.theory.code if is_for_this_prior else pop


def predict(code: str | Population, prior: JointPrior, s: Array) -> Prediction:
    if isinstance(code, Population):
        radii = discrimination_ellipses(code, s, progress=progress_wanted()).radii
        logs = np.log(radii * prior.axis.slope(s)).sum(axis=1)
        return Prediction(logs / 2, np.zeros(len(s)), None)
    if code == "uniform":
        return Prediction(np.zeros(len(s)), np.zeros(len(s)), code)
    if code == "joint":
        logs = np.log(density(prior, s))
    else:
        logs = np.log([density(each, s[:, i]) for i, each in enumerate(prior.marginals)]).sum(0)
    variance = sampling_variance(prior, s, of_marginals=code == "separable")
    return Prediction(-logs / 2, variance / 4, code)
