"""A grid of stimuli that resolves both a population's posteriors and its prior."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays import chunks
from .._types import Array
from ..stimulus import Prior, density_of

_PRIOR_CELLS = 128
_LONGEST_CELL = 1.0  # in d′, which is about posterior SDs
_FEWEST_CELLS = 300  # along the code, so that faint tuning curves are resolved too
_MOST_CELLS = 2_000_000
_MOST_ROUNDS = 12
_COSTLY = 20_000_000  # cells × neurons, above which the last split goes unmeasured


class Grid(NamedTuple):
    """Cell edges in stimulus units, and the d′ accumulated from the first to each."""

    edges: Array
    distances: Array


def build_grid(
    prior: Prior, landmarks: Array, position: Callable[[Array], Array], n_neurons: int
) -> Grid:
    """Split cells until the responses at the two ends of each are hard to tell apart."""
    density, axis = density_of(prior), prior.axis
    ends = density.edges[[0, -1]]
    edges = np.concatenate([density.landmarks(_PRIOR_CELLS), landmarks, ends])
    edges = np.unique(edges[(edges >= ends[0]) & (edges <= ends[1])])
    edges = edges[np.isfinite(axis.to_coordinate(edges))]
    lengths = _lengths(edges, np.ones(edges.size - 1, bool), position, n_neurons)
    for _ in range(_MOST_ROUNDS):
        if not lengths.any():  # a code that says nothing
            break
        longest = min(_LONGEST_CELL, lengths.sum() / _FEWEST_CELLS)
        costly = lengths.sum() / longest * n_neurons > _COSTLY
        trusted = costly and lengths.max() <= 8 * longest
        if costly and not trusted:
            longest *= 8
        split = lengths > longest
        if not split.any():
            break
        # A margin, since the pieces come out unequal.
        pieces = np.where(split, np.ceil(1.1 * lengths / longest), 1).astype(int)
        if pieces.sum() > _MOST_CELLS:
            raise ValueError(
                f"This population tells apart about {lengths.sum():.1e} stimuli, past the limit of "
                f"{_MOST_CELLS * _LONGEST_CELL:.0e} for sums over the prior; use fewer spikes, "
                "or measures based on Fisher information."
            )
        cell = np.repeat(np.arange(pieces.size), pieces)
        piece = np.arange(cell.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        x = axis.to_coordinate(edges)
        inner = axis.to_stimulus(x[cell] + np.diff(x)[cell] * piece / pieces[cell])
        starts = np.where(piece > 0, np.clip(inner, edges[cell], edges[cell + 1]), edges[cell])
        edges, lengths, stale = np.append(starts, edges[-1]), lengths[cell], split[cell]
        if trusted:
            lengths /= pieces[cell]
            break
        lengths[stale] = _lengths(edges, stale, position, n_neurons)
    return Grid(edges, np.append(0.0, np.cumsum(lengths)))


def _lengths(
    edges: Array, wanted: np.ndarray, position: Callable[[Array], Array], n_neurons: int
) -> Array:
    """Return the distance across each wanted cell, visiting each edge about once."""
    cells = np.flatnonzero(wanted)
    lengths = np.empty(cells.size)
    for part in chunks(cells.size, n_neurons):
        needed = np.union1d(cells[part], cells[part] + 1)
        steps = np.diff(position(edges[needed]), axis=0)
        lengths[part] = np.linalg.norm(steps, axis=1)[np.searchsorted(needed, cells[part])]
    return lengths
