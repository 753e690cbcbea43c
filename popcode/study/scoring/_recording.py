"""Score each theory's density, widths and Fisher information against recorded neurons.

A theory's dozen neurons cannot be paired with a recording's hundreds, so both are summarised in the
same bins of the stimulus, and compared by shape alone.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._types import Array
from ...measures import fisher_information
from ...population import Population
from ._exponent import well_recorded_stimuli

QUANTITIES = ("density", "width", "fisher")
N_RESAMPLES = 2000
_LEVELS = (0.025, 0.975)
_MOST_BINS = 8
_FEWEST_BINS = 4
_NEURONS_PER_BIN = 3


def score_recording(
    recording: Population, theories: Mapping[str, Population], seed: int
) -> pd.DataFrame:
    """Return R² and its 95 % interval for each quantity, from reweighting the neurons at random."""
    n_bins = min(_MOST_BINS, recording.n_neurons // _NEURONS_PER_BIN)
    if n_bins < _FEWEST_BINS:
        raise ValueError(
            f"{recording.n_neurons} neurons are too few to score theories against; "
            f"it takes {_FEWEST_BINS * _NEURONS_PER_BIN}."
        )
    s = well_recorded_stimuli(recording, recording.prior)
    bins = np.array_split(s, n_bins)
    edges = np.array([s[0], *(each[0] for each in bins[1:]), s[-1]])

    inside = (recording.preferred >= edges[:-1, None]) & (recording.preferred < edges[1:, None])
    fisher = np.array(
        [(recording.tuning(b) * recording.curves.slope(b) ** 2).mean(0) for b in bins]
    )
    weights = np.random.default_rng(seed).exponential(size=(1 + N_RESAMPLES, recording.n_neurons))
    weights[0] = 1  # the recording as it is
    counts = weights @ inside.T
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.exp(weights @ (inside * np.log(recording.widths)).T / counts)
    # Half a neuron more in each bin keeps an empty one from being dropped.
    measured = {
        "density": (counts + 0.5) / np.diff(edges),
        "width": widths,
        "fisher": weights @ fisher.T,
    }

    rows: dict[str, dict[str, float]] = {}
    for name, pop in theories.items():
        rows[name] = row = {}
        for quantity, predicted in zip(QUANTITIES, _binned(pop, edges, bins), strict=True):
            r2 = scale_free_r2(measured[quantity], predicted)
            row[f"{quantity}_r2"] = float(r2[0])
            row[f"{quantity}_low"], row[f"{quantity}_high"] = interval(r2[1:])
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("theory")


def _binned(pop: Population, edges: Array, bins: list[Array]) -> tuple[Array, Array, Array]:
    """Return a theory's density, width and Fisher information in each bin."""
    to_coordinate, period = pop.axis.to_coordinate, pop.prior.period
    order = np.argsort(pop.preferred)
    x, ranks = to_coordinate(pop.preferred[order]), np.arange(pop.n_neurons) + 0.5
    middles = (to_coordinate(edges[1:]) + to_coordinate(edges[:-1])) / 2
    widths = np.exp(np.interp(middles, x, np.log(pop.widths[order]), period=period))
    if period:
        x = np.concatenate([x - period, x, x + period])
        ranks = np.arange(x.size) + 0.5
    else:  # the outer neurons' shares reach at least to the ends of the bins
        low, high = to_coordinate(edges[[0, -1]])
        reach = np.diff(x)[[0, -1]] / 2 if x.size > 1 else np.zeros(2)
        x = np.concatenate([[min(low, x[0] - reach[0])], x, [max(high, x[-1] + reach[1])]])
        ranks = np.concatenate([[0], ranks, [pop.n_neurons]])
    density = np.diff(np.interp(to_coordinate(edges), x, ranks)) / np.diff(edges)
    return density, widths, np.array([fisher_information(pop, each).mean() for each in bins])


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
