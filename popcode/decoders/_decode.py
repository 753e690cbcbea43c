"""Every decoder, by name."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.types import Array, Seed
from ..population import Population
from ..population.internal import prior_nodes, readout_lattice, reports_progress, response_rows
from ..stimulus import require_moment
from ._integrate import posterior_sums
from ._modes import mode
from ._vectors import optimal_vector, population_vector, read_out

Decoder: TypeAlias = Callable[[np.ndarray], Array]

METHODS = ("posterior_mean", "map", "ml", "bpv", "population_vector", "optimal_vector", "theory")


@reports_progress
def decode(
    pop: Population,
    r: ArrayLike,
    method: str = "posterior_mean",
    *,
    rng: Seed = 0,
    progress: bool = True,
) -> Array:
    """Estimate the stimulus behind each response.

    Parameters
    ----------
    r
        Responses, with neurons along the last axis.
    method
        - ``"posterior_mean"``: E[s | r]; the circular mean on a circle.
        - ``"map"``: the peak of the posterior density of s.
        - ``"ml"``: the peak of the likelihood, among stimuli that the prior allows.
        - ``"bpv"``: see `bayesian_population_vector`.
        - ``"population_vector"``: Σ s_n r_n / Σ r_n, and the prior's mean for a silent trial.
        - ``"optimal_vector"``: the same with weights fitted by least squares to simulated trials.
          Under Gaussian noise it is the best linear estimator, and is exact.
        - ``"theory"``: the decoder of the theory's own paper.
    rng
        Seeds the trials that the optimal vector is fitted to.

    Returns
    -------
    ndarray
        In stimulus units, shape ``r.shape[:-1]``.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(100, total_rate=1000).fit(pc.priors.exponential())
    >>> pc.decode(pop, pop.sample([5, 40], rng=0)).round()
    array([ 5., 40.])
    """
    responses, shape = response_rows(pop, r)
    decoder = make_decoder(pop, method, np.random.default_rng(rng))
    return decoder(responses).reshape(shape + pop.axis.event_shape)[()]


def make_decoder(pop: Population, method: str | Decoder, rng: np.random.Generator) -> Decoder:
    """Return a function from rows of checked responses to estimates."""
    if callable(method):
        return partial(_checked_estimates, pop, method)
    match checks.choice("decoder", method, METHODS):
        case "posterior_mean":
            require_moment(pop.prior, 1, "The posterior mean")
            return partial(_posterior_mean, pop)
        case "map" | "ml":
            return partial(mode, pop, use_prior=method == "map")
        case "bpv":
            return partial(read_out, pop, readout_lattice(pop, 1))
        case "population_vector":
            return population_vector(pop)
        case "optimal_vector":
            return optimal_vector(pop, rng)
        case _:
            return pop.theory_estimate


def _posterior_mean(pop: Population, r: np.ndarray) -> Array:
    features = pop.axis.embed(prior_nodes(pop).points)
    return pop.axis.project(posterior_sums(pop, r, features).expectations)


def _checked_estimates(pop: Population, decoder: Decoder, r: np.ndarray) -> Array:
    signed = r.astype(np.int64) if r.dtype.kind == "u" else r  # so that r − 1 cannot wrap around
    estimates = checks.finite_array("decoder(r)", decoder(signed))
    if estimates.shape != (len(r), *pop.axis.event_shape):
        raise ValueError(
            f"The decoder returned shape {estimates.shape} for {len(r)} responses; "
            "return one stimulus for each."
        )
    return estimates
