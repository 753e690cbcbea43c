"""Fisher information between neighbouring stimuli, free of the bias that noise gives it.

The distances d′² across a gap between stimuli, summed over neurons, are (∫ √I ds)² as long as the
stimuli are close.
"""

import dataclasses

import numpy as np
from scipy import sparse

from ..._base.types import Array
from ...population import Population
from ...recordings import GAUSSIAN, Recording, noise_of
from ._cells import Cells
from ._gaps import Gaps
from ._gaussian_gaps import GaussianGaps
from ._poisson_gaps import PoissonGaps
from ._predicted import fisher_terms
from ._profile import Averager, Profile
from ._sessions import allowing_for_sessions, shared_noise

_SATURATIONS = np.linspace(1e-6, 0.95, 96)  # in steps of 1 %; the correction diverges at 1
_SATURATED = 0.8  # of the greatest distance: such a step says nothing of what lies within it
_CLEAR = 4  # SDs of its noise: a fainter step is far from saturated
_CORRECTION_ERROR = 0.5  # of those for saturation and unequal trials, which are approximate


def fisher_profile(pop: Population, cells: Cells) -> Profile:
    """Return the Fisher information per neuron in each cell."""
    if not isinstance(pop, Recording):
        return _exact_profile(pop, cells)
    gaps = _gaps(pop, cells.period)
    size = gaps.pooling()
    before, left, right, after = (gaps.group(offset, size) for offset in range(-2, 2))
    distances, noise = gaps.distances(left, right)

    is_skipped = np.isin(gaps.start + gaps.rank, pop.curves.skipped.knot)
    ends = np.where(is_skipped, gaps.low, gaps.high)  # such a gap says nothing of what lies in it
    gap, cell, weights, turns = _overlaps(gaps.low, ends, cells)
    low, high = left.x[gap] + turns, right.x[gap] + turns
    averager = Averager.of(cells, cell, weights, low, high, root=2)
    shares = weights / np.bincount(cell, weights)[cell]
    shape = cells.usable.size, pop.n_neurons

    def by_neuron(values: Array) -> Array:
        return sparse.coo_array((values, (cell, gaps.neuron[gap])), shape=shape).toarray()

    def terms(per_gap: Array) -> Array:
        return by_neuron(shares * per_gap[gap] / (high - low) ** 2)

    own, present = terms(distances), by_neuron(shares)
    values = own.sum(axis=1)
    sides = [
        _saturation(*(terms(each * far.exists) for each in (distances, beside, across, noise)))
        for far, beside, across in [
            (before, gaps.distances(before, left)[0], gaps.distances(before, right)[0]),
            (after, gaps.distances(right, after)[0], gaps.distances(left, after)[0]),
        ]
    ]
    known = np.isfinite(sides)
    saturation = np.sum(sides, axis=0, where=known) / np.maximum(known.sum(axis=0), 1)
    saturation = np.maximum(saturation, _SATURATIONS[0])
    factors = -np.log1p(-saturation) / saturation

    kept = cells.usable & present.any(axis=1) & (saturation < _SATURATED)
    deviations = ((own - present * values[:, None]) * factors[:, None])[kept]
    floors = terms(noise)[kept]
    shifts = (
        (_CORRECTION_ERROR * (factors - 1) * values)[kept],
        gaps.relative_error * floors.sum(axis=1) * factors[kept],
        (_CORRECTION_ERROR * terms(gaps.imbalance(left, right)).sum(axis=1) * factors)[kept],
    )

    def terms_of(again: Gaps) -> Array:
        own = terms(again.distances(again.group(-1, size), again.group(0, size))[0])
        return (own * factors[:, None])[kept]

    shared = np.diag(shared_noise(pop, gaps, terms_of) * np.ones(kept.sum()))
    null_errors = np.sqrt(2 * np.sum(floors**2, axis=1) + shifts[1] ** 2)
    profile = _profile(averager, kept, (factors * values)[kept], deviations, null_errors, shifts)
    profile = dataclasses.replace(profile, covariance=profile.covariance + shared)
    return allowing_for_sessions(profile, deviations, pop)


def _gaps(pop: Recording, period: float | None) -> Gaps:
    return GaussianGaps(pop, period) if noise_of(pop) == GAUSSIAN else PoissonGaps(pop, period)


def _profile(
    averager: Averager,
    kept: np.ndarray,
    values: Array,
    deviations: Array,
    floors: Array,
    shifts: tuple[Array, ...] = (),
) -> Profile:
    """Take the covariance from each neuron's deviation from the mean, [cell, neuron]."""
    n = deviations.shape[1]
    floors = np.maximum(floors, 1e-9 * np.abs(values).max(initial=0) or 1.0)
    covariance = deviations @ deviations.T * n / max(n - 1, 1)
    # A few strong neurons can carry most of the information, and then it is they that count.
    loads = np.sum(deviations**2 / (floors**2 + values**2)[:, None], axis=0)
    freedom = loads.sum() ** 2 / (loads @ loads) if loads.any() else n
    return Profile(averager, kept, values, covariance, floors, max(freedom - 1, 2), shifts)


def _exact_profile(pop: Population, cells: Cells) -> Profile:
    """Do the same for a model, whose curves are known everywhere."""
    cell = cells.holding((cells.fine[1:] + cells.fine[:-1]) / 2)
    step = np.flatnonzero(cell >= 0)
    cell, s, low, high = cell[step], cells.stimuli[step], cells.fine[step], cells.fine[step + 1]
    shares = (high - low) / np.bincount(cell, high - low)[cell]
    own = np.zeros((cells.usable.size, pop.n_neurons))
    for part, fisher in fisher_terms(pop, s):
        np.add.at(own, cell[part], shares[part, None] * fisher)
    values = own[cells.usable].mean(axis=1)
    if not values.any():
        raise ValueError("None of its neurons changes its response with the stimulus.")
    deviations = (own[cells.usable] - values[:, None]) / pop.n_neurons
    averager = Averager.of(cells, cell, high - low, low, high, root=2)
    return _profile(averager, cells.usable, values, deviations, 0 * values)


def _overlaps(low: Array, high: Array, cells: Cells) -> tuple[np.ndarray, np.ndarray, Array, Array]:
    """Return each gap and cell that overlap, by how much, and after what turn of a circle."""
    period, found = cells.period, []
    for turn in (-period, 0.0, period) if period else (0.0,):
        for cell in np.flatnonzero(cells.usable):
            start, stop = cells.edges[cell : cell + 2]
            lengths = np.minimum(high + turn, stop) - np.maximum(low + turn, start)
            gap = np.flatnonzero(lengths > 1e-9 * (stop - start))
            found.append((gap, np.full(gap.size, cell), lengths[gap], np.full(gap.size, turn)))
    gap, cell_of, lengths, turns = map(np.concatenate, zip(*found, strict=True))
    return gap, cell_of, lengths, turns


def _saturation(own: Array, beside: Array, across: Array, noise: Array) -> Array:
    """Return each step's d′² as a share of the most that it could be; NaN if it has no neighbour.

    Once two stimuli drive different neurons, moving them apart adds no distance. For bell-shaped
    curves d′² = c (1 − exp(−z² / c)), where z = ∫ √I ds. Two steps side by side, and the step
    across both, show how far from additive the distances are, and so give c. The arguments are
    [cell, neuron].
    """
    a, b = (np.maximum(each.sum(axis=1), 0)[:, None] for each in (own, beside))
    # Noise must not pass for saturation, so the double step is allowed two SDs of it.
    error = 2 * np.sqrt(np.maximum(np.sum(noise * (noise + own + beside), axis=1), 0))
    a = a * (a > _CLEAR * np.sqrt(2 * np.sum(noise**2, axis=1, keepdims=True)))
    both = across.sum(axis=1) + error
    ceilings = np.maximum(np.maximum(a, b), np.finfo(float).tiny) / _SATURATIONS
    lengths = np.sqrt(-np.log1p(-a / ceilings)) + np.sqrt(-np.log1p(-b / ceilings))
    too_long = -ceilings * np.expm1(-(lengths**2)) > both[:, None]
    chosen = np.minimum(too_long.sum(axis=1), _SATURATIONS.size - 1)
    return np.where(beside.any(axis=1), a[:, 0] / ceilings[np.arange(len(a)), chosen], np.nan)
