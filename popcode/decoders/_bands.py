"""Likelihoods of a population that `has_bands`, at a cost that does not grow with its size.

A Poisson log-likelihood is Σ r·drive − Σ rates. The first sum needs only the neurons that fired,
and the second is tabulated once. Each neuron's greatest drive over a block of stimuli puts a
ceiling on the likelihood there, and a block whose ceiling is too low is never visited.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from .._base.arrays import chunks
from .._base.types import Array
from ..population import Population
from ..population.internal import LOG_ZERO, QUIET, band_table, inner_bar

NEGLIGIBLE = 45.0  # nats below the best stimulus

_MOST_CEILINGS = 2**22


def distinct_spikes(r: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
    """Return sparse responses, and the row of each original one.

    The first row is silence, which stands for every silent trial. The others are ordered so that
    those that share neurons are together.
    """
    parts = []
    for part in chunks(len(r), r.shape[1], 2**23):
        fired = np.flatnonzero(r[part].any(axis=0))
        few = sparse.csr_array(r[part].take(fired, axis=1), dtype=float)
        parts.append(
            sparse.csr_array((few.data, fired[few.indices], few.indptr), r[part].shape),
        )
    spikes = sparse.vstack([sparse.csr_array((1, r.shape[1])), *parts], format="csr")
    spiking = np.flatnonzero(np.diff(spikes.indptr))
    spiking = spiking[np.argsort(spikes.indices[spikes.indptr[spiking]], kind="stable")]
    rows = np.zeros(len(r), int)
    rows[spiking - 1] = 1 + np.arange(spiking.size)
    return spikes[np.append(0, spiking)], rows


def banded_blocks(
    pop: Population,
    spikes: sparse.csr_array,
    with_silence: bool,
    points: Array,
    bonus: Array,
) -> Iterator[tuple[np.ndarray, slice, Array]]:
    """Yield rows of `distinct_spikes`, a block of points, and their log-likelihood plus bonus."""
    size, drive_over, totals, excess = band_table(pop, points)
    of_silence = bonus - totals
    if with_silence:
        for block in chunks(len(points), 1):
            yield np.zeros(1, int), block, of_silence[None, block].copy()

    def scores_in(index: int, rows: np.ndarray) -> Iterator[tuple[np.ndarray, slice, Array]]:
        block = slice(index * size, min((index + 1) * size, len(points)))
        for part in chunks(rows.size, size, 2**17):
            fired, counts = _dense_rows(spikes, rows[part])
            scores = counts @ np.maximum(drive_over(block, fired), LOG_ZERO).T
            scores += of_silence[block]
            yield rows[part], block, scores

    best_of_silence = np.maximum.reduceat(of_silence, np.arange(0, len(points), size))
    floor = np.full(spikes.shape[0], -np.inf)
    with inner_bar(len(floor) - 1, "Decoding", unit="responses") as bar:
        for part in chunks(len(floor) - 1, len(best_of_silence), _MOST_CEILINGS):
            batch = np.arange(part.start, part.stop) + 1
            ceilings = (spikes[batch] @ excess).toarray()
            ceilings += best_of_silence
            # The most promising block comes first, and sets the standard for the others.
            first = ceilings.argmax(axis=1)
            for index in np.unique(first):
                for rows, block, scores in scores_in(index, batch[first == index]):
                    floor[rows] = scores.max(axis=1) - NEGLIGIBLE
                    yield rows, block, scores
            live = ceilings >= (floor[batch] - QUIET * spikes[batch].sum(axis=1))[:, None]
            live[np.arange(batch.size), first] = False
            for index in np.flatnonzero(live.any(axis=0)).tolist():
                for rows, block, scores in scores_in(index, batch[live[:, index]]):
                    if (kept := scores.max(axis=1) >= floor[rows]).any():
                        yield rows[kept], block, scores[kept]
            bar.update(batch.size)


def _dense_rows(spikes: sparse.csr_array, rows: np.ndarray) -> tuple[np.ndarray, Array]:
    """Return the neurons that fired in these rows, and their counts. SciPy's indexing is slower."""
    starts, sizes = spikes.indptr[rows], spikes.indptr[rows + 1] - spikes.indptr[rows]
    entries = np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)
    fired, columns = np.unique(spikes.indices[entries], return_inverse=True)
    counts = np.zeros((rows.size, fired.size))
    counts[np.repeat(np.arange(rows.size), sizes), columns] = spikes.data[entries]
    return fired, counts
