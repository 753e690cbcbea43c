"""The density of preferred stimuli and the widths of curves, where neither is censored.

Near an end of the recorded range, a curve may peak outside it, or not come down again within it.
Leaving out just those neurons would leave too few there, and only narrow ones. So a cell is used
only if nearly all of its neurons were seen in full.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from ..._base.arrays import chunks
from ..._base.types import Array
from ...population import Population
from ...population.internal import has_peak, lobe_reaches
from ...recordings import Recording, peaks_of
from ._cells import Cells
from ._profile import FEWEST_CELLS, Averager, Profile
from ._sessions import allowing_for_sessions

_NEARLY_ALL = 0.8  # of a cell's neurons; asking for all would let one noisy curve drop the cell
_FEWEST_WIDTHS = 2  # in a cell
_MOST_EVENED = 0.3  # the uncertainty, at one SD, in how much the widths differ
_TOO_REGULAR = 0.005  # a p-value
_FEW_NEURONS = 2  # the error of a count that is truly small


class _Neurons(NamedTuple):
    """The tuned neurons that peak in a usable cell."""

    number: np.ndarray  # in the population
    cell: np.ndarray
    x: Array  # the middle of its width
    widths: Array  # in the coordinate
    bandwidths: Array
    is_seen: np.ndarray
    is_whole: np.ndarray


def shape_profiles(pop: Population, cells: Cells) -> dict[str, Profile]:
    neurons = _neurons(pop, cells)
    return {"density": _density(neurons, cells, pop), "width": _widths(neurons, cells, pop)}


def _neurons(pop: Population, cells: Cells) -> _Neurons:
    x = pop.axis.to_coordinate(pop.preferred)
    cell = cells.holding(x)
    chosen = (cell >= 0) & cells.usable[cell]
    if isinstance(pop, Recording):
        is_tuned, is_seen, is_whole, halves = peaks_of(pop)
        chosen &= is_tuned
        if not cells.period:
            chosen &= ~np.isclose(x, pop.curves.spans, 0, 1e-9 * np.ptp(cells.fine)).any(axis=0)
        bandwidths = pop.bandwidths
        widths, x = _highest_lobes(pop, halves, x, cells)
    else:
        is_seen = is_whole = chosen = chosen & has_peak(pop)
        bandwidths = np.zeros(pop.n_neurons)
        widths = pop.widths * pop.axis.slope(pop.preferred)
    fields = cell, cells.unwrapped(x), widths, bandwidths, is_seen, is_whole
    return _Neurons(np.flatnonzero(chosen), *(each[chosen] for each in fields))


def _highest_lobes(
    pop: Recording, drives: Array, peaks: Array, cells: Cells
) -> tuple[Array, Array]:
    """Return the length over which each peak's lobe is above a drive, and the middle of that."""
    x = cells.fine
    parts = (x[part.start : part.stop + 1] for part in chunks(x.size - 1, pop.n_neurons))
    excesses = ((each, pop.curves.drive(pop.axis.to_stimulus(each)) - drives) for each in parts)
    left, right = lobe_reaches(excesses, peaks, x[[0, -1]], cells.period)
    return left + right, peaks + (right - left) / 2


def _uncensored(neurons: _Neurons, is_known: np.ndarray, cells: Cells) -> np.ndarray:
    """Return the run of cells from the first to the last in which nearly all neurons are known."""
    if cells.period:
        return cells.usable
    counts, known = (np.bincount(neurons.cell, w, cells.usable.size) for w in (None, is_known))
    good = (counts > 0) & (known >= _NEARLY_ALL * counts)
    return cells.usable & (np.cumsum(good) > 0) & (np.cumsum(good[::-1]) > 0)[::-1]


def _density(neurons: _Neurons, cells: Cells, pop: Population) -> Profile:
    kept, lengths = _uncensored(neurons, neurons.is_seen, cells), np.diff(cells.edges)
    averager = Averager.of(cells, np.arange(kept.size), lengths, cells.edges[:-1], cells.edges[1:])
    counts = np.bincount(neurons.cell, minlength=kept.size)[kept]
    unit = 1 / lengths[kept] / max(counts.sum(), 1)
    variances = (counts + 0.5) * unit**2
    covariance = np.diag(variances * _dispersion(counts * unit, variances))
    profile = Profile(averager, kept, counts * unit, covariance, _FEW_NEURONS * unit, np.inf)
    terms = np.zeros((kept.size, pop.n_neurons))
    terms[neurons.cell, neurons.number] = 1
    deviations = (terms[kept] - counts[:, None] / pop.n_neurons) * unit[:, None]
    return allowing_for_sessions(profile, deviations, pop)


def _dispersion(values: Array, variances: Array) -> float:
    """Return 1 for a random sample of neurons, and less for one as regular as a model's lattice."""
    if values.size < FEWEST_CELLS:
        return 1.0
    ratio = np.mean(np.diff(values, 2) ** 2 / np.convolve(variances, [1, 4, 1], "valid"))
    freedom = (values.size - 2) / 2  # neighbouring differences share their cells
    return float(ratio) if stats.chi2.cdf(ratio * freedom, freedom) < _TOO_REGULAR else 1.0


def _widths(neurons: _Neurons, cells: Cells, pop: Population) -> Profile:
    known = neurons.is_whole & (neurons.widths > 0)
    kept = _uncensored(neurons, known, cells)
    cell = cells.holding(neurons.x)  # noise moves the middle of a curve far less than its peak
    known &= cell >= 0
    cell, x, widths = cell[known], neurons.x[known], neurons.widths[known]
    counts = np.bincount(cell, minlength=kept.size)
    means = np.bincount(cell, widths, kept.size) / np.maximum(counts, 1)
    kept = kept & (counts >= _FEWEST_WIDTHS)
    freedom = max(counts[kept].sum() - kept.sum(), 1)
    spread = np.sum((widths / means[cell] - 1)[kept[cell]] ** 2) / freedom
    errors = means[kept] * np.sqrt(spread / counts[kept])
    # A curve cannot be seen to be much narrower than the gaps between stimuli.
    gaps = np.diff(cells.edges) / np.diff(np.searchsorted(cells.recorded, cells.edges))
    blur = (means - np.sqrt(np.maximum(means**2 - gaps**2, 0)))[kept]
    averager = Averager.of(cells, cell, np.ones(cell.size), x - widths / 2, x + widths / 2, root=-1)
    # Smoothing evens widths out, the more as the ripple that it halves comes near their own size.
    evened = np.median(2 * np.pi * neurons.bandwidths[known] / widths) ** 2 if kept.any() else 0.0
    contrast = min(evened, _MOST_EVENED) * (means[kept] - means[kept].sum() / max(kept.sum(), 1))
    floors = np.maximum(errors, 1e-6 * means[kept])
    profile = Profile(
        averager, kept, means[kept], np.diag(errors**2), floors, freedom, (blur, contrast)
    )
    deviations = np.zeros((kept.size, pop.n_neurons))
    deviations[cell, neurons.number[known]] = (widths - means[cell]) / counts[cell]
    return allowing_for_sessions(profile, deviations[kept], pop)
