"""Which codes the areas of ellipses reject, and the power of the prior that those areas follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._base.types import Array
from ...population import Population
from ...stimulus import JointPrior
from .._family import CONSTANT, OWN_RULE, Curves
from .._intervals import CONFIDENCE
from .._means import StimulusMeans
from ..exponent._slopes import slope_with_interval
from ..thresholds import LEAST_ERROR, ThresholdVerdict, judge_curves, rejected_by
from ._codes import Code, Prediction, predict
from ._data import MeasuredEllipses
from ._known import density, sampling_variance, smoothing_error


class AreaExponent(NamedTuple):
    value: float
    low: float
    high: float


class EllipseVerdict(NamedTuple):
    sizes: ThresholdVerdict  # in which a stimulus is the number of one of `points`
    design: StimulusMeans
    points: Array  # those that were used, and then candidates for a further measurement
    predictions: dict[str, Prediction]
    exponent: AreaExponent | None  # None if the prior has too few heights at the points


def judge_ellipses(
    data: MeasuredEllipses,
    prior: JointPrior,
    codes: Mapping[str, Code | Population],
    candidates: Array,
    seed: int,
) -> EllipseVerdict:
    """Judge each code, or population, on the areas alone."""
    design = data.log_sizes(prior)
    points = np.concatenate([data.points[: data.n_used], candidates])
    predictions = {name: predict(code, prior, points) for name, code in codes.items()}
    curves = _with_constant(predictions, prior, len(points), seed)
    sizes = judge_curves(design, curves, list(codes), np.arange(data.n_used, float(len(points))))
    return EllipseVerdict(sizes, design, points, predictions, area_exponent(data, prior, seed))


def rejected_codes(
    data: MeasuredEllipses, prior: JointPrior, predictions: Mapping[str, Prediction], seed: int
) -> list[str]:
    """Return those that `judge_ellipses` rejects, without its scores and forecasts."""
    curves = _with_constant(predictions, prior, data.n_used, seed)
    rejections, _ = rejected_by(curves, data.log_sizes(prior))
    return [name for name in rejections.rejected if name in predictions]


def _with_constant(
    predictions: Mapping[str, Prediction], prior: JointPrior, n_points: int, seed: int
) -> dict[str, dict[str, Curves]]:
    # Each starts from the seed, so that its family does not depend on what else is compared.
    curves = {name: x.curves(prior, np.random.default_rng(seed)) for name, x in predictions.items()}
    constant = Curves(("",), np.arange(float(n_points)), np.zeros((1, n_points)))
    return curves | {CONSTANT: {OWN_RULE: constant}}


def area_exponent(data: MeasuredEllipses, prior: JointPrior, seed: int) -> AreaExponent | None:
    """Regress the log area on the log density, both in the axes' coordinates."""
    points = data.points[: data.n_used]
    x = np.log(density(prior, points))
    if x.std() < 2 * LEAST_ERROR or np.unique(x.round(9)).size < 3:
        return None
    point, y, who = data.log_areas(prior)
    rng = np.random.default_rng(seed)
    value, low, high = slope_with_interval(point, x[point], y, who, CONFIDENCE, rng)

    # Smoothing the samples steepens the slope, and their noise flattens it.
    noise_share = sampling_variance(prior, points).mean() / x.var(ddof=1)
    if noise_share > 0.5:
        return None
    relative = np.hypot(smoothing_error(prior), noise_share / (1 - noise_share))
    margin = stats.norm.ppf((1 + CONFIDENCE) / 2) * relative * abs(value)
    below, above = np.hypot([value - low, high - value], margin)
    return AreaExponent(value, float(value - below), float(value + above))
