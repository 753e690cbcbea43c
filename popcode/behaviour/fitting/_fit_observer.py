"""Fitting an observer to a user's trials: the subjects, the result and the warnings."""

import warnings
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.types import Array, Seed
from ..._base.warnings import ConvergenceWarning, DataWarning
from ..._base.wording import listing
from ..._base.workers import Pool
from .._encodings import EncodingLike
from .._trials import TrialsLike, are_choices, numbered_subjects
from ._blocks import PriorsLike
from ._cautions import cautions_of, cautions_of_opposites, cautions_of_pooling
from ._fit import Fitted, assign_folds, fit_trials
from ._model import Model
from ._request import checked_request
from ._result import ObserverFit
from ._sizes import check_sizes

_SUBJECTS_FOR_WORKERS = 12  # fewer take less time than starting the workers


def fit_observer(
    trials: TrialsLike,
    prior: PriorsLike,
    encoding: EncodingLike = "infomax",
    *,
    free_prior: bool = False,
    loss: str | float = 2,
    motor_noise: str | float = "constant",
    lapse: str | float = "free",
    same_noise: bool = False,
    resolution: float | None = None,
    by_subject: bool = False,
    folds: int = 10,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = True,
    response_map: str | Callable[[Array], ArrayLike] | None = None,
    interval_bias: str | float = 0.0,
    opposite: str | float = 0.0,
    prior_by: str | None = None,
    prior_parameters: Mapping[str, tuple[float, float]] | None = None,
    noise_by: tuple[str, str] | None = None,
    lapse_by: str | Sequence[str] | None = None,
    motor_noise_by: str | Sequence[str] | None = None,
    prior_power: str | float = 1.0,
) -> ObserverFit:
    """Fit an `Observer` to estimates or to choices, by maximum likelihood from several starts.

    Parameters
    ----------
    trials
        A table such as `read_trials` gives: ``stimulus`` and ``response``, or ``reference``,
        ``test`` and ``choice``; optionally ``subject``. Every further column is a condition, and
        each condition has its own sensory noise.
    prior
        As for an `Observer`; or see ``prior_by`` and ``prior_parameters``.
    encoding
        Any that an `Observer` takes; ``"exponent"``, to fit γ in precision ∝ prior^γ; or
        ``"free"``, to fit a smooth function.
    free_prior
        Whether to fit a smooth factor on the prior. A code that is a power of the prior follows it.
    loss
        ``"free"``, or as for an `Observer`. Free the response map with it.
    motor_noise
        For estimates: fit it as ``"constant"``, as ``"growing"`` with the response, or as
        ``"both"``; or give its SD.
    lapse
        ``"free"``, or the share of lapses.
    same_noise
        For choices: whether the reference and the test have one level of noise, and not two.
    resolution
        The step to which estimates were rounded, or 0. By default it is read from the responses.
    by_subject
        Whether to fit each subject alone, and not all together.
    folds, rng
        The number of folds for cross-validation, and the seed that deals the trials into them.
    workers
        Processes among which subjects are shared. The default is one for each core, if there are a
        dozen subjects or more.
    response_map, opposite
        For estimates: ``"free"``, or as for an `Observer`. A free map is smooth. Unless
        ``motor_noise`` is a number, it leaves its own intervals and the noise's too narrow.
    interval_bias
        For choices: ``"free"``, or as for an `Observer`.
    prior_by
        The condition that names each trial's block. ``prior`` is then a dict from those names.
    prior_parameters
        The bounds ``(low, high)`` of each parameter of the prior that is to be fitted, by name.
        ``prior`` is then a function that takes those names and returns a prior.
    noise_by
        For choices: the two conditions that describe the reference and the test, such as their
        contrasts. Each level then has one noise, in whichever interval it is shown.
    lapse_by, motor_noise_by
        A condition, or several, at each level of which these are fitted anew. The share of
        opposite reports goes with the lapses.
    prior_power
        ``"free"``, or the power to which the observer raises the prior: below 1 it believes in a
        wider one, and above 1 in a sharper. Its code still follows the prior that was given.

    Warns
    -----
    DataWarning
        If the trials cannot separate the things that were to be fitted.
    ConvergenceWarning
        If a fit stops short of its peak.

    Notes
    -----
    A free code is a power of the prior times a smooth function, and a free prior is the given one
    times another. The log of each is a sum of four harmonics on a circle, or of six Legendre
    polynomials on a line. A free map adds a few such terms to the estimate. Weak normal penalties
    hold all these terms near 0, and their intervals come from the curvature at the peak. With
    ``prior_by``, a free code or prior has one shape, stretched across each block's range.

    The search stops at a noise too small for the trials to show, and at a tenth of one lapse. An
    interval that reaches such a bound is reported as reaching 0.

    A fit sums on a coarser grid than an `Observer`. Their log-likelihoods of a trial differ by
    about 0.001 nats for the posterior mean, and by up to about 0.01 for other losses. Each fold
    starts from the peak of all the trials. Where a free loss is unsettled, as it usually is with
    one level of noise, that can move the sum of the held-out scores by a few nats.

    Labels that are neither numbers nor text, such as dates, are kept as text.

    Examples
    --------
    >>> import popcode as pc
    >>> prior = pc.priors.cardinal()
    >>> s = prior.sample(500, rng=0)
    >>> trials = {"stimulus": s, "response": pc.Observer(prior, noise=0.04).sample(s, rng=1)}
    >>> fit = pc.fit_observer(trials, prior, "infomax", motor_noise=0)
    >>> round(fit.observer.noise, 2)
    0.04
    """
    n_folds, pool = checks.count("folds", folds, minimum=2), Pool(workers, progress)
    table, model = checked_request(
        trials,
        prior,
        encoding,
        free_prior=free_prior,
        loss=loss,
        motor_noise=motor_noise,
        lapse=lapse,
        same_noise=same_noise,
        resolution=resolution,
        response_map=response_map,
        interval_bias=interval_bias,
        opposite=opposite,
        prior_by=prior_by,
        prior_parameters=prior_parameters,
        noise_by=noise_by,
        lapse_by=lapse_by,
        motor_noise_by=motor_noise_by,
        prior_power=prior_power,
        progress=progress,
    )
    check_sizes(table, by_subject, model.noise_by)
    dealt = assign_folds(table, n_folds, rng)

    numbers, subjects = numbered_subjects(table if by_subject else table[[]])
    parts = [np.flatnonzero(numbers == number) for number in range(len(subjects))]
    fits = _fits(model, [(table.iloc[rows], dealt[rows]) for rows in parts], pool)

    scores = np.empty((len(table), 2))
    observers = []
    for subject, rows, fit in zip(subjects, parts, fits, strict=True):
        scores[rows, 0], scores[rows, 1] = fit.log_likelihoods, fit.held_out
        own = {"subject": subject} if by_subject else {}
        observers += [(own | c, o) for c, o in zip(fit.conditions, fit.observers, strict=True)]
    parameters = fits[0].parameters
    if by_subject:
        parameters = pd.concat([fit.parameters for fit in fits], keys=subjects, names=["subject"])
    return ObserverFit(
        parameters,
        table,
        pd.DataFrame({"fold": dealt, "fitted": scores[:, 0], "held_out": scores[:, 1]}),
        model.resolution,
        all(fit.converged for fit in fits),
        _warn(model, dict(zip(subjects, fits, strict=True)), table),
        tuple(observers),
    )


def _fits(model: Model, parts: list[tuple[pd.DataFrame, np.ndarray]], pool: Pool) -> list[Fitted]:
    if len(parts) == 1:
        return [fit_trials(model, *parts[0], progress=pool.progress)]
    pool = pool if len(parts) >= _SUBJECTS_FOR_WORKERS else pool.for_light_work()
    return pool.map(lambda part: fit_trials(model, *part), parts, "Fitting subjects")


def _warn(model: Model, fits: dict[object, Fitted], trials: pd.DataFrame) -> tuple[str, ...]:
    """Give each warning once, with the subjects that it concerns, and return their texts."""
    concerned: dict[tuple[type[Warning], str], list[object]]
    concerned = {(DataWarning, text): [] for text in cautions_of_opposites(model, trials)}
    for subject, fit in fits.items():
        found: list[tuple[type[Warning], str]]
        found = [(DataWarning, text) for text in cautions_of(model, fit, are_choices(trials))]
        if len(fits) == 1:
            found += [(DataWarning, text) for text in cautions_of_pooling(trials, fit)]
        if not fit.converged:
            text = (
                "The fit, or that of a fold, stopped short of its peak; fit fewer things at once, "
                "or give more trials."
            )
            found.append((ConvergenceWarning, text))
        for warning in found:
            concerned.setdefault(warning, []).append(subject)
    notes = []
    for (category, text), subjects in concerned.items():
        if subjects and len(fits) > 1:
            text += f" This concerns {len(subjects)} of {len(fits)} subjects ({listing(subjects)})."
        warnings.warn(text, category, stacklevel=3)
        notes.append(text)
    return tuple(notes)
