"""Thresholds and points of subjective equality, from two-alternative choices."""

import warnings
from collections import Counter
from typing import Literal

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.origins import origin_of, with_origin
from ..._base.progress import progress_bar
from ..._base.types import Array
from ..._base.warnings import DataWarning
from ...stimulus import Axis, make_axis, same_stimuli, warn_of_angle_unit
from .._doubts import question_values
from .._trials import (
    TrialsLike,
    are_choices,
    as_trials,
    condition_columns,
    numbered_conditions,
    numbered_subjects,
)
from ._curve import difference_at
from ._posterior import MOST_LAPSES, Counts, posterior

_FITTED = (
    *("threshold", "low", "high"),
    *("pse", "pse_low", "pse_high"),
    *("lapse", "lapse_low", "lapse_high"),
)
_FEWEST_TRIALS = 10
_CLEAR_RISE = 2.33  # standard errors, which guessing passes once in a hundred times
_CLEAR_BIAS = 4  # standard errors; many, as a staircase leaves its lowest levels only by erring
_SLOPE_REACH = 2.5  # SDs from the midpoint; further out a curve is within 1 % of flat

TOO_FEW = "too few trials"
ONE_TEST = "only one test value"
CHANCE = "no better than chance"
FALLING = "choices fall as the test rises"
SEPARATED = "steeper than the test values resolve"
BEYOND = "beyond the test values"
UNSETTLED = "the fit did not converge"


def thresholds_from_choices(
    trials: TrialsLike,
    criterion: float = 0.76,
    *,
    scale: str = "linear",
    period: float | None = None,
    lapse: float | None = None,
    confidence: float = 0.95,
    progress: bool = True,
    pse: Literal["auto", "free", "reference"] = "auto",
) -> pd.DataFrame:
    """Fit a psychometric curve at each reference, for each subject and condition.

    The test is chosen with probability λ/2 + (1 − λ) Φ((x − μ) / σ), where x is the test less the
    reference, or the log of their ratio on a log scale. On a circle the noise wraps around. The
    lapse rate λ is shared by the references of one subject and condition. Values are posterior
    medians, and intervals are central credible intervals.

    The threshold is that of `jnd`: the increase in the stimulus that would be ordered correctly
    with probability ``criterion``, were there no lapses and no bias.

    Parameters
    ----------
    trials : DataFrame or dict of arrays
        ``reference``, ``test`` and ``choice``, which is 1 where the test was judged the greater;
        perhaps ``subject``. Every further column is a condition.
    scale, period
        ``scale="log"`` for curves that are symmetric in the ratio; a period for angles.
    lapse
        The share of trials that are guesses, if it is not to be fitted.
    pse
        Whether to fit the PSE, or fix it at the reference. By default it is fixed where every test
        lies on one side, as in a staircase of increments, unless the choices clearly contradict it.

    Returns
    -------
    DataFrame
        A row for each curve: ``stimulus`` (the reference), any ``subject`` and conditions,
        ``threshold`` with ``low`` and ``high``, ``pse`` (the test that is chosen half of the time)
        and ``lapse``, each with ``_low`` and ``_high``, ``n_trials`` and ``problem``. Where the
        choices determine no threshold, ``problem`` says why, the fitted values are NaN, and a
        `DataWarning` counts such rows.

    Examples
    --------
    >>> import numpy as np
    >>> test = np.repeat([8, 9, 10, 11, 12], 100)
    >>> choice = np.tile(np.arange(100), 5) < np.repeat([2, 16, 50, 84, 98], 100)
    >>> fit = thresholds_from_choices({"reference": 10, "test": test, "choice": choice})
    >>> fit[["stimulus", "threshold", "low", "high", "pse"]].round(1)
       stimulus  threshold  low  high   pse
    0      10.0        0.7  0.6   0.8  10.0
    """
    criterion = checks.criterion(criterion)
    if not 0.5 <= checks.number("confidence", confidence) <= 0.999:
        raise ValueError(f"confidence={confidence} is outside [0.5, 0.999]; give one such as 0.95.")
    if lapse is not None and checks.non_negative("lapse", lapse) > MOST_LAPSES:
        raise ValueError(f"lapse={lapse} is above {MOST_LAPSES}; give a share such as 0.02.")
    checks.choice("pse", pse, ["auto", "free", "reference"])
    origin, trials = origin_of(trials), as_trials(trials)
    labels = _label_columns(trials)
    axis = make_axis(scale, period, None, trials["reference"].to_numpy())
    reference, test = (axis.check(trials[name], name) for name in ("reference", "test"))
    warn_of_angle_unit("the stimuli", np.append(reference, test), axis)
    question_values(trials, axis)
    x = axis.difference(axis.to_coordinate(test), axis.to_coordinate(reference))
    cells = pd.DataFrame(
        {
            "subject": numbered_subjects(trials)[0],
            "condition": numbered_conditions(trials)[0],
            "reference": same_stimuli(reference, axis),
            "x": _rounded(x),
            "choice": trials["choice"],
        }
    )
    if (most := cells.value_counts(["subject", "condition", "reference"]).max()) < _FEWEST_TRIALS:
        raise ValueError(
            f"No reference has more than {most} trials of one subject and condition, and a curve "
            f"needs {_FEWEST_TRIALS}; drop the subject or a condition to pool them, or use "
            "fit_observer, which needs no repeated references."
        )

    levels, rows = np.array([0.5, (1 - confidence) / 2, (1 + confidence) / 2]), []
    groups = cells.groupby(["subject", "condition"])
    with progress_bar(groups.ngroups, "Psychometric curves", progress, unit="sets") as bar:
        for _, group in groups:
            curves = {s: _counted(each, pse) for s, each in group.groupby("reference")}
            who = {name: trials.at[group.index[0], name] for name in labels}
            rows += [who | row for row in _fitted(curves, axis, criterion, lapse, levels)]
            bar.update()
    table = pd.DataFrame(rows, columns=["stimulus", *labels, *_FITTED, "n_trials", "problem"])
    if problems := Counter(filter(None, table["problem"])):
        warnings.warn(
            f"{problems.total():,} of {len(table):,} curves determine no threshold "
            f"({'; '.join(f'{cause}: {n:,}' for cause, n in problems.most_common())}). "
            "Their rows hold NaN, and the column 'problem' gives the cause.",
            DataWarning,
            stacklevel=2,
        )
    return with_origin(table, origin)


def _label_columns(trials: pd.DataFrame) -> list[str]:
    if not are_choices(trials):
        raise ValueError(
            "These trials are estimates; give choices, with the columns reference, test and "
            "choice, or use fit_observer."
        )
    conditions = condition_columns(trials)
    if taken := {*_FITTED, "n_trials", "problem"}.intersection(conditions):
        raise ValueError(f"The condition {taken.pop()!r} is named like a result; rename it.")
    return ["subject", *conditions] if "subject" in trials else conditions


def _rounded(x: Array) -> Array:
    """Make differences equal that differ only by the rounding of a subtraction."""
    largest = np.abs(x).max() or 1.0
    return np.round(x / largest, 9) * largest


def _counted(trials: pd.DataFrame, pse: str) -> Counts:
    x, level = np.unique(trials["x"], return_inverse=True)
    chosen, shown = np.bincount(level, trials["choice"]), np.bincount(level)
    curve = Counts(x, chosen.astype(float), shown.astype(float))
    return curve._replace(is_centred=_is_one_sided(curve) if pse == "auto" else pse == "reference")


def _is_one_sided(curve: Counts) -> bool:
    """Say whether the tests lie on one side of the reference, and none is clearly below chance."""
    if curve.x[0] < 0 < curve.x[-1]:
        return False
    outwards = np.argsort(np.abs(curve.x))
    lead = np.sign(curve.x.sum()) * (2 * curve.chosen - curve.shown)[outwards]
    return bool(np.all(np.cumsum(lead) > -_CLEAR_BIAS * np.sqrt(np.cumsum(curve.shown[outwards]))))


def _fitted(
    curves: dict[float, Counts], axis: Axis, criterion: float, lapse: float | None, levels: Array
) -> list[dict[str, object]]:
    """Return the rows of one subject and condition."""
    period = getattr(axis, "period", None)
    problems = {s: _unfit(curve, period) for s, curve in curves.items()}
    usable = [s for s in curves if not problems[s]]
    fit, values = posterior([curves[s] for s in usable], period, lapse), {}
    for s, midpoint, log_sd in zip(usable, fit.midpoints, fit.log_sds, strict=True):
        shifts, sds = midpoint.quantiles(levels), np.exp(log_sd.quantiles(levels))
        steps = np.array([difference_at(criterion, sd, period) for sd in sds])
        problems[s] = _unresolved(curves[s], shifts[0], sds[0], steps[0])
        problems[s] = problems[s] if fit.settled else UNSETTLED
        if not problems[s]:
            thresholds = s * np.expm1(steps) if axis.scale == "log" else steps
            # On a circle these stay beside the reference, so that low is below high.
            pses = s * np.exp(shifts) if axis.scale == "log" else s + shifts
            lapses = fit.root_lapse.quantiles(levels) ** 2
            values[s] = dict(zip(_FITTED, [*thresholds, *pses, *lapses], strict=True))
    return [
        {"stimulus": s, "n_trials": int(curve.shown.sum()), "problem": problems[s]}
        | values.get(s, {})
        for s, curve in curves.items()
    ]


def _unfit(curve: Counts, period: float | None) -> str:
    """Say why a curve should not be fitted, and should have no say in the lapse rate."""
    x, chosen, shown, is_centred = curve
    if shown.sum() < _FEWEST_TRIALS:
        return TOO_FEW
    if x.size < 2:
        return ONE_TEST
    share = chosen.sum() / shown.sum()
    if is_centred:  # guessing is then the rival, and the sign test tells it from seeing
        rise, error = np.sign(x) @ (chosen - shown / 2), np.sqrt(shown[x != 0].sum()) / 2
    elif share in (0, 1):
        return BEYOND
    else:
        # The Cochran–Armitage test for a trend. Ranks keep a few easy trials from swamping it.
        score = np.cumsum(shown) - shown / 2 if period is None else np.sin(2 * np.pi * x / period)
        score = score - np.average(score, weights=shown)
        rise, error = score @ chosen, np.sqrt(share * (1 - share) * (score**2 @ shown))
    if abs(rise) <= _CLEAR_RISE * error:
        return CHANCE
    return FALLING if rise < 0 else ""


def _unresolved(curve: Counts, midpoint: float, sd: float, step: float) -> str:
    """Say why a fitted threshold would owe more to the prior than to the choices."""
    x, chosen, shown, is_centred = curve
    if is_centred:
        separated = not (chosen[x < 0].any() or (chosen < shown)[x > 0].any())
    else:
        separated = x[chosen < shown].max() <= x[chosen > 0].min()
    fewest_on_slope = 1 if is_centred else 2
    if separated or np.sum(np.abs(x - midpoint) < _SLOPE_REACH * sd) < fewest_on_slope:
        return SEPARATED
    return BEYOND if step > np.abs(x - midpoint).max() else ""
