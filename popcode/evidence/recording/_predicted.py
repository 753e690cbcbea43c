"""What a model population predicts of a recording."""

from collections.abc import Iterator

import numpy as np

from ..._base.arrays import chunks
from ..._base.types import Array
from ...population import Population
from ...population.internal import fisher_by_neuron, has_peak

QUANTITIES = ("density", "width", "fisher")
NEURON_POINTS = 400  # at which a family's quantities are tabulated
_LEAST = 1e-12  # of a curve's largest value
_STEP = 1e-3  # of the distance to the next stimulus


def neuron_curves(pop: Population, s: Array) -> dict[str, Array]:
    """Return each quantity at ascending stimuli, per unit of the axis's coordinate."""
    axis, period = pop.axis, pop.prior.period
    x, order = axis.to_coordinate(s), np.argsort(pop.preferred)
    order = order[has_peak(pop)[order]]
    peaks = axis.to_coordinate(pop.preferred[order])
    widths = (pop.widths * axis.slope(pop.preferred))[order]
    flat = np.ones(s.size)  # all that can be said for a code without peaks
    curves = {
        "density": np.gradient(_ranks(x, peaks, period), x) if peaks.size else flat,
        "width": np.interp(x, peaks, widths, period=period) if peaks.size else flat,
        "fisher": np.concatenate([terms.sum(axis=1) for _, terms in fisher_terms(pop, s)]),
    }
    return {name: np.maximum(each, _LEAST * each.max() or 1.0) for name, each in curves.items()}


def fisher_terms(pop: Population, s: Array) -> Iterator[tuple[slice, Array]]:
    """Yield the Fisher information by stimulus and neuron, for one part of s after another.

    Neurons that are neither Poisson nor Gaussian get h′² / h, which a recording would measure.
    """
    x = pop.axis.to_coordinate(s)
    steps = _STEP * np.abs(pop.axis.difference(x, np.append(x[1:], x[-2])))
    for part in chunks(s.size, pop.n_neurons):
        if (terms := fisher_by_neuron(pop, s[part])) is not None:
            yield part, terms / pop.axis.slope(s[part])[:, None] ** 2
            continue
        below, above = (
            np.sqrt(pop.tuning(pop.axis.to_stimulus(x[part] + side * steps[part])))
            for side in (-1, 1)
        )
        yield part, ((above - below) / steps[part, None]) ** 2


def _ranks(x: Array, peaks: Array, period: float | None) -> Array:
    """Return how many neurons prefer less than each x, as a continuous function."""
    if period:
        peaks = np.concatenate([peaks - period, peaks, peaks + period])
        return np.interp(x, peaks, np.arange(peaks.size))
    # The outer neurons' shares reach at least to the ends.
    reach = np.diff(peaks)[[0, -1]] / 2 if peaks.size > 1 else np.zeros(2)
    ends = min(x[0], peaks[0] - reach[0]), max(x[-1], peaks[-1] + reach[1])
    ranks = np.concatenate([[0], np.arange(peaks.size) + 0.5, [peaks.size]])
    return np.interp(x, np.concatenate([ends[:1], peaks, ends[1:]]), ranks)
