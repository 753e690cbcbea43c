"""Whether the values of trials suit the job: their codes, their units, and their circle."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._base.odd_trials import odd_choices, odd_estimates
from .._base.oddities import displaced_choices, distant_tests, warn_of
from .._base.types import Array
from ..stimulus import Axis, Prior, check_coverage

_PERIODS = (90, 180, 360, np.pi, 2 * np.pi)
_CLEAR = 4  # standard errors
_OTHER_UNITS = 20  # a ratio of spreads that no bias explains; degrees are 57 times radians
_ENOUGH_TO_AGREE = 200  # trials


def question_trials(
    trials: pd.DataFrame, priors: Mapping[object, Prior], prior_by: str | None = None
) -> None:
    """Warn of values that a fit would take at their word, and refuse radians for degrees."""
    names = ["reference", "test"] if "choice" in trials else ["stimulus"]
    for label, prior in priors.items():
        block = trials[trials[prior_by] == label] if prior_by else trials
        which = f"The stimuli with {prior_by}={label!r}" if prior_by else "The stimuli"
        check_coverage(which, block[names].to_numpy().ravel(), prior)
    question_values(trials, prior.axis)


def question_values(trials: pd.DataFrame, axis: Axis) -> None:
    if "choice" in trials:
        reference, test = trials["reference"].to_numpy(), trials["test"].to_numpy()
        test = reference + axis.difference(test, reference)
        choice = trials["choice"].to_numpy()
        doubts = distant_tests(reference, test) or displaced_choices(reference, test, choice)
        doubts += odd_choices(trials)
    else:
        s, responses = trials["stimulus"].to_numpy(), trials["response"].to_numpy()
        doubts = odd_estimates(trials)
        if other := _better_account(s, responses, getattr(axis, "period", None)):
            doubts.append(other)
    warn_of(doubts, stacklevel=4)


def _better_account(s: Array, responses: Array, period: float | None) -> str | None:
    """Say whether a mirror or another period would explain the estimates far better."""
    errors, noise = responses - s, _CLEAR / np.sqrt(s.size)
    if period is None:
        is_mirrored = (
            np.ptp(s) > 0 and np.ptp(responses) > 0 and _correlation(s, responses) < -noise
        )
    else:
        agreement = _concentration(errors, period)
        is_mirrored = _concentration(responses + s, period) > 2 * agreement + noise
    if is_mirrored:
        return (
            "the responses fall as the stimuli rise, as if mirrored; measure both in one direction."
        )
    if (scale := _other_scale(s, responses, noise)) is not None:
        return (
            f"the responses spread {scale:.2g} times as widely as the stimuli; give both in the "
            "same units."
        )
    span = np.ptp(np.append(s, responses))
    better = next((p for p in _PERIODS if 0.9 * p < span <= 1.001 * p), None)
    if better and (period is None or period > 1.5 * better) and _wrap_around(errors, better):
        return _other_period(better, period)
    if period is not None and _concentration(errors, period / 2) > 2 * agreement + noise:
        return _other_period(period / 2, period)
    return None if period is None else _off_the_stimuli(errors, period, noise)


def _other_scale(s: Array, responses: Array, noise: float) -> float | None:
    """Return the ratio of the spreads, if responses follow the stimuli on quite another scale."""
    spread, of_responses = (np.ptp(np.quantile(x, [0.1, 0.9])) for x in (s, responses))
    narrow, wide = sorted([spread, of_responses])
    is_other = 0 < _OTHER_UNITS * narrow < wide and _correlation(s, responses) > noise
    return float(of_responses / spread) if is_other else None


def _off_the_stimuli(errors: Array, period: float, noise: float) -> str | None:
    """Say whether estimates on a circle have another zero, or nothing to do with their stimuli."""
    mean = np.exp(2j * np.pi * errors / period).mean()
    offset = period * np.angle(mean) / (2 * np.pi)
    if abs(mean) > noise and abs(offset) > period / 5:
        return f"the responses lie {offset:.3g} from their stimuli on average; give both one zero."
    if abs(mean) < noise / 2 and errors.size >= _ENOUGH_TO_AGREE:
        return (
            "the responses are no nearer their stimuli than guesses would be; check that they are "
            "estimates rather than errors, in the stimuli's units."
        )
    return None


def _other_period(better: float, period: float | None) -> str:
    given = "no period" if period is None else f"period={period:g}"
    return (
        f"a period of {better:g} would explain the responses far better than {given}; give the "
        "prior that period (--period), if the stimuli repeat so."
    )


def _concentration(angles: Array, period: float) -> float:
    """Return the length of the mean vector: 1 if the angles are equal, 0 if they are uniform."""
    return float(np.abs(np.exp(2j * np.pi * angles / period).mean()))


def _correlation(a: Array, b: Array) -> float:
    return float(np.corrcoef(pd.Series(a).rank(), pd.Series(b).rank())[0, 1])


def _wrap_around(errors: Array, period: float) -> bool:
    """Lapses make fewer errors the larger they are, but a circle makes many of nearly a period."""
    middling, whole = np.histogram(np.abs(errors) / period, [0.6, 0.8, np.inf])[0]
    return bool(2 * whole - middling > _CLEAR * np.sqrt(middling + whole))
