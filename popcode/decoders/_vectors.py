"""The population vector, its optimised form and its Bayesian form (Ganguli & Simoncelli 2014)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from .._base import checks
from .._base.arrays import chunks
from .._base.types import Array
from ..population import Gaussian, Poisson, Population
from ..population.internal import (
    Readout,
    inner_bar,
    prior_nodes,
    readout_lattice,
    reports_progress,
    response_rows,
)
from ..stimulus import require_moment
from ._posterior import normalise, values_at

_MOST_OPTIMISED_NEURONS = 5000
_TRAINING_TRIALS = 40_000
_TRAINING_TRIALS_PER_NEURON = 50
_QUANTILES = (np.arange(500) + 0.5) / 500


def population_vector(pop: Population) -> Callable[[np.ndarray], Array]:
    """Return r → Σ s_n r_n / Σ r_n (Eq. 19).

    A real-valued response has no natural zero or unit. It counts by the number of SDs that it is
    above its neuron's lowest mean, and not at all if the neuron is untuned.
    """
    weights = _preferred_weights(pop)
    if not isinstance(noise := pop.response, Gaussian):
        return _vector_decoder(pop, _shares, weights)
    lowest = pop.tuning(pop.prior.ppf(_QUANTILES)).min(axis=0)
    votes = (pop.gains > 0) / noise.sd
    return _vector_decoder(pop, lambda r: _shares(np.maximum(r - lowest, 0) * votes), weights)


def optimal_vector(pop: Population, rng: np.random.Generator) -> Callable[[np.ndarray], Array]:
    """Return the same with the weights of least squared error; or the best linear estimator."""
    if pop.n_neurons > _MOST_OPTIMISED_NEURONS:
        raise ValueError(
            f"The optimal vector is limited to {_MOST_OPTIMISED_NEURONS:,} neurons, not "
            f"{pop.n_neurons:,}; use method='bpv'."
        )
    require_moment(pop.prior, 2, "The optimal vector")
    if isinstance(pop.response, Gaussian):
        return _linear_estimator(pop, pop.response)
    return _vector_decoder(pop, _shares, _fitted_weights(pop, rng))


def _vector_decoder(
    pop: Population, features: Callable[[np.ndarray], Array], weights: Array
) -> Callable[[np.ndarray], Array]:
    def decode(r: np.ndarray) -> Array:
        vectors = np.empty((len(r), weights.shape[1]))
        for part in chunks(len(r), pop.n_neurons):
            vectors[part] = features(r[part]) @ weights
        return pop.axis.project(vectors)

    return decode


def _linear_estimator(pop: Population, noise: Gaussian) -> Callable[[np.ndarray], Array]:
    """Regress the stimulus on the responses, from their exact moments (Salinas & Abbott 1994)."""
    points, weights = prior_nodes(pop)
    parts = [*chunks(len(points), pop.n_neurons, numbers=2**21)]
    centre = sum(weights[part] @ pop.tuning(points[part]) for part in parts)

    def features(r: np.ndarray) -> Array:
        return np.column_stack([(r - centre) / noise.sd, np.ones(len(r))])

    targets = pop.axis.embed(points)
    gram = np.diag(np.append(np.ones(pop.n_neurons), 0))  # the noise's part
    pull = np.zeros((len(gram), targets.shape[1]))
    for part in inner_bar(len(parts), "Fitting the vector", iterable=parts):
        roots = np.sqrt(weights[part, None])
        rows = roots * features(pop.tuning(points[part]))
        gram += rows.T @ rows
        pull += rows.T @ (roots * targets[part])
    solved = linalg.cho_solve(linalg.cho_factor(gram.T, overwrite_a=True), pull)
    return _vector_decoder(pop, features, solved)


def _preferred_weights(pop: Population) -> Array:
    """Return the preferred stimuli, and for silence the prior's mean."""
    require_moment(pop.prior, 1, "The population vector of a silent trial")
    points, weights = prior_nodes(pop)
    return np.vstack([pop.axis.embed(pop.preferred), weights @ pop.axis.embed(points)])


def _fitted_weights(pop: Population, rng: np.random.Generator) -> Array:
    """Return the weights of least squared error on simulated trials."""
    start = _preferred_weights(pop)
    s = pop.prior.sample(max(_TRAINING_TRIALS, _TRAINING_TRIALS_PER_NEURON * pop.n_neurons), rng)
    # A faint pull toward the plain vector settles the weights of neurons that never fire.
    gram, pull = 1e-6 * np.eye(len(start)), np.zeros_like(start)
    parts = [*chunks(len(s), pop.n_neurons, numbers=2**21)]
    for part in inner_bar(len(parts), "Fitting the vector", iterable=parts):
        shares = _shares(pop.sample(s[part], rng))
        gram += shares.T @ shares
        pull += shares.T @ (pop.axis.embed(s[part]) - shares @ start)
    return start + linalg.cho_solve(linalg.cho_factor(gram.T, overwrite_a=True), pull)


def _shares(r: np.ndarray) -> Array:
    """Return each neuron's share of the spikes, and a last column that marks silence."""
    total = r.sum(axis=1, keepdims=True, dtype=float)
    return np.hstack([r / np.where(total > 0, total, np.inf), total <= 0])


@reports_progress
def bayesian_population_vector(
    pop: Population,
    r: ArrayLike,
    f: Callable[[Array], ArrayLike] | None = None,
    *,
    offset: bool = True,
    refinement: int = 1,
    progress: bool = True,
) -> Array:
    """Approximate a posterior mean by weighing the preferred stimuli (Eqs 20 to 22).

    The weights are softmax_n(Σ_m r_m log h_m(s_n) − Σ_m h_m(s_n)), or in general the normalised
    likelihoods of the s_n. The prior enters only through the spacing of the s_n, so this approaches
    the posterior mean for an infomax population alone.

    Parameters
    ----------
    f
        Return Σ f(s_n)·weight_n, an estimate of E[f(s) | r], in place of the mean.
    offset
        Whether to subtract Σ_m h_m(s_n). The paper drops it where the curves tile; it matters for
        sigmoid curves and near the ends of the lattice.
    refinement
        Read out this many points per neuron. Above 1 it goes beyond the paper, and helps where
        the posterior is narrower than the lattice.
    """
    responses, shape = response_rows(pop, r)
    readout = readout_lattice(pop, checks.count("refinement", refinement))
    if not offset:
        readout = _without_offset(pop, readout)
    if f is None:
        return read_out(pop, readout, responses).reshape(shape + pop.axis.event_shape)[()]
    values = values_at(f, readout.points)
    expectations = _weigh(readout, responses, values.reshape(len(values), -1))
    return expectations.reshape(shape + values.shape[1:])[()]


def read_out(pop: Population, readout: Readout, r: np.ndarray) -> Array:
    return pop.axis.project(_weigh(readout, r, pop.axis.embed(readout.points)))


def _weigh(readout: Readout, r: np.ndarray, values: Array) -> Array:
    result = np.empty((len(r), values.shape[1]))
    parts = [*chunks(len(r), len(values), readout.batch)]
    for part in inner_bar(len(parts), "Decoding", iterable=parts):
        result[part] = normalise(readout.likelihood(r[part]), part.start) @ values
    return result


def _without_offset(pop: Population, readout: Readout) -> Readout:
    if not isinstance(pop.response, Poisson):
        raise ValueError(f"offset=False needs Poisson noise, not {pop.response}; leave it True.")
    silence = readout.likelihood(np.zeros((1, pop.n_neurons)))
    return readout._replace(likelihood=lambda r: readout.likelihood(r) - silence)
