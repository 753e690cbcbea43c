"""What each family predicts at stimuli that were not measured, and where to measure next."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.types import Array
from ._members import Members, residuals_of, weights_given

_BAND = (0.1, 0.9)


class Forecast(NamedTuple):
    """Log thresholds on a grid, at the scale of the data; NaN where most members have none."""

    mean: Array  # over the members, each weighted by its fit to the data
    sd: Array  # likewise
    low: Array  # quantiles over the members, unweighted
    high: Array

    def table(self, grid: Array) -> pd.DataFrame:
        predicted, low, high = np.exp([self.mean, self.low, self.high])
        return pd.DataFrame({"stimulus": grid, "predicted": predicted, "low": low, "high": high})


class Contrast(NamedTuple):
    """The stimulus at which two theories differ most, for their errors and the data's scatter."""

    leader: str
    rival: str
    stimulus: float
    ratio: float  # the rival's threshold over the leader's
    separation: float  # in SDs of one new measurement


def forecast(members: Members, means: Array) -> Forecast:
    measured, on_grid = np.hsplit(members.logs, [means.size])
    scaled = on_grid + (means - measured)[:, members.predicted].mean(axis=1, keepdims=True)
    residuals = residuals_of(members, means)
    weights = weights_given(members, np.sum(residuals**2, axis=1), residuals.shape[1])

    exists = np.isfinite(scaled)
    known = weights @ exists > 0.5
    logs = np.ma.masked_array(np.where(exists, scaled, 0), ~exists)[:, known]
    result = np.full((4, known.size), np.nan)
    if known.any():
        mean = np.ma.average(logs, 0, weights)
        sd = np.sqrt(np.ma.average((logs - mean) ** 2, 0, weights))
        low, high = np.nanquantile(logs.filled(np.nan), _BAND, axis=0)
        result[:, known] = mean, sd, np.minimum(low, mean), np.maximum(high, mean)
    return Forecast(*result)


def best_contrast(
    leader: str, rival: str, forecasts: Mapping[str, Forecast], grid: Array, scatter: float
) -> Contrast:
    a, b = forecasts[leader], forecasts[rival]
    uncertainty = np.sqrt(a.sd**2 + b.sd**2 + scatter**2 + np.finfo(float).eps)
    gap = np.nan_to_num(b.mean - a.mean)
    separation = np.nan_to_num(np.abs(gap) / uncertainty)
    best = separation.argmax()
    return Contrast(
        leader, rival, float(grid[best]), float(np.exp(gap[best])), float(separation[best])
    )
