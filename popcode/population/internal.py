"""What measures, decoders and theories may ask of a population, beyond its public methods.

This is the whole of that interface: no other package touches a private member of a population or
of a response model. It is not public, and can change in any release.

Checked input
    `stimulus_rows`, `response_rows`, `for_each_stimulus` and `require_one_dimension`.
Where to look along the stimulus
    `prior_nodes`, `nodes_between` and `total_rates` for sums, `resolving_grid` for searches and
    `readout_lattice` for vectors.
    A search that needs no whole grid has `feature_edges`, `separations` and `typical_length`.
The few neurons of a large population that a stimulus drives
    `has_bands`, `curves_near`, `rows_at_once`, `band_table` and `simulate`.
Progress of the work that these do on first need
    `reports_progress`, `progress_wanted` and `inner_bar`.
Which neurons' preferred stimuli can be trusted
    `has_peak`.
The same neurons at other gains, or with one left out
    `amplified` and `without`.
Shortcuts that a response model may offer
    `every_response`, `overlap`, `affinity`, `fisher_by_neuron` and `paired_likelihood`.
For the theories that use one kind of noise
    `log_mean_under_noise` and `require_valid_covariance`.

A subclass changes an answer by overriding the private member that the function calls.
"""

import numpy as np

from .._base.types import Array
from ..stimulus import Nodes
from ._bands import (
    BandTable,
    curves_near,
    has_bands,
    neurons_near,
    rows_at_once,
    simulate,
    tabulate_bands,
)
from ._correlated import CorrelatedNoise
from ._curves import QUIET, Amplified, Subset, TuningCurves
from ._gaussian import Gaussian
from ._grid import ResolvingGrid, nodes_between, separations
from ._independent import Poisson
from ._population import Population, Readout
from ._reporting import inner_bar, progress_wanted, reports_progress
from ._response import (
    IMPOSSIBLE,
    LOG_ZERO,
    Affinity,
    Likelihood,
    LinearLikelihood,
    LinearResponseModel,
)
from ._rows import for_each_stimulus, require_one_dimension, response_rows, stimulus_rows
from ._shapes import Shapes, lobe_reaches
from .input_noise import InputNoise
from .tabulated import TabulatedCurves


def prior_nodes(pop: Population) -> Nodes:
    """Return stimuli and weights for sums over the prior, fine enough for any posterior."""
    return pop._nodes


def resolving_grid(pop: Population) -> ResolvingGrid:
    """Return cells of the stimulus so short that the two ends of each are hard to tell apart."""
    return pop._grid


def feature_edges(pop: Population) -> Array:
    """Return the ends of that grid, and between them the landmarks of the prior and the curves."""
    return pop._features


def typical_length(pop: Population) -> float:
    """Return a quick estimate of the d′ from one end of that grid to the other."""
    return pop._typical_length


def band_table(pop: Population, points: Array) -> BandTable:
    """Return what a population that `has_bands` does over each block of these stimuli."""
    return pop._band_table if points is pop._nodes.points else tabulate_bands(pop, points)


def total_rates(pop: Population) -> Array:
    """Return the population's summed mean count at each of its `prior_nodes`."""
    if has_bands(pop):
        return pop._band_table.totals
    return for_each_stimulus(pop, pop._nodes.points, lambda s: pop.tuning(s).sum(axis=1))


def has_peak(pop: Population) -> np.ndarray:
    """Tell which neurons have a known preferred stimulus. Recorded ones may not."""
    return pop._has_peak()


def amplified(pop: Population, log_factors: Array) -> Population:
    """Return the same neurons, with a constant added to each one's drive."""
    return pop._amplified(log_factors)


def without(pop: Population, neuron: int) -> tuple[Population, np.ndarray]:
    """Return a population that ignores one neuron, and the columns of a response that it takes."""
    curves, response, columns = pop.response._without(pop.curves, neuron)
    return Population(pop.prior, curves, response), columns


def readout_lattice(pop: Population, refinement: int) -> Readout:
    """Return the preferred stimuli, with ``refinement`` points in place of each."""
    return pop._readout(refinement)


def every_response(pop: Population, limit: int) -> np.ndarray | None:
    """Return every response that the population can give, or None if there are over ``limit``."""
    return pop.response._outcomes(pop.n_neurons, limit)


def overlap(pop: Population, s1: Array, s2: Array, t: Array) -> Array | None:
    """Return |Σ_r p(r|s1)^(½−it) p(r|s2)^(½+it)|², shape (pairs, t), if it is known exactly."""
    return pop.response._overlap(pop.curves, s1, s2, t)


def affinity(pop: Population, s1: Array, s2: Array) -> Affinity | None:
    """Prepare log Σ_r p(r|s1)^α p(r|s2)^(1−α) for these pairs, if it is known exactly."""
    return pop.response._affinity(pop.curves, s1, s2)


def fisher_by_neuron(pop: Population, s: Array) -> Array | None:
    """Return each Poisson or Gaussian neuron's own Fisher information, or None for other noise."""
    if isinstance(pop.response, Gaussian):
        return (pop.curves.slope(s) / pop.response.sd) ** 2
    if isinstance(pop.response, Poisson):
        means = pop.response.mean(pop.curves, s)
        return (np.sqrt(means) * np.where(means > 0, pop.curves.slope(s), 0.0)) ** 2
    return None


def paired_likelihood(pop: Population, r: np.ndarray, s: Array) -> Array:
    """Return the log-likelihood of each response at its own stimulus, less its constant part."""
    if not has_bands(pop):
        return pop.response._paired_likelihood(pop.curves, r, s)
    neurons = np.union1d(neurons_near(pop, s), np.flatnonzero(r.any(axis=0)))
    return pop.response._paired_likelihood(Subset(pop.axis, pop.curves, neurons), r[:, neurons], s)


def log_mean_under_noise(noise: InputNoise, curves: TuningCurves, s: Array) -> Array:
    """Return the log of the mean counts, which does not underflow far from a neuron's centre."""
    return noise._log_mean(curves, s)


def require_valid_covariance(noise: CorrelatedNoise, n_neurons: int, ring: bool) -> None:
    """Refuse correlations that so many neurons cannot have."""
    noise._eigenvalues(n_neurons, ring)
