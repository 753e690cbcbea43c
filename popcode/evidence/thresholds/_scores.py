"""R² of single populations against thresholds, on the points at which each has a threshold."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._base.types import Array
from .._family import CONSTANT
from .._intervals import lead_interval, r2_with_interval
from ._data import FEWEST_STIMULI, Thresholds

WEBER = "Weber's law"
REFERENCES = (WEBER, CONSTANT)


def reference_laws(s: Array, circular: bool) -> dict[str, Array]:
    """Return thresholds that know nothing of the prior. A circle has no zero for Weber's law."""
    weber = {} if circular else {WEBER: np.abs(s)}
    return weber | {CONSTANT: np.ones_like(s)}


def score_thresholds(
    data: Thresholds, predictions: Mapping[str, Mapping[str, Array]], circular: bool
) -> pd.DataFrame:
    """Score ``predictions[rule][theory]``, and the reference laws, under each rule."""
    references = reference_laws(data.stimuli, circular)
    rows: dict[str, dict[str, float]] = {}
    for rule, by_theory in predictions.items():
        suffix = "" if rule == "theory" else f"_{rule}"
        for name, score in _score_rule(data, {**by_theory, **references}).items():
            rows.setdefault(name, {}).update({f"{key}{suffix}": x for key, x in score.items()})
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("theory")


def _score_rule(data: Thresholds, predictions: Mapping[str, Array]) -> dict[str, dict[str, float]]:
    exists = {name: np.isfinite(values) & (values > 0) for name, values in predictions.items()}

    def by_stimulus(name: str, points: np.ndarray, power: int) -> Array:
        """Sum the errors at each stimulus, since its repeats share a theory's error there."""
        errors = np.log(data.measured[points] / predictions[name][points])
        _, stimulus = np.unique(data.stimuli[points], return_inverse=True)
        return np.bincount(stimulus, (errors - errors.mean()) ** power).astype(float)

    def squares(name: str, points: np.ndarray) -> Array:
        return by_stimulus(name, points, 2)

    def signed(name: str, points: np.ndarray) -> Array:
        return by_stimulus(name, points, 1) / np.sqrt(by_stimulus(name, points, 0))

    def squares_of_means(name: str, points: np.ndarray) -> float:
        return float(np.sum(signed(name, points) ** 2))

    def r2(name: str, points: np.ndarray) -> tuple[float, float, float]:
        if not _are_enough(data, points):
            return np.nan, np.nan, np.nan
        return r2_with_interval(squares(name, points), squares(CONSTANT, points))

    contenders, shared = _contenders(data, exists)
    ranking = {name: r2(name, shared)[0] for name in contenders}
    best = max(ranking, key=ranking.__getitem__, default=None)
    scores = {}
    for name, points in exists.items():
        gap, both = (np.nan, np.nan), shared & points
        if best and (name in contenders or name in REFERENCES) and _are_enough(data, both):
            without = [
                (squares_of_means(name, rest) - squares_of_means(best, rest))
                / squares(CONSTANT, rest).sum()
                for rest in _without_each_observer(data, both)
            ]
            ahead, behind = signed(best, both), signed(name, both)
            gap = lead_interval(ahead, behind, squares(CONSTANT, both), without)
        values = (*r2(name, points), points.sum(), ranking.get(name, np.nan), shared.sum(), *gap)
        keys = ("r2", "low", "high", "n", "shared_r2", "shared_n", "gap_low", "gap_high")
        scores[name] = dict(zip(keys, values, strict=True))
    return scores


def _are_enough(data: Thresholds, points: np.ndarray) -> bool:
    varied = np.unique(data.stimuli[points]).size >= FEWEST_STIMULI
    return bool(varied and np.ptp(data.measured[points]))


def _without_each_observer(data: Thresholds, points: np.ndarray) -> list[np.ndarray]:
    if data.observers is None:
        return []
    rests = [points & (data.observers != each) for each in np.unique(data.observers[points])]
    return [rest for rest in rests if _are_enough(data, rest)]


def _contenders(data: Thresholds, exists: Mapping[str, np.ndarray]) -> tuple[list[str], np.ndarray]:
    """Admit theories, fullest first, while they share half of the fullest one's points."""
    scored = [name for name in exists if name not in REFERENCES and _are_enough(data, exists[name])]
    scored.sort(key=lambda name: -exists[name].sum())
    contenders, shared = [], np.full(data.stimuli.size, bool(scored))
    for name in scored:
        left = shared & exists[name]
        if _are_enough(data, left) and 2 * left.sum() >= exists[scored[0]].sum():
            contenders.append(name)
            shared = left
    return contenders, shared
