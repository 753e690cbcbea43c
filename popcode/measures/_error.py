"""The error of a decoder: on average, and at each stimulus."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.progress import progress_bar
from .._base.types import Array, Seed
from ..decoders import Decoder, make_decoder
from ..population import Population
from ..population.internal import (
    has_bands,
    prior_nodes,
    reports_progress,
    simulate,
    stimulus_rows,
    total_rates,
)
from ..stimulus import require_moment
from ._estimate import Budget, Estimate, mean_of, stacked
from ._outcomes import possible_responses, probabilities

# Rare silence can carry most of the error and yet never be drawn, so it is summed apart.
_RARE = 0.05


class DecodingError(NamedTuple):
    """Estimates with one entry per stimulus; for k-D stimuli, one per stimulus and dimension."""

    bias: Estimate[Array]
    variance: Estimate[Array]
    mse: Estimate[Array]


@reports_progress
def mse(
    pop: Population,
    decoder: str | Decoder = "posterior_mean",
    rng: Seed = 0,
    *,
    n_trials: int = 20_000,
    stderr: float | None = None,
    progress: bool = True,
) -> Estimate[float]:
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
    require_moment(pop.prior, 2, "The mean squared error")
    generator = np.random.default_rng(rng)
    estimate = make_decoder(pop, decoder, _side_stream(generator))
    points, weights = prior_nodes(pop)

    if (responses := possible_responses(pop)) is not None:
        estimates, total = estimate(responses), 0.0
        with progress_bar(len(responses), "Summing", progress, unit="responses") as bar:
            for part, p in probabilities(pop, responses, points):
                errors = pop.axis.squared_error(estimates[part, None], points)
                total += np.sum(p * errors, axis=0) @ weights
                bar.update(len(p))
        return Estimate(float(total), 0.0)

    # Rare, distant stimuli carry much of the error, so half of the trials go where the variance is.
    spread = weights * pop.axis.squared_error(points, pop.axis.mean(points, weights))
    proposal = (weights + spread / spread.sum()) / 2

    silence = np.exp(-total_rates(pop)) if has_bands(pop) else _chance_of_silence(pop, points)
    apart, silent_error = 0 < weights @ silence < _RARE, 0.0
    if apart:
        errors = pop.axis.squared_error(estimate(_no_spikes(pop)), points)
        silent_error = float((weights * silence) @ errors)

    def choose(n: int) -> np.ndarray:
        return generator.choice(len(points), n, p=proposal)

    def weighted_error(chosen: np.ndarray) -> Array:
        responses = simulate(pop, points[chosen], generator)
        errors = pop.axis.squared_error(estimate(responses), points[chosen])
        counted = responses.any(axis=1) if apart else True
        return silent_error + counted * errors * (weights[chosen] / proposal[chosen])

    return budget.average(choose, weighted_error, pop.n_neurons)


@reports_progress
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
    budget = Budget(n_trials, stderr, progress)
    stimuli, shape = stimulus_rows(pop, s)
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
        (silence,) = _chance_of_silence(pop, stimulus[None])
        apart, silent_error = 0 < silence < _RARE, np.zeros_like(stimulus)
        if apart:
            silent_error = pop.axis.difference(estimate(_no_spikes(pop))[0], stimulus)

        def draw(n: int) -> Array:
            responses = simulate(pop, np.repeat([stimulus], n, axis=0), generator)
            errors = pop.axis.difference(estimate(responses), stimulus)
            errors[apart & ~responses.any(axis=1)] = np.nan  # marks a trial that is counted apart
            return errors

        def average(f: Callable[[Array], Array], errors: Array) -> Estimate:
            return mean_of(np.nan_to_num(f(errors)) + apart * silence * f(silent_error))

        errors = budget.spend(draw, pop.n_neurons, partial(average, np.square))
        bias = average(np.asarray, errors)
        variance = average(lambda error: (error - bias.value) ** 2, errors)
        return DecodingError(bias, variance, average(np.square, errors))

    at = sampled if responses is None else exact
    each = progress_bar(len(stimuli), "Decoding error", progress, iterable=stimuli)
    results = [at(stimulus) for stimulus in each]
    return DecodingError(*(stacked([result[i] for result in results], shape) for i in range(3)))


def _no_spikes(pop: Population) -> np.ndarray:
    return np.zeros((1, pop.n_neurons), int)


def _chance_of_silence(pop: Population, s: Array) -> Array:
    """Return the probability of no spikes at each stimulus, or 0 if responses are not counts."""
    if pop.sample(s[:1], rng=0).dtype.kind == "f":
        return np.zeros(len(s))
    return np.exp(pop.log_likelihood(_no_spikes(pop), s)[0])


def _side_stream(generator: np.random.Generator) -> np.random.Generator:
    """Return a generator for training a decoder, so that the trials do not depend on which."""
    return np.random.default_rng(generator.integers(2**63))
