"""Decoders that are trained on some trials and judged on the others."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import linalg, special

from ..._base import checks
from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from ._trials import Trials, as_trials

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_REPEATS = 3  # one to leave out, and two to give a variance
_FEW_TRIALS = 200  # so few are all needed for training, and are quick to leave out singly
_FOLDS = 10
_PRIOR_SPIKES = 0.5
_LEAST_SHRINKAGE = 1e-6  # keeps the covariance of duplicate neurons invertible
_SHRINKAGE_NEURONS = 1000  # the shrinkage is a ratio of means over pairs, and these give enough


def cross_validate(
    s: ArrayLike,
    counts: ArrayLike,
    period: float | None = None,
    *,
    n_folds: int | None = None,
    rng: Seed = 0,
    progress: bool = True,
) -> "pd.DataFrame":
    """Decode each trial's stimulus with decoders that were trained without that trial.

    The decoder "poisson" takes the neurons to be independent and Poisson. The decoder "linear" is a
    linear discriminant, which learns their covariance, shrunk as Ledoit & Wolf (2004) advise. Both
    choose among the stimuli shown, and their prior is how often each was shown.

    Parameters
    ----------
    s : array_like
        The stimulus of each trial. Each must be shown at least 3 times, so bin a continuous one.
    counts : array_like
        Numbers of spikes, ``[trial, neuron]``.
    period : float, optional
        The period of a circular stimulus, whose errors then go the short way round.
    n_folds : int, optional
        The trials of each stimulus are dealt at random into this many parts, each left out in turn.
        By default up to 200 trials are left out one at a time, and more are dealt into 10 parts.
    rng : int or Generator
    progress : bool

    Returns
    -------
    DataFrame
        A row for each decoder. ``accuracy`` is the share of trials whose most probable stimulus was
        the true one, and ``confidence`` the mean probability of that choice; they agree if the
        decoder is calibrated. ``rmse`` is the error of the posterior mean, in stimulus units.
        ``log_loss`` is the mean of −log p(true stimulus), in nats.

    Examples
    --------
    >>> s = np.repeat([0, 1], 10)
    >>> counts = np.random.default_rng(0).poisson(np.array([[2, 30], [30, 2]])[s])
    >>> cross_validate(s, counts)["accuracy"].to_dict()
    {'poisson': 1.0, 'linear': 1.0}
    """
    import pandas as pd

    trials = as_trials(s, counts, period)
    trials.require_repeats(_FEWEST_REPEATS, "cross-validation")
    if n_folds is None:
        n_folds = trials.shown.size if trials.shown.size <= _FEW_TRIALS else _FOLDS
    n_folds = checks.count("n_folds", n_folds, 2)
    found = held_out_posteriors(trials, n_folds, np.random.default_rng(rng), progress)
    scores = {name: _scores(log_posterior, trials) for name, log_posterior in found.items()}
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("decoder")


def held_out_posteriors(
    trials: Trials, n_folds: int, rng: np.random.Generator, progress: bool
) -> dict[str, Array]:
    """Return each decoder's log posterior, ``[trial, stimulus]``."""
    shape = trials.shown.size, trials.stimuli.size
    checks.array_size("The posteriors", *shape)
    n_folds = min(n_folds, shape[0])
    folds = np.empty(shape[0], int)
    folds[np.concatenate([*map(rng.permutation, trials.rows)])] = np.arange(shape[0]) % n_folds

    decoders = {"poisson": poisson_evidence, "linear": linear_evidence}
    evidence = {name: np.zeros(shape) for name in decoders}
    with progress_bar(n_folds, "Cross-validating", progress) as bar:
        for fold in range(n_folds):
            out = folds == fold
            train, test = trials.counts[~out], trials.counts[out]
            if (varying := np.ptp(train, axis=0) > 0).any():
                train, test = train[:, varying], test[:, varying]
                for name, decoder in decoders.items():
                    evidence[name][out] = decoder(trials.shown[~out], train, test)
            bar.update()
    log_prior = np.log(trials.repeats)
    return {name: special.log_softmax(each + log_prior, axis=1) for name, each in evidence.items()}


def _totals(shown: NDArray[np.intp], train: Array) -> tuple[Array, Array]:
    """Return the spikes, ``[stimulus, neuron]``, and a column of the numbers of trials."""
    repeats = np.bincount(shown)
    spikes = np.array([train[shown == k].sum(axis=0) for k in range(repeats.size)])
    return spikes, repeats[:, None].astype(float)


def poisson_evidence(shown: NDArray[np.intp], train: Array, test: Array) -> Array:
    """Return log likelihoods, ``[test trial, stimulus]``, up to a constant for each trial."""
    spikes, repeats = _totals(shown, train)
    # Half a spike at the neuron's overall rate, so that no count rules a stimulus out.
    means = (spikes + _PRIOR_SPIKES) / (repeats + _PRIOR_SPIKES / train.mean(axis=0))
    return test @ np.log(means).T - means.sum(axis=1)


def linear_evidence(shown: NDArray[np.intp], train: Array, test: Array) -> Array:
    """Return the same for normal responses with one covariance, shrunk toward its diagonal."""
    from sklearn.covariance import ledoit_wolf_shrinkage

    spikes, repeats = _totals(shown, train)
    means, centre = spikes / repeats, train.mean(axis=0)
    residuals = train - means[shown]
    n_trials, n_neurons = train.shape
    # One more trial, of the neuron's overall variance, keeps any from seeming noiseless.
    dof = n_trials - len(means) + 1
    sd = np.sqrt((np.sum(residuals**2, axis=0) + train.var(axis=0)) / dof)
    residuals, means, test = residuals / sd, (means - centre) / sd, (test - centre) / sd

    some = np.linspace(0, n_neurons - 1, min(n_neurons, _SHRINKAGE_NEURONS)).astype(int)
    shrinkage = ledoit_wolf_shrinkage(residuals[:, some], assume_centered=True)
    shrinkage = max(shrinkage, _LEAST_SHRINKAGE) if residuals.any() else 1.0
    # The covariance is RᵀR + shrinkage·I.
    weights = _solve(residuals * np.sqrt((1 - shrinkage) / dof), shrinkage, means.T)
    return test @ weights - np.sum(means.T * weights, axis=0) / 2


def _solve(r: Array, ridge: float, b: Array) -> Array:
    """Return (RᵀR + ridge·I)⁻¹b, by Woodbury's identity if R has fewer rows than columns."""
    is_wide = len(r) < r.shape[1]
    gram = r @ r.T if is_wide else r.T @ r
    factor = linalg.cho_factor(gram + ridge * np.eye(len(gram)))
    if is_wide:
        return (b - r.T @ linalg.cho_solve(factor, r @ b)) / ridge
    return linalg.cho_solve(factor, b)


def _scores(log_posterior: Array, trials: Trials) -> dict[str, float]:
    posterior = np.exp(log_posterior)
    errors = trials.axis.squared_error(trials.axis.mean(trials.stimuli, posterior), trials.s)
    return {
        "accuracy": np.mean(posterior.argmax(axis=1) == trials.shown),
        "rmse": np.sqrt(errors.mean()),
        "log_loss": 0.0 - log_posterior[np.arange(len(posterior)), trials.shown].mean(),
        "confidence": posterior.max(axis=1).mean(),
    }
