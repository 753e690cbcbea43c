"""Shannon information between the stimulus and the response."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.progress import progress_bar
from .._base.types import Array, Seed
from ..decoders import posterior_sums
from ..population import Population
from ..population.internal import prior_nodes, reports_progress, simulate, stimulus_rows, without
from ._estimate import Budget, Estimate, mean_of, stacked
from ._fisher import nats_per_unit
from ._outcomes import all_responses, probabilities


@reports_progress
def mutual_information(
    pop: Population,
    rng: Seed = 0,
    *,
    base: float | None = None,
    n_trials: int = 20_000,
    stderr: float | None = None,
    progress: bool = True,
) -> Estimate[float]:
    """Return I(s; r) = E KL(posterior ‖ prior), in nats or the given base.

    The sum over responses is exact if there are at most 2²⁰ of them. Otherwise ``n_trials`` are
    simulated, and more if that is needed to bring the standard error down to ``stderr``.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(12, total_rate=5).fit(pc.priors.acoustic())
    >>> round(pc.mutual_information(pop, stderr=0.002).value, 1)
    2.4
    """
    unit, budget = nats_per_unit(base), Budget(n_trials, stderr, progress)
    if (responses := all_responses(pop)) is not None:
        sums = posterior_sums(pop, responses, allow_impossible=True)
        evidence = np.exp(sums.log_evidence + pop.response.log_base(responses))
        return Estimate(max(float(evidence @ sums.divergence), 0.0) / unit, 0.0)

    generator = np.random.default_rng(rng)

    prior_nodes(pop)  # which refuses a population past the limits before any trial is drawn

    def divergence(s: Array) -> Array:
        return posterior_sums(pop, simulate(pop, s, generator)).divergence / unit

    return budget.average(lambda n: pop.prior.sample(n, generator), divergence, pop.n_neurons)


@reports_progress
def stimulus_specific_information(
    pop: Population,
    s: ArrayLike,
    rng: Seed = 0,
    *,
    base: float | None = None,
    n_trials: int = 2000,
    stderr: float | None = None,
    progress: bool = True,
    marginal: int | None = None,
) -> Estimate[Array]:
    """Return E[H(S) − H(S | r) | s]: how much the responses to each stimulus reduce uncertainty.

    Its mean over the prior is the mutual information (Butts 2003; Yarrow, Challis & Seriès 2012).
    Entropies are of s in stimulus units, and the value can be negative. The other arguments are
    those of `mutual_information`, per stimulus.

    ``marginal`` is the index of a neuron, counted from 0. The result is then what that neuron adds:
    the population's SSI less that of the other neurons (Butts & Goldman 2006), on the same trials.
    """
    unit, budget = nats_per_unit(base), Budget(n_trials, stderr, progress)
    stimuli, shape = stimulus_rows(pop, s)
    responses = all_responses(pop)
    of_rest = _without_neuron(pop, marginal, exhaustive=responses is not None)
    of_all = _entropy_reduction(pop, exhaustive=responses is not None)

    def specific_information(r: np.ndarray) -> Array:
        return (of_all(r) - of_rest(r)) / unit

    if responses is not None:
        specific = specific_information(responses)
        value = sum(specific[part] @ p for part, p in probabilities(pop, responses, stimuli))
        return Estimate(np.reshape(value, shape)[()], np.zeros(shape)[()])

    generator = np.random.default_rng(rng)

    def at(stimulus: Array) -> Estimate:
        def draw(n: int) -> Array:
            return specific_information(simulate(pop, np.repeat([stimulus], n, axis=0), generator))

        return mean_of(budget.spend(draw, pop.n_neurons))

    each = progress_bar(len(stimuli), "Specific information", progress, iterable=stimuli)
    return stacked([at(stimulus) for stimulus in each], shape)


def _entropy_reduction(pop: Population, exhaustive: bool) -> Callable[[np.ndarray], Array]:
    """Prepare r → H(S) − H(S | r). An exhaustive list of responses may hold impossible ones."""
    points, weights = prior_nodes(pop)
    log_density = np.log(np.maximum(pop.prior.pdf(points), np.finfo(float).tiny))
    relative_density = (log_density - weights @ log_density)[:, None]

    def reduction(r: np.ndarray) -> Array:
        sums = posterior_sums(pop, r, relative_density, allow_impossible=exhaustive)
        return sums.divergence + sums.expectations[:, 0]

    return reduction


def _without_neuron(
    pop: Population, neuron: int | None, exhaustive: bool
) -> Callable[[np.ndarray], Array | float]:
    """Prepare the same for all neurons but one, which is nothing if none is named or left."""
    if neuron is not None:
        neuron = checks.count("marginal", neuron, minimum=0, maximum=pop.n_neurons - 1)
    if neuron is None or pop.n_neurons == 1:
        return lambda r: 0.0
    rest, columns = without(pop, neuron)
    reduction = _entropy_reduction(rest, exhaustive)
    return lambda r: reduction(r[:, columns])
