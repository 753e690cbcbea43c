"""Decoders that are trained on some trials and judged on the others."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ..._base import checks
from ..._base.progress import progress_bar
from ..._base.types import Array, Seed
from ._classifiers import gaussian_evidence, linear_evidence, poisson_evidence
from ._trials import GAUSSIAN, POISSON, Trials, as_trials
from ._variability import ask_if_rates

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_REPEATS = 3  # one to leave out, and two to give a variance
_FEW_TRIALS = 200  # so few are all needed for training, and are quick to train on
_FOLDS = 10
_INDEPENDENT = {POISSON: poisson_evidence, GAUSSIAN: gaussian_evidence}


def cross_validate(
    s: ArrayLike,
    counts: ArrayLike,
    period: float | None = None,
    *,
    n_folds: int | None = None,
    rng: Seed = 0,
    progress: bool = True,
    noise: str = "poisson",
) -> "pd.DataFrame":
    """Decode each trial's stimulus with decoders that were trained without that trial.

    The decoder "poisson", or "gaussian", takes the neurons to be independent, with that noise. The
    decoder "linear" is a linear discriminant, which learns their covariance, shrunk as in
    scikit-learn. Both choose among the stimuli shown, and their prior is how often each was shown.

    Parameters
    ----------
    s : array_like
        The stimulus of each trial. Each must be shown at least 3 times, so bin a continuous one.
    counts : array_like
        Numbers of spikes or other responses, ``[trial, neuron]``.
    period : float, optional
        The period of a circular stimulus, whose errors then go the short way round.
    n_folds : int, optional
        The trials of each stimulus are dealt at random into this many parts, each left out in turn.
        By default the first trial of every stimulus is left out, then the second, and so on; with
        over 200 trials, every tenth of those rounds is left out at once.
    rng : int or Generator
        Deals the trials, if ``n_folds`` is given.
    progress : bool
    noise : {"poisson", "gaussian"}
        Give "gaussian" for responses that are not counts, such as fluorescence.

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
    trials = as_trials(s, counts, period, noise=noise)
    if noise == POISSON:
        ask_if_rates([trials], stacklevel=3)
    return held_out_scores(trials, noise, progress, n_folds, rng)


def held_out_scores(
    trials: Trials, noise: str, progress: bool, n_folds: int | None = None, rng: Seed = 0
) -> "pd.DataFrame":
    """See `cross_validate`."""
    import pandas as pd

    trials.require_repeats(_FEWEST_REPEATS, "cross-validation")
    found = _posteriors(trials, noise, _folds(trials, n_folds, rng), progress)
    scores = {name: _scores(log_posterior, trials) for name, log_posterior in found.items()}
    return pd.DataFrame.from_dict(scores, orient="index").rename_axis("decoder")


def _folds(trials: Trials, n_folds: int | None, rng: Seed) -> NDArray[np.intp]:
    """Return the part to which each trial belongs."""
    folds = np.empty(trials.shown.size, np.intp)
    if n_folds is not None:
        dealt = np.concatenate([*map(np.random.default_rng(rng).permutation, trials.rows)])
        folds[dealt] = np.arange(folds.size) % checks.count("n_folds", n_folds, 2)
        return folds
    # A trial left out alone shares its moment's drift with the training trials of every stimulus
    # but its own, and so is decoded worse than by chance.
    for rows in trials.rows:
        folds[rows] = np.arange(rows.size)
    return folds if folds.size <= _FEW_TRIALS else folds % _FOLDS


def _posteriors(
    trials: Trials, noise: str, folds: NDArray[np.intp], progress: bool
) -> dict[str, Array]:
    """Return each decoder's log posterior of the trials left out, ``[trial, stimulus]``."""
    shape, n_folds = (trials.shown.size, trials.stimuli.size), int(folds.max()) + 1
    checks.array_size("The posteriors", *shape)
    decoders = {noise: _INDEPENDENT[noise], "linear": linear_evidence}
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


def _scores(log_posterior: Array, trials: Trials) -> dict[str, float]:
    posterior = np.exp(log_posterior)
    errors = trials.axis.squared_error(trials.axis.mean(trials.stimuli, posterior), trials.s)
    return {
        "accuracy": np.mean(posterior.argmax(axis=1) == trials.shown),
        "rmse": np.sqrt(errors.mean()),
        "log_loss": 0.0 - log_posterior[np.arange(len(posterior)), trials.shown].mean(),
        "confidence": posterior.max(axis=1).mean(),
    }
