"""A grid of stimuli that resolves both a population's posteriors and its prior."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._base.arrays import chunks
from .._base.types import Array
from ..stimulus import Nodes, Prior, density_of
from ._bands import curves_near, has_bands, rows_at_once
from ._reporting import inner_bar

if TYPE_CHECKING:
    from ._population import Population

MOST_STIMULI = 3_000_000  # that a population tells apart, by an estimate made before any work
MOST_RATES = 50_000_000_000  # those stimuli × the neurons that each one drives
MOST_NARROW_CURVES = 200_000

_MOST_CELLS = 3_600_000  # in case that estimate is too low
_REMEDY = "use fewer neurons or spikes, or measures based on Fisher information"
_PRIOR_CELLS = 128
_LONGEST_CELL = 1.0  # in d′, which is about posterior SDs
_FEWEST_CELLS = 300  # along the code, so that faint tuning curves are resolved too
_MOST_ROUNDS = 12
_COSTLY = 20_000_000  # cells × neurons, above which the last split goes unmeasured
_PROBES = (np.arange(1, 10) * (np.sqrt(5) - 1) / 2) % 1  # quantiles in step with no lattice
_NUDGE = 1e-8
_CELLS_AT_ONCE = 2**15


class ResolvingGrid(NamedTuple):
    """Cell edges in stimulus units, and the d′ accumulated from the first to each."""

    edges: Array
    distances: Array


def separations(pop: "Population", s1: Array, s2: Array) -> Array:
    """Return about d′, or more, between the two stimuli of each pair, if they are close."""
    result = np.empty(len(s1))
    for part in chunks(len(s1), 2 * pop.n_neurons):
        both = np.append(s1[part], s2[part])
        first, second = np.split(pop.response._position(curves_near(pop, both), both), 2)
        result[part] = np.linalg.norm(second - first, axis=1)
    return result


def estimate_length(pop: "Population") -> float:
    """Return the d′ along the whole code, were it everywhere as precise as at a typical stimulus.

    Half of the prior is coded at least that well, so the true length is at least about half of it.
    """
    starts, ends = np.split(pop.prior.ppf(np.append(_PROBES, _PROBES + _NUDGE)), 2)
    return float(np.median(separations(pop, starts, ends))) / _NUDGE


def find_features(prior: Prior, landmarks: Array) -> Array:
    """Return edges that no cell may straddle: the landmarks of the prior and of the curves."""
    density = density_of(prior)
    ends = density.edges[[0, -1]]
    edges = np.concatenate([density.landmarks(_PRIOR_CELLS), landmarks, ends])
    edges = np.unique(edges[(edges >= ends[0]) & (edges <= ends[1])])
    return edges[np.isfinite(prior.axis.to_coordinate(edges))]


def build_grid(pop: "Population") -> ResolvingGrid:
    """Split cells until the responses at the two ends of each are hard to tell apart."""
    if has_bands(pop) and pop.n_neurons > MOST_NARROW_CURVES:
        raise ValueError(
            f"A sum over the prior takes at most {MOST_NARROW_CURVES:,} narrowly tuned neurons, "
            f"not {pop.n_neurons:,}; {_REMEDY}."
        )
    limit = min(MOST_STIMULI, MOST_RATES // pop._band_size)
    _require_few(pop, pop._typical_length / _LONGEST_CELL, limit)
    axis, edges = pop.axis, pop._features
    _require_few(pop, edges.size, limit)
    lengths = _lengths(pop, edges, np.ones(edges.size - 1, bool))
    for _ in range(_MOST_ROUNDS):
        if not lengths.any():  # a code that says nothing
            break
        longest = min(_LONGEST_CELL, lengths.sum() / _FEWEST_CELLS)
        _require_few(pop, _pieces(lengths, longest).sum(), _MOST_CELLS)
        costly = lengths.sum() / longest * pop.n_neurons > _COSTLY
        trusted = costly and lengths.max() <= 8 * longest
        if costly and not trusted:
            longest *= 8
        split = lengths > longest
        if not split.any():
            break
        pieces = _pieces(lengths, longest).astype(int)
        cell = np.repeat(np.arange(pieces.size), pieces)
        piece = np.arange(cell.size) - np.repeat(np.cumsum(pieces) - pieces, pieces)
        x = axis.to_coordinate(edges)
        inner = axis.to_stimulus(x[cell] + np.diff(x)[cell] * piece / pieces[cell])
        starts = np.where(piece > 0, np.clip(inner, edges[cell], edges[cell + 1]), edges[cell])
        edges, lengths, stale = np.append(starts, edges[-1]), lengths[cell], split[cell]
        if trusted:
            lengths /= pieces[cell]
            break
        lengths[stale] = _lengths(pop, edges, stale)
    return ResolvingGrid(edges, np.append(0.0, np.cumsum(lengths)))


def nodes_between(prior: Prior, edges: Array) -> Nodes:
    """Return ``prior.quadrature(edges)``, a stretch at a time so that its memory stays small."""
    if edges.size <= _CELLS_AT_ONCE:
        return prior.quadrature(edges)
    points, weights = [], []
    with inner_bar(edges.size - 1, "Weighing the prior", unit="cells") as bar:
        for part in chunks(edges.size - 1, 1, _CELLS_AT_ONCE):
            own = edges[part.start : part.stop + 1]
            nodes = prior.quadrature(own)
            low = own[0] if part.start else -np.inf
            high = own[-1] if part.stop < edges.size - 1 else np.inf
            inside = (nodes.points >= low) & (nodes.points < high)
            points.append(nodes.points[inside])
            weights.append(nodes.weights[inside])
            bar.update(own.size - 1)
    return Nodes(np.concatenate(points), np.concatenate(weights))


def _pieces(lengths: Array, longest: float) -> Array:
    """Return how many pieces each cell needs, with a margin since they come out unequal."""
    return np.where(lengths > longest, np.ceil(1.1 * lengths / longest), 1)


def _require_few(pop: "Population", n_stimuli: float, limit: int) -> None:
    if n_stimuli > limit:
        raise ValueError(
            f"A sum over the prior needs about {n_stimuli:.1e} stimuli for these "
            f"{pop.n_neurons:,} neurons, past the limit of {limit:,}; {_REMEDY}."
        )


def _lengths(pop: "Population", edges: Array, wanted: np.ndarray) -> Array:
    """Return the distance across each wanted cell, visiting each edge about once."""
    cells = np.flatnonzero(wanted)
    lengths = np.empty(cells.size)
    with inner_bar(cells.size, "Laying a grid", unit="cells") as bar:
        for part in chunks(cells.size, 1, rows_at_once(pop)):
            needed = np.union1d(cells[part], cells[part] + 1)
            s = edges[needed]
            steps = np.diff(pop.response._position(curves_near(pop, s), s), axis=0)
            lengths[part] = np.linalg.norm(steps, axis=1)[np.searchsorted(needed, cells[part])]
            bar.update(part.stop - part.start)
    return lengths
