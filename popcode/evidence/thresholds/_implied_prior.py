"""The prior under which measured thresholds would be those of an optimal code."""

import numpy as np
import pandas as pd

from ..._base.tables import stacked
from ...stimulus import Prior
from ...theories.density_gain._tables import OBJECTIVES, unimodal
from .._intervals import t_quantile
from .._means import StimulusMeans


def implied_prior(design: StimulusMeans, prior: Prior) -> pd.DataFrame:
    """Return a density per stimulus unit and its 95 % interval, by objective and stimulus.

    Thresholds fix its shape alone, so it is given the geometric mean of the prior at these stimuli.
    """
    s, k = design.stimuli, design.stimuli.size
    log_slope, given = np.log(prior.axis.slope(s)), prior.pdf(s)
    variance, freedom = _noise(design, prior)
    each = variance / design.counts
    margin = t_quantile(freedom) * np.sqrt(each * (1 - 2 / k) + each.mean() / k)
    tables = {}
    for objective, alpha in OBJECTIVES.items():
        power = 2 / unimodal(alpha).fisher.prior
        logs = log_slope - power * (design.means + log_slope)
        logs += np.mean(np.log(given) - logs)
        with np.errstate(over="ignore"):
            density, low, high = np.exp(logs + power * np.outer([0, -1, 1], margin))
        columns = {"stimulus": s, "density": density, "low": low, "high": high, "given": given}
        tables[objective] = pd.DataFrame(columns)
    return stacked(tables, "objective")


def _noise(design: StimulusMeans, prior: Prior) -> tuple[float, float]:
    """Return the variance of one log threshold, and its degrees of freedom.

    Without repeats it comes from each point's distance to the line through its two neighbours
    (Gasser, Sroka & Jennen-Steinmetz 1986), which real curvature can only widen.
    """
    if design.noise_freedom:
        return design.noise, design.noise_freedom
    x, y = prior.axis.to_coordinate(design.stimuli), design.means
    after = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    misses = (1 - after) * y[:-2] + after * y[2:] - y[1:-1]
    variance = np.mean(misses**2 / (1 + after**2 + (1 - after) ** 2))
    return float(variance), max(1.0, misses.size / 2)  # neighbouring misses share their points
