"""The area that each code predicts. It goes as 1 / √det F, whichever warp the code has."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...measures import discrimination_ellipses
from ...population import Population
from ...population.internal import progress_wanted
from ...stimulus import JointPrior
from ...theories.multidimensional import MultidimensionalPopulation, resized
from .._family import AS_GIVEN, IDEAL_OBSERVER, OWN_RULE, Curves
from ._known import density, sampling_variance, smoothing_error

# Areas swell within a step of a lattice's edge, which could pass for an effect of the prior.
SIZES = (25, 100, 400, 1600)
_LIMIT = "many neurons"
_PAIRS = 2 * len(SIZES)  # of other estimates that a prior's samples might have given


class Code(NamedTuple):
    """A family: the limit of many neurons, and a population of each of the `SIZES`."""

    name: str
    populations: list[Population]


class Prediction(NamedTuple):
    """Half the log area in the axes' coordinates, up to a constant, at each of some points."""

    log_sizes: Array  # of a code, in the limit of many neurons
    variance: Array  # from the samples that the prior was estimated from
    code: str | None = None  # None for a population that stands for itself
    by_size: Array = np.empty(0)  # of a code, a row for each of the `SIZES`

    def curves(self, prior: JointPrior, rng: np.random.Generator) -> dict[str, Curves]:
        """Return its family. Other estimates of a sampled prior count as a theory's seeds do."""
        limit, points = self.log_sizes[None], np.arange(float(self.log_sizes.size))
        if self.code is None:
            return {IDEAL_OBSERVER: Curves((AS_GIVEN,), points, limit)}
        finite, sizes = self.by_size, tuple(f"{n} neurons" for n in SIZES)
        if self.variance.any():
            flattening = smoothing_error(prior) * rng.normal(size=(_PAIRS, 1)) * limit
            errors = flattening + np.sqrt(self.variance) * rng.normal(size=(points.size, _PAIRS)).T
            errors = np.concatenate([errors, -errors])  # whose average is the estimate itself
            seeds = len(errors) // len(sizes)
            limit, finite = limit + errors, np.tile(finite, (seeds, 1)) + errors
            sizes *= seeds
        return {
            OWN_RULE: Curves((_LIMIT,) * len(limit), points, limit),
            IDEAL_OBSERVER: Curves(sizes, points, finite),
        }


def family_of(pop: Population) -> Code | Population:
    """Return the code that a population is an example of, or itself if it is of no known code."""
    if isinstance(pop, MultidimensionalPopulation) and pop.theory.domain == "box":
        return Code(pop.theory.code, [resized(pop, n) for n in SIZES])
    return pop


def predict(code: Code | Population, prior: JointPrior, s: Array) -> Prediction:
    logs = variance = np.zeros(len(s))
    if isinstance(code, Population):
        return Prediction(_log_sizes(code, prior, s), variance)
    if code.name == "joint":
        logs = np.log(density(prior, s))
    elif code.name == "separable":
        logs = np.log([density(each, s[:, i]) for i, each in enumerate(prior.marginals)]).sum(0)
    if code.name != "uniform":
        variance = sampling_variance(prior, s, of_marginals=code.name == "separable")
    by_size = np.array([_log_sizes(pop, prior, s) for pop in code.populations])
    return Prediction(-logs / 2, variance / 4, code.name, by_size)


def _log_sizes(pop: Population, prior: JointPrior, s: Array) -> Array:
    radii = discrimination_ellipses(pop, s, progress=progress_wanted()).radii
    return np.log(radii * prior.axis.slope(s)).sum(axis=1) / 2
