"""The error of a decoder: on average, and at each stimulus."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._progress import progress_bar
from .._types import Array, Seed
from ..decoders import Decoder, make_decoder
from ..population import Population
from ._estimate import Budget, Estimate, mean_of, stacked
from ._outcomes import possible_responses, probabilities


class DecodingError(NamedTuple):
    """Estimates with one entry per stimulus; for k-D stimuli, one per stimulus and dimension."""

    bias: Estimate
    variance: Estimate
    mse: Estimate


def mse(
    pop: Population,
    decoder: str | Decoder = "posterior_mean",
    rng: Seed = 0,
    *,
    n_trials: int = 20_000,
    stderr: float | None = None,
    progress: bool = True,
) -> Estimate:
    """Return the mean squared error over the prior, in squared stimulus units.

    On a circle the error is the shortest arc; for k-D stimuli the dimensions' errors are summed.

    Parameters
    ----------
    decoder
        A method of `decode`, or a function from rows of responses to estimates.
    n_trials, stderr
        As in `mutual_information`. With one seed, every decoder sees the same trials.
    """
    budget = Budget(n_trials, stderr, progress)
    pop.prior._require_moment(2, "The mean squared error")
    generator = np.random.default_rng(rng)
    estimate = make_decoder(pop, decoder, _side_stream(generator))
    points, weights = pop._nodes

    if (responses := possible_responses(pop)) is not None:
        estimates, total = estimate(responses), 0.0
        with progress_bar(len(responses), "Summing", progress, unit="responses") as bar:
            for part, p in probabilities(pop, responses, points):
                total += (p * pop.axis.squared_error(estimates[part, None], points)).sum(
                    0
                ) @ weights
                bar.update(len(p))
        return Estimate(float(total), 0.0)

    # Rare, distant stimuli carry much of the error, so half of the trials go where the variance is.
    spread = weights * pop.axis.squared_error(points, pop.axis.mean(points, weights))
    proposal = (weights + spread / spread.sum()) / 2

    def draw(n: int) -> Array:
        chosen = generator.choice(len(points), n, p=proposal)
        estimates = estimate(pop.sample(points[chosen], generator))
        return pop.axis.squared_error(estimates, points[chosen]) * (weights / proposal)[chosen]

    return mean_of(budget.spend(draw, pop.n_neurons))


def decoding_error(
    pop: Population,
    s: ArrayLike,
    decoder: str | Decoder = "posterior_mean",
    rng: Seed = 0,
    *,
    n_trials: int = 2000,
    stderr: float | None = None,
    progress: bool = True,
) -> DecodingError:
    """Return a decoder's bias, variance and mean squared error at each stimulus.

    The arguments are those of `mse`, per stimulus; ``stderr`` applies to the mean squared error.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(12, total_rate=2).fit(pc.priors.exponential())
    >>> pc.decoding_error(pop, [1, 55]).bias.value > 0  # estimates are drawn toward the middle
    array([ True, False])
    """
    budget = Budget(n_trials, stderr)
    stimuli, shape = pop._stimulus_rows(s)
    generator = np.random.default_rng(rng)
    estimate = make_decoder(pop, decoder, _side_stream(generator))
    responses = possible_responses(pop)
    estimates = None if responses is None else estimate(responses)

    def exact(stimulus: Array) -> DecodingError:
        assert responses is not None
        assert estimates is not None
        p = np.concatenate([p[:, 0] for _, p in probabilities(pop, responses, stimulus[None])])
        errors = pop.axis.difference(estimates, stimulus)
        moments = p @ errors, p @ (errors - p @ errors) ** 2, p @ errors**2
        return DecodingError(*(Estimate(value, np.zeros_like(value)) for value in moments))

    def sampled(stimulus: Array) -> DecodingError:
        def draw(n: int) -> Array:
            responses = pop.sample(np.repeat([stimulus], n, axis=0), generator)
            return pop.axis.difference(estimate(responses), stimulus)

        errors = budget.spend(draw, pop.n_neurons, lambda errors: mean_of(errors**2))
        scatter = (errors - errors.mean(axis=0)) ** 2
        return DecodingError(mean_of(errors), mean_of(scatter), mean_of(errors**2))

    at = sampled if responses is None else exact
    each = progress_bar(len(stimuli), "Decoding error", progress, iterable=stimuli)
    results = [at(stimulus) for stimulus in each]
    return DecodingError(*(stacked([result[i] for result in results], shape) for i in range(3)))


def _side_stream(generator: np.random.Generator) -> np.random.Generator:
    """Return a generator for training a decoder, so that the trials do not depend on which."""
    return np.random.default_rng(generator.integers(2**63))
