"""The contract that every theory and population keeps. Run it on a theory of your own."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from ._base.types import Array, Seed
from .decoders import decode, posterior
from .measures import fisher_information, jnd
from .population import CorrelatedNoise, Gaussian, Poisson, Population
from .population.internal import Amplified, resolving_grid
from .stimulus import AnyPriorLike
from .theories import Theory

__all__ = ["check_population", "check_theory"]

_TRIALS = 20_000
_ERRORS_ALLOWED = 5  # so that a sound population fails about once in ten thousand runs
_HIGH_COUNT = 1e9


def check_theory(theory: Theory, prior: AnyPriorLike, rng: int = 0) -> Population:
    """Check that a fit repeats for one seed and passes `check_population`, and return it.

    Examples
    --------
    >>> import popcode as pc
    >>> pc.testing.check_theory(pc.DensityGain(), pc.priors.acoustic()).n_neurons
    12
    """
    if not isinstance(theory, Theory):
        raise ValueError(
            f"{theory!r} is not a theory; give an instance of one, such as DensityGain()."
        )
    pop, again = (theory.fit(prior, rng, progress=False) for _ in range(2))
    s = pop.prior.sample(20, rng)
    assert_array_equal(pop.tuning(s), again.tuning(s), "two fits with one seed differ")
    check_population(pop, rng)
    return pop


def check_population(pop: Population, rng: Seed = 0) -> None:
    """Raise an ``AssertionError`` that names the first promise that a population breaks.

    Shapes are as documented; seeds repeat; samples average to ``tuning``; the score has mean 0 and
    the Fisher information as its variance; and, for Poisson or Gaussian noise in one dimension, the
    ideal observer's threshold tends to the Fisher threshold as the noise fades.
    """
    generator = np.random.default_rng(rng)
    s = pop.prior.sample(200, generator)
    _check_shapes(pop, s[:6])
    # Where the code is nearly blind, the score's variance hides in responses too rare to sample.
    fisher = fisher_information(pop, s).reshape(len(s), -1)[:, 0]
    informative = s[np.argsort(fisher)[[-1, -20, -40]]]
    for stimulus in informative:
        r = pop.sample(np.repeat([stimulus], _TRIALS, axis=0), generator)
        means = pop.tuning(stimulus)
        are_counts = not isinstance(pop.response, Gaussian)  # whose spikes may be too rare to see
        least_error = 2 / _TRIALS + np.sqrt(means / _TRIALS) if are_counts else 0.0
        _require_mean(r, means, least_error, "samples do not average to tuning")
        _check_score(pop, r, stimulus, s.std(axis=0))
    if isinstance(pop.response, Poisson | Gaussian) and not pop.axis.event_shape:
        _check_high_counts(pop, informative)


def _check_shapes(pop: Population, s: Array) -> None:
    n, event = pop.n_neurons, pop.axis.event_shape
    block = s.reshape(2, 3, *event)
    r = pop.sample(block, 0)
    shapes = {
        "tuning": (pop.tuning(block), (2, 3, n)),
        "tuning of one stimulus": (pop.tuning(s[0]), (n,)),
        "sample": (r, (2, 3, n)),
        "log_likelihood": (pop.log_likelihood(r[0], s), (3, 6)),
        "preferred": (pop.preferred, (n, *event)),
        "gains": (pop.gains, (n,)),
        "fisher_information": (fisher_information(pop, block), (2, 3, *event, *event)),
        "decode": (decode(pop, r, progress=False), (2, 3, *event)),
    }
    for name, (values, shape) in shapes.items():
        assert_array_equal(np.shape(values), shape, f"{name} has the wrong shape")
        assert_array_equal(np.isnan(values), False, f"{name} holds NaN")
    assert_array_equal(len(pop.widths), n, "widths has the wrong length")
    assert_array_equal(pop.widths > 0, True, "a width is not positive")
    assert_array_equal(pop.sample(block, 0), r, "two samples with one seed differ")
    assert_allclose(posterior(pop, r, s).sum(axis=1), 1, err_msg="the posterior is not normalised")


def _check_score(pop: Population, r: np.ndarray, stimulus: Array, scale: Array) -> None:
    """Differentiate the log-likelihood numerically, along each dimension in turn."""
    k = stimulus.size
    fisher = np.reshape(fisher_information(pop, stimulus), (k, k)).diagonal()
    for direction, information, spread in zip(np.eye(k), fisher, np.ravel(scale), strict=True):
        step = 1e-4 / np.sqrt(information + spread**-2)
        offset = step * direction.reshape(stimulus.shape)
        pair = pop.log_likelihood(r, np.stack([stimulus - offset, stimulus + offset]))
        score = np.diff(pair)[:, 0] / (2 * step)
        _require_mean(score, 0.0, 1e-6 / spread, "the score does not average to 0")
        if not isinstance(pop.response, CorrelatedNoise):  # whose information is the linear part
            message = "the Fisher information is not the variance of the score"
            _require_mean(score**2, information, 0.002 * information, message)


def _check_high_counts(pop: Population, s: Array) -> None:
    # Enough spikes to make the threshold a small part of a curve, and no more than the grid holds.
    factor = min(
        (1500 * np.sqrt(pop.n_neurons) / resolving_grid(pop).distances[-1]) ** 2, _HIGH_COUNT
    )
    if isinstance(pop.response, Gaussian):
        louder = Population(pop.prior, pop.curves, Gaussian(pop.response.sd / np.sqrt(factor)))
    else:
        curves = Amplified(pop.axis, pop.curves, np.full(pop.n_neurons, np.log(factor)))
        louder = Population(pop.prior, curves, pop.response)
    ideal = jnd(louder, s, progress=False)
    exists = np.isfinite(ideal)
    middles = (s + ideal / 2)[exists]
    message = "the ideal threshold does not tend to the Fisher threshold"
    assert_array_equal(exists.any(), True, message)
    assert_allclose(ideal[exists], jnd(louder, middles, method="fisher"), 0.01, err_msg=message)


def _require_mean(
    values: Array, expected: Array | float, least_error: Array | float, message: str
) -> None:
    error = np.maximum(values.std(axis=0) / np.sqrt(len(values)), least_error)
    if np.any(np.abs(values.mean(axis=0) - expected) > _ERRORS_ALLOWED * error):
        raise AssertionError(f"{message}: expected {expected}, got {values.mean(axis=0)}")
