"""Score predictions against measurements, by shape alone, with bootstrap intervals."""

import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import _checks
from ..._labels import by_stimulus
from ..._types import Array
from ...stimulus import Prior, same_stimuli, warn_of_angle_unit

# Stimuli and the threshold measured at each: a pair of arrays, or a table of two columns.
ThresholdsLike: TypeAlias = tuple[ArrayLike, ArrayLike] | list[ArrayLike] | pd.DataFrame

REFERENCES = ("Weber's law", "constant")
N_RESAMPLES = 2000
_NAMES_THRESHOLDS = re.compile(r"thresh|jnd|limen", re.IGNORECASE)
_FEWEST_STIMULI = 3
_MOST_BLOCKS = 500
_LEVELS = (0.025, 0.975)


class Thresholds(NamedTuple):
    stimuli: Array
    measured: Array


def as_thresholds(thresholds: ThresholdsLike, prior: Prior) -> Thresholds:
    """Return a pair of arrays, or the two columns of a table, checked."""
    if isinstance(thresholds, pd.DataFrame):
        # Columns go by position, unless only the first is named for thresholds.
        columns = sorted(
            thresholds.items(), key=lambda item: bool(_NAMES_THRESHOLDS.search(str(item[0])))
        )
        thresholds = [column for _, column in columns]
    try:
        s, measured = thresholds
    except (TypeError, ValueError):
        raise ValueError("thresholds is not a pair; give (stimuli, measured thresholds).") from None
    measured = by_stimulus("thresholds", measured, s, "the stimuli")
    s, measured = prior.axis.check(s, "stimuli"), _checks.finite_array("thresholds", measured)
    warn_of_angle_unit("the stimuli", s, prior.axis)
    if s.ndim != 1 or s.shape != measured.shape or not s.size:
        raise ValueError(
            f"There are {s.shape} stimuli and {measured.shape} thresholds; give two rows "
            "of equal length."
        )
    _checks.refuse_where(
        measured <= 0, "thresholds", measured, "is not positive", "leave such points out"
    )
    return Thresholds(s, measured)


def checked_thresholds(thresholds: ThresholdsLike, prior: Prior) -> Thresholds:
    """Return thresholds that are enough to score a shape against."""
    s, measured = as_thresholds(thresholds, prior)
    s = same_stimuli(s, prior.axis)
    if (covered := np.unique(s[prior.pdf(s) > 0]).size) < _FEWEST_STIMULI:
        raise ValueError(
            f"The thresholds were measured at {covered} stimuli within the prior, which runs from "
            f"{prior.support[0]:g} to {prior.support[1]:g}; give 3 or more, in the prior's units."
        )
    if np.ptp(measured) == 0:
        raise ValueError(
            f"Every threshold is {measured[0]:g}, so R² is undefined; give data that vary."
        )
    return Thresholds(s, measured)


def scale_free_r2(measured: Array, predicted: Array, weights: Array | float = 1.0) -> Array:
    """Return the R² of log measured values, after the best scaling of the predicted ones.

    Points run along the last axis, and count only where both are positive and finite. The result
    is NaN if that leaves no variance to explain.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        logs, residuals = np.log(measured), np.log(measured / predicted)
        usable = np.isfinite(residuals)
        weights = weights * usable

        def variance(values: Array) -> Array:
            values = np.where(usable, values, 0.0)
            mean = np.sum(weights * values, -1, keepdims=True) / np.sum(weights, -1, keepdims=True)
            return np.sum(weights * (values - mean) ** 2, -1)

        total = variance(logs)
        return np.where(total > 1e-20, 1 - variance(residuals) / total, np.nan)


def interval(resampled: Array) -> tuple[float, float]:
    """Return the central 95 % of the resamples in which the score exists."""
    resampled = resampled[np.isfinite(resampled)]
    low, high = np.quantile(resampled, _LEVELS) if resampled.size else (np.nan, np.nan)
    return float(low), float(high)


def score_thresholds(
    data: Thresholds, predictions: Mapping[str, Mapping[str, Array]], circular: bool, seed: int
) -> pd.DataFrame:
    """Score ``predictions[rule][theory]``, and the reference laws, under each rule.

    Thresholds at one stimulus share a theory's error there, so whole stimuli are resampled.
    """
    weights = _resampling_weights(data.stimuli, np.random.default_rng(seed))
    references = dict(
        zip(REFERENCES, (np.abs(data.stimuli), np.ones_like(data.stimuli)), strict=True)
    )
    if circular:  # which has no zero for Weber's law to start from
        del references[REFERENCES[0]]
    rows: dict[str, dict[str, float]] = {}
    for rule, by_theory in predictions.items():
        suffix = "" if rule == "theory" else f"_{rule}"
        for name, score in _score_rule(data, {**by_theory, **references}, weights).items():
            rows.setdefault(name, {}).update({f"{key}{suffix}": x for key, x in score.items()})
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("theory")


def _score_rule(
    data: Thresholds, predictions: Mapping[str, Array], weights: Array
) -> dict[str, dict[str, float]]:
    exists = {name: np.isfinite(values) & (values > 0) for name, values in predictions.items()}
    scores: dict[str, dict[str, float]] = {}
    for name, predicted in predictions.items():
        r2, (low, high) = np.nan, (np.nan, np.nan)
        if np.unique(data.stimuli[exists[name]]).size >= _FEWEST_STIMULI:
            r2 = float(scale_free_r2(data.measured, predicted))
            low, high = interval(scale_free_r2(data.measured, predicted, weights))
        scores[name] = {"r2": r2, "low": low, "high": high, "n": int(exists[name].sum())}

    # Rank on points that all contenders share, so that none gains or loses by lacking some.
    contenders, shared = _contenders(data, exists, scores)
    common = {name: np.where(shared, predictions[name], np.inf) for name in contenders}
    ranking = {name: float(scale_free_r2(data.measured, common[name])) for name in contenders}
    best = leader(pd.Series(ranking, dtype=float))
    for name, predicted in predictions.items():
        low, high = np.nan, np.nan
        if best is not None and (name in contenders or name in REFERENCES):
            both = weights * (shared & exists[name])
            ahead, behind = (
                scale_free_r2(data.measured, p, both) for p in (common[best], predicted)
            )
            low, high = interval(ahead - behind)
        ranked = {"shared_r2": ranking.get(name, np.nan), "shared_n": int(shared.sum())}
        scores[name] |= ranked | {"gap_low": low, "gap_high": high}
    return scores


def _contenders(
    data: Thresholds, exists: Mapping[str, np.ndarray], scores: Mapping[str, Mapping[str, float]]
) -> tuple[list[str], np.ndarray]:
    """Admit theories, fullest first, while they share half of the fullest one's points."""
    scored = [name for name in scores if name not in REFERENCES and np.isfinite(scores[name]["r2"])]
    scored.sort(key=lambda name: -scores[name]["n"])
    contenders, shared = [], np.full(data.stimuli.size, bool(scored))
    for name in scored:
        left = shared & exists[name]
        varied = np.unique(data.stimuli[left]).size >= _FEWEST_STIMULI and np.ptp(
            data.measured[left]
        )
        if varied and 2 * left.sum() >= scores[scored[0]]["n"]:
            contenders.append(name)
            shared = left
    return contenders, shared


def leader(shared_r2: pd.Series) -> str | None:
    return None if shared_r2.isna().all() else str(shared_r2.idxmax())


def _resampling_weights(stimuli: Array, rng: np.random.Generator) -> Array:
    distinct, block = np.unique(stimuli, return_inverse=True)
    n_blocks = min(distinct.size, _MOST_BLOCKS)
    _checks.array_size("The bootstrap of the thresholds", 10 * N_RESAMPLES, stimuli.size)
    counts = rng.multinomial(n_blocks, np.full(n_blocks, 1 / n_blocks), N_RESAMPLES)
    return counts[:, block * n_blocks // distinct.size].astype(float)
