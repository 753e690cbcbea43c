"""Which theories a set of thresholds rejects, when each theory is a family of populations."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..._base.types import Array
from ...stimulus import Prior
from .._family import CONSTANT, OWN_RULE, Curves, Family
from .._intervals import r2_with_interval
from .._means import StimulusMeans
from .._rule import verdict_table
from ._members import Members, residuals_of, usable_members, weights_given
from ._outlook import Contrast, Forecast, best_contrast, forecast
from ._rejection import rejected_by
from ._scores import reference_laws

_FAR_SHORT = 0.8  # of the noise ceiling: a smaller gap may be real, but is no failure
_BY_CHANCE = 0.01  # the level at which noise is ruled out as its cause


class ThresholdVerdict(NamedTuple):
    table: pd.DataFrame
    references: pd.DataFrame  # the same columns, for Weber's law and a constant
    unpredicted: dict[str, Array]  # by theory, the stimuli at which it has no threshold
    close_calls: list[str]  # see `Rejections`
    strongest: str
    ceiling: float  # NaN without repeats
    far_short: bool
    forecasts: dict[str, Forecast]
    contrasts: list[Contrast]


def judge_thresholds(
    design: StimulusMeans, prior: Prior, families: Mapping[str, Family], grid: Array
) -> ThresholdVerdict:
    """Score and test every family, and forecast its thresholds at the stimuli of the grid."""
    curves = _with_references(families, prior, design.stimuli, grid)
    return judge_curves(design, curves, list(families), grid)


def judge_curves(
    design: StimulusMeans,
    curves: Mapping[str, Mapping[str, Curves]],
    theories: list[str],
    grid: Array,
) -> ThresholdVerdict:
    """Judge predictions at the design's stimuli and then the grid's, by name and by rule.

    Names that are not among ``theories`` are references. The stimuli serve only as labels, so they
    may be the numbers of points in a plane.
    """
    members = {name: usable_members(each, design.stimuli.size) for name, each in curves.items()}
    (rejected, close_calls), strongest = rejected_by(curves, design)
    everything = verdict_table(
        {name: _score(each, design) for name, each in members.items()},
        rejected,
        {name: _best_setting(each, design.means) for name, each in members.items()},
    )
    table = everything.loc[theories]

    forecasts = {
        name: forecast(each, design.means)
        for name, each in members.items()
        if each.predicted.any() and name != CONSTANT
    }
    survivors = table[~table["rejected"]].sort_values("score", ascending=False).index
    scatter = design.means.std() * np.sqrt(1 - table["score"].max())
    ceiling = _noise_ceiling(design)
    return ThresholdVerdict(
        table,
        everything.drop(index=theories),
        {n: design.stimuli[~m.predicted] for n, m in members.items() if not m.predicted.all()},
        close_calls,
        strongest,
        ceiling,
        _is_far_short(table["score"].max(), ceiling, design),
        forecasts,
        [best_contrast(survivors[0], rival, forecasts, grid, scatter) for rival in survivors[1:]],
    )


def rejected_families(
    design: StimulusMeans, prior: Prior, families: Mapping[str, Family]
) -> list[str]:
    """Return those that `judge_thresholds` rejects, without its scores and forecasts."""
    curves = _with_references(families, prior, design.stimuli, np.empty(0))
    return [name for name in rejected_by(curves, design)[0].rejected if name in families]


def _with_references(
    families: Mapping[str, Family], prior: Prior, measured: Array, grid: Array
) -> dict[str, dict[str, Curves]]:
    """Return the thresholds of each family and reference law, at both sets of stimuli in turn."""
    s = np.append(measured, grid)
    curves = {name: each.thresholds_at(prior, s) for name, each in families.items()}
    for name, law in reference_laws(s, circular=prior.period is not None).items():
        if law[: measured.size].all():
            curves[name] = {OWN_RULE: Curves.of(("",), s, law[None])}
    return curves


def _score(members: Members, design: StimulusMeans) -> tuple[float, float, float]:
    """Return the held-out R² and its interval. A constant, held out likewise, scores 0."""

    def squares(means: Array) -> tuple[Array, Array]:
        constant = (means - means.mean()) * means.size / (means.size - 1)
        return _held_out_errors(members, means) ** 2, constant**2

    without = [a.sum() / b.sum() for a, b in map(squares, design.means_without) if b.any()]
    return r2_with_interval(*squares(design.means), without)


def _held_out_errors(members: Members, means: Array) -> Array:
    """Predict each stimulus with the scale factor and the members' weights from the others.

    A missing threshold costs more than any error that the theory, or a constant, makes elsewhere.
    """
    errors, n = np.zeros(means.size), int(members.predicted.sum())
    if n > 1:
        residuals = residuals_of(members, means)
        held_out = residuals * n / (n - 1)
        squares = np.maximum(np.sum(residuals**2, axis=1, keepdims=True) - residuals * held_out, 0)
        errors[members.predicted] = np.sum(
            weights_given(members, squares, n - 1) * held_out, axis=0
        )
    errors[~members.predicted] = np.abs(errors).max() + np.ptp(means)
    return errors


def _best_setting(members: Members, means: Array) -> str:
    if not members.predicted.any():
        return ""
    best = np.argmin(np.sum(residuals_of(members, means) ** 2, axis=1))
    return f"{members.settings[best]}, {members.rules[best]}"


def _noise_ceiling(design: StimulusMeans) -> float:
    """Return the score that the true curve would get, given the scatter of the repeats."""
    share = design.noise * np.mean(1 / design.counts) / design.means.var(ddof=1)
    return float(np.maximum(1 - share, 0))  # flat data can make the estimate negative


def _is_far_short(score: float, ceiling: float, design: StimulusMeans) -> bool:
    """Ask for a large gap, and one that the uncertainty of the noise cannot explain.

    The ceiling knows nothing of the levels of unlinked observers, which may be all of the gap.
    """
    if design.cohorts.any() or not (ceiling > 0 and score < _FAR_SHORT * ceiling):
        return False
    by_chance = stats.f.isf(_BY_CHANCE, design.stimuli.size - 1, design.noise_freedom)
    return bool(1 - score > by_chance * (1 - ceiling))
