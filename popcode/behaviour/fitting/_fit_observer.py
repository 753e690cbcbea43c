"""Fitting an observer to a user's trials: the checks, the subjects and the warnings."""

import warnings

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Seed
from ..._base.warnings import ConvergenceWarning, DataWarning
from ..._base.wording import listing
from ..._base.workers import Pool
from ...stimulus import Prior, PriorLike, as_prior, warn_of_angle_unit
from .._encodings import EncodingLike, as_encoding
from .._settings import checked_lapse, checked_loss, checked_motor_noise, require_linear_axis
from .._trials import (
    TrialsLike,
    are_choices,
    as_trials,
    condition_columns,
    condition_label,
    numbered_subjects,
    with_plain_labels,
)
from ..model import checked_stimuli
from ._cautions import cautions_of, cautions_of_pooling
from ._fit import Fitted, assign_folds, fit_trials
from ._model import FITTED_ENCODINGS, Model, resolution_of_trials
from ._result import ObserverFit

_FEWEST_TRIALS = 10  # for each level of noise
_MOST_TRIALS = 2_000_000
_MOST_CONDITIONS = 50
_SUBJECTS_FOR_WORKERS = 12  # fewer take less time than starting the workers


def fit_observer(
    trials: TrialsLike,
    prior: PriorLike,
    encoding: EncodingLike = "infomax",
    *,
    free_prior: bool = False,
    loss: float = 2,
    motor_noise: str | float = "constant",
    lapse: str | float = "free",
    same_noise: bool = False,
    resolution: float | None = None,
    by_subject: bool = False,
    folds: int = 10,
    rng: Seed = 0,
    workers: int | None = None,
    progress: bool = True,
) -> ObserverFit:
    """Fit an `Observer` to estimates or to choices, by maximum likelihood from several starts.

    Parameters
    ----------
    trials
        A table such as `read_trials` gives: ``stimulus`` and ``response``, or ``reference``,
        ``test`` and ``choice``; optionally ``subject``. Every further column is a condition, and
        each condition has its own sensory noise.
    prior, loss
        As for an `Observer`.
    encoding
        Any that an `Observer` takes; ``"exponent"``, to fit γ in precision ∝ prior^γ; or
        ``"free"``, to fit a smooth function.
    free_prior
        Whether to fit a smooth factor on the prior. A code that is a power of the prior follows it.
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

    Warns
    -----
    DataWarning
        If the trials cannot separate the things that were to be fitted.
    ConvergenceWarning
        If a fit stops short of its peak.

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
    prior = as_prior(prior)
    table = on_the_axis(as_trials(trials), prior)
    check_sizes(table, by_subject)
    dealt = assign_folds(table, checks.count("folds", folds, minimum=2), rng)
    pool = Pool(workers, progress)
    if resolution is None:
        resolution = resolution_of_trials(table)
    model = Model(
        prior,
        free_prior=_flag("free_prior", free_prior),
        loss=checked_loss(loss),
        motor_noise=_checked_motor(motor_noise, prior),
        lapse=checks.choice("lapse", lapse, ["free"])
        if isinstance(lapse, str)
        else checked_lapse(lapse),
        same_noise=_flag("same_noise", same_noise),
        resolution=checks.non_negative("resolution", resolution),
        encoding=as_encoding(encoding, prior, FITTED_ENCODINGS, progress),
    )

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


def on_the_axis(trials: pd.DataFrame, prior: Prior) -> pd.DataFrame:
    """Return trials with stimuli in the prior, responses on its axis, and plain labels."""
    names = ["reference", "test"] if are_choices(trials) else ["stimulus"]
    for name in names[-1:] if are_choices(trials) else ["stimulus", "response"]:
        warn_of_angle_unit(name, prior.axis.check(trials[name], name), prior.axis)
    stimuli = {name: checked_stimuli(name, trials[name], prior) for name in names}
    return with_plain_labels(trials.assign(**stimuli))


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not a yes or a no; give True or False.")
    return bool(value)


def _checked_motor(motor_noise: str | float, prior: Prior) -> str | float:
    if not isinstance(motor_noise, str):
        return checked_motor_noise(motor_noise, prior)
    if checks.choice("motor_noise", motor_noise, ["constant", "growing", "both"]) != "constant":
        require_linear_axis(f"motor_noise={motor_noise!r}", prior)
    return motor_noise


def check_sizes(trials: pd.DataFrame, by_subject: bool) -> None:
    if len(trials) > _MOST_TRIALS:
        raise ValueError(
            f"{len(trials):,} trials are past the limit of {_MOST_TRIALS:,}; fit them in parts."
        )
    if _flag("by_subject", by_subject) and "subject" not in trials:
        raise ValueError("by_subject=True needs a column named subject; add one, or leave it out.")
    conditions = condition_columns(trials)
    names = ["subject", *conditions] if by_subject else conditions
    cells = trials.groupby(names or np.zeros(len(trials)), observed=True)
    if (sizes := cells[trials.columns[0]].transform("size")).min() < _FEWEST_TRIALS:
        label = condition_label(trials.loc[[sizes.idxmin()], names].to_dict("index").popitem()[1])
        raise ValueError(
            f"There are only {sizes.min()} trials{f' with {label}' if names else ''}; give at "
            f"least {_FEWEST_TRIALS} for each level of noise, and drop any column that is not a "
            "condition."
        )
    if conditions and not by_subject and cells.ngroups > _MOST_CONDITIONS:
        raise ValueError(
            f"{', '.join(conditions)} make {cells.ngroups:,} conditions, past the limit of "
            f"{_MOST_CONDITIONS}; drop the columns that do not change the noise."
        )


def _fits(model: Model, parts: list[tuple[pd.DataFrame, np.ndarray]], pool: Pool) -> list[Fitted]:
    if len(parts) == 1:
        return [fit_trials(model, *parts[0], progress=pool.progress)]
    model.scale  # noqa: B018  (tabulated once, and not by each worker)
    pool = pool if len(parts) >= _SUBJECTS_FOR_WORKERS else pool.for_light_work()
    return pool.map(lambda part: fit_trials(model, *part), parts, "Fitting subjects")


def _warn(model: Model, fits: dict[object, Fitted], trials: pd.DataFrame) -> tuple[str, ...]:
    """Give each warning once, with the subjects that it concerns, and return their texts."""
    concerned: dict[tuple[type[Warning], str], list[object]] = {}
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
        if len(fits) > 1:
            text += f" This concerns {len(subjects)} of {len(fits)} subjects ({listing(subjects)})."
        warnings.warn(text, category, stacklevel=3)
        notes.append(text)
    return tuple(notes)
