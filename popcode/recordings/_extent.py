"""Where neurons were recorded, and the prior within that."""

import warnings

import numpy as np
from numpy.polynomial import legendre

from .._base.types import Array
from .._base.warnings import DataWarning
from ..stimulus import Axis, CircularAxis, LogAxis, PiecewiseDensity, Prior, density_of
from ._curves import WIDEST_ARC, SplineCurves

_NOTABLE_LOSS = 0.01  # of the prior's mass


def recorded_extent(
    s: Array, x: Array, curves: SplineCurves, prior: Prior | None
) -> tuple[Prior, Array, float]:
    """Return a recording's ``prior``, ``unvisited`` and ``prior_share``.

    ``s`` holds the stimuli as given, and ``x`` their distinct coordinates.
    """
    unvisited = _unvisited(x, curves)
    prior, share = _where_recorded(prior, _cuts(s, curves, unvisited), curves.axis)
    return prior, unvisited, share


def _unvisited(x: Array, curves: SplineCurves) -> Array:
    """Return the bins that no neuron visited and the gaps that none spans, merged and in order.

    A bin reaches halfway to each neighbour.
    """
    axis, (low, high) = curves.axis, curves.spans
    empty = ~np.isin(x, curves.knots)
    if isinstance(axis, CircularAxis):
        second, widest = np.sort(np.diff(x, append=x[0] + axis.period))[-2:]
        x, empty = np.add.outer(axis.period * np.array([-1, 0, 1]), x).ravel(), np.tile(empty, 3)
        breached = np.diff(x) > WIDEST_ARC * second
        if breached.any():
            warnings.warn(
                f"The stimuli leave {widest:g} of period={axis.period:g} unvisited; check that "
                "both are in degrees, or both in radians.",
                DataWarning,
                stacklevel=6,
            )
    else:
        middles = (x[1:] + x[:-1]) / 2
        breached = np.searchsorted(np.sort(low), middles) == np.searchsorted(np.sort(high), middles)

    # Each gap between stimuli is two halves, and each half belongs to the nearer stimulus.
    edges = np.interp(np.arange(2 * x.size - 1) / 2, np.arange(x.size), x)
    halves = np.repeat(empty, 2)[1:-1] | np.repeat(breached, 2)
    intervals = edges[np.diff(halves, prepend=False, append=False)].reshape(-1, 2)
    return intervals[(intervals[:, 1] > low.min()) & (intervals[:, 0] < high.max())]


def _cuts(s: Array, curves: SplineCurves, unvisited: Array) -> Array:
    """Return the stimuli at which recorded stretches begin and end, by turns."""
    low, high = curves.spans.min(), curves.spans.max()
    cuts = np.concatenate([[low], unvisited.ravel(), [high]]).clip(low, high)
    if not isinstance(curves.axis, LogAxis):
        return cuts
    # exp(log s) can round past s, which would cut off a stimulus that was recorded.
    s = np.unique(s)
    nearest = s[np.searchsorted(np.log(s), cuts).clip(max=s.size - 1)]
    return np.where(np.log(nearest) == cuts, nearest, np.exp(cuts))


def _where_recorded(prior: Prior | None, cuts: Array, axis: Axis) -> tuple[Prior, float]:
    """Return the prior given that the stimulus is one that was recorded, and the chance of that."""
    given = prior is not None
    if prior is None:
        name = f"uniform in {'log s' if axis.scale == 'log' else 's'}"
        flat = Prior.from_function(axis.slope, (cuts[0], cuts[-1]))
        prior = Prior(axis, density_of(flat), None, name)

    share = float(np.diff(density_of(prior).cdf(cuts))[::2].sum())
    if cuts.size == 2 and cuts[0] <= prior.support[0] and prior.support[1] <= cuts[1]:
        return prior, 1.0
    if share < 1e-9:
        raise ValueError(
            f"The recorded stimuli, {cuts[0]:g} to {cuts[-1]:g}, miss the prior {prior.name}; "
            "check that both are in the same units."
        )
    if given and share < 1 - _NOTABLE_LOSS:
        warnings.warn(
            f"{1 - share:.1%} of the prior {prior.name} lies where no neuron was recorded; the "
            "population's prior is the rest.",
            DataWarning,
            stacklevel=6,
        )
    density = _restricted(density_of(prior), cuts)
    return Prior(axis, density, None, f"{prior.name}, where recorded", prior.label), share


def _restricted(density: PiecewiseDensity, cuts: Array) -> PiecewiseDensity:
    """Keep a density between cuts 0 and 1, 2 and 3, and so on."""
    low, high = max(cuts[0], density.edges[0]), min(cuts[-1], density.edges[-1])
    edges = np.unique(np.clip(np.append(density.edges, cuts), low, high))
    middles, n_terms = (edges[1:] + edges[:-1]) / 2, density.coefficients.shape[1]
    u, _ = legendre.leggauss(n_terms)
    heights = density.pdf(middles[:, None] + np.diff(edges)[:, None] / 2 * u)
    heights[np.searchsorted(cuts, middles) % 2 == 0] = 0
    coefficients = np.linalg.solve(legendre.legvander(u, n_terms - 1), heights.T).T.astype(float)
    return PiecewiseDensity.normalised(edges, coefficients, (low, high))
