"""Decoders that learn from trials.

Each takes the training trials' stimuli, as places in a list of stimuli, and the training and test
responses of neurons that are not constant in training. It returns log likelihoods,
``[test trial, stimulus]``, up to a constant for each trial.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ..._base.types import Array

_PRIOR_SPIKES = 0.5
_FEWEST_TO_CORRELATE = 3  # trials: in two, every correlation is ±1
_LEAST_SHRINKAGE = 1e-6  # keeps the covariance of duplicate neurons invertible
_CONSTANT = 1e-12  # of a neuron's SD over all trials: less is rounding


def poisson_evidence(shown: NDArray[np.intp], train: Array, test: Array) -> Array:
    """Take the neurons to be independent and Poisson."""
    repeats = np.bincount(shown)[:, None]
    spikes = _means(shown, train) * repeats
    # Half a spike at the neuron's overall rate, so that no count rules a stimulus out.
    means = (spikes + _PRIOR_SPIKES) / (repeats + _PRIOR_SPIKES / train.mean(axis=0))
    return test @ np.log(means).T - means.sum(axis=1)


def gaussian_evidence(shown: NDArray[np.intp], train: Array, test: Array) -> Array:
    """Take them to be independent and normal, each with one variance."""
    train, test = _standardised(train, test)
    means = _means(shown, train)
    # One more trial, of the neuron's overall variance, keeps any from seeming noiseless.
    variances = (np.sum((train - means[shown]) ** 2, axis=0) + 1) / (len(train) - len(means) + 1)
    return _discriminant(test, means, (means / variances).T)


def linear_evidence(shown: NDArray[np.intp], train: Array, test: Array) -> Array:
    """Take them to be normal with one covariance: the mean of each stimulus's own, once shrunk.

    This is scikit-learn's ``LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")``, in a
    form whose cost is only linear in the neurons where they outnumber the trials.
    """
    train, test = _standardised(train, test)
    means = _means(shown, train)
    residuals, diagonal = train - means[shown], np.zeros(train.shape[1])
    for stimulus in range(len(means)):
        own = residuals[shown == stimulus]
        sds = own.std(axis=0)
        varies = sds > _CONSTANT
        shrinkage = _shrinkage(own * varies / np.where(varies, sds, 1))
        residuals[shown == stimulus] *= np.sqrt(1 - shrinkage)
        diagonal += len(own) * shrinkage * np.where(varies, sds**2, 1)
    # The covariance is (RᵀR + diagonal) / freedom.
    freedom, scale = max(len(train) - len(means), 1), np.sqrt(diagonal)
    weights = freedom * _solve(residuals / scale, (means / scale).T) / scale[:, None]
    return _discriminant(test, means, weights)


def _means(shown: NDArray[np.intp], train: Array) -> Array:
    return np.array([train[shown == k].mean(axis=0) for k in range(shown.max() + 1)])


def _standardised(train: Array, test: Array) -> tuple[Array, Array]:
    centre, sd = train.mean(axis=0), train.std(axis=0)
    return (train - centre) / sd, (test - centre) / sd


def _discriminant(test: Array, means: Array, weights: Array) -> Array:
    return test @ weights - np.sum(means.T * weights, axis=0) / 2


def _shrinkage(z: Array) -> float:
    """Return the share by which to shrink a covariance of z-scores (Ledoit & Wolf 2004)."""
    n_trials, n_neurons = z.shape
    lengths = np.sum(z**2, axis=1)
    squares = np.sum(_smaller_gram(z) ** 2) / n_trials**2
    from_target = squares - lengths.mean() ** 2 / n_neurons
    from_truth = (np.mean(lengths**2) - squares) / n_trials
    if n_trials < _FEWEST_TO_CORRELATE or from_truth >= from_target or from_target <= 0:
        return 1.0
    return max(float(from_truth / from_target), _LEAST_SHRINKAGE)


def _smaller_gram(r: Array) -> Array:
    return r @ r.T if len(r) < r.shape[1] else r.T @ r


def _solve(r: Array, b: Array) -> Array:
    """Return (RᵀR + I)⁻¹b, by Woodbury's identity if R has fewer rows than columns."""
    gram = _smaller_gram(r)
    factor = linalg.cho_factor(gram + np.eye(len(gram)))
    if len(r) < r.shape[1]:
        return b - r.T @ linalg.cho_solve(factor, r @ b)
    return linalg.cho_solve(factor, b)
