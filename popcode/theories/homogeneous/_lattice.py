"""Where the neurons sit. Spacings and centres are in the axis's coordinate."""

import numpy as np

from ..._base.types import Array
from ...stimulus import Prior

DEFAULT_NEURONS = 12
MAX_NEURONS = 10_000

_MARGIN_SDS = 6
_NEGLECTED = 1e-5  # in each tail: its mass, plus its squared error in squared spacings


def lattice_spacing(prior: Prior, n_neurons: int | None, spacing: float | None) -> float:
    """Return the spacing: as given, or so that the neurons span the prior's bulk."""
    if prior.period:
        return prior.period / _ring_size(prior.period, n_neurons, spacing)
    if spacing is not None:
        return spacing
    return float(np.ptp(_bulk(prior))) / max((n_neurons or DEFAULT_NEURONS) - 1, 1)


def finite_lattice(prior: Prior, n_neurons: int, spacing: float) -> Array:
    """Return centres set evenly about the middle of the prior's bulk."""
    (low, high), extent = _bulk(prior), spacing * (n_neurons - 1)
    if np.isclose(extent, high - low, rtol=1e-12, atol=0):  # rounding must not push an end outside
        return np.linspace(low, high, n_neurons)
    return (low + high - extent) / 2 + spacing * np.arange(n_neurons)


def ring(prior: Prior, spacing: float) -> Array:
    """Return centres all around the circle, starting at its origin."""
    low, high = prior.support
    return low + spacing * np.arange(round((high - low) / spacing))


def tiling_lattice(prior: Prior, spacing: float, tuning_sd: float) -> Array:
    """Return centres that reach so far that the lattice might as well be endless."""
    axis, median = prior.axis, np.array(prior.median())
    s, weights = prior.quadrature()
    if np.isfinite(sd := prior.sd()):
        weights = weights * (1 + ((s - median) / min(spacing / axis.slope(median), sd)) ** 2)
    below, above = (np.searchsorted(np.cumsum(w), _NEGLECTED) for w in (weights, weights[::-1]))
    ends = axis.to_coordinate(s[[below, -1 - above]]) + _MARGIN_SDS * tuning_sd * np.array([-1, 1])
    middle = axis.to_coordinate(median)
    first, last = np.round((ends - middle) / spacing)
    if last - first >= MAX_NEURONS:
        raise ValueError(
            f"spacing={spacing:g} needs {last - first + 1:.3g} neurons to tile the prior "
            f"{prior.name}, past the limit of {MAX_NEURONS:,}; give a wider spacing, n_neurons, "
            "or bounds for the prior."
        )
    return middle + spacing * np.arange(first, last + 1)


def _bulk(prior: Prior) -> Array:
    return prior.axis.to_coordinate(np.array(prior.bulk))


def _ring_size(period: float, n_neurons: int | None, spacing: float | None) -> int:
    if spacing is None:
        return n_neurons or DEFAULT_NEURONS
    size = n_neurons or min(max(round(period / spacing), 1), MAX_NEURONS)
    if not np.isclose(size * spacing, period, rtol=1e-6, atol=0):
        raise ValueError(
            f"spacing={spacing:g} does not close a ring of period {period:g} with {size:,} neurons "
            f"(at most {MAX_NEURONS:,}); give spacing={period / size:.8g}, or n_neurons alone."
        )
    return size
