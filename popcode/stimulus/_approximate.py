"""Turn any density function into a piecewise polynomial, by splitting panels until it fits."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from .._base.types import Array
from ._piecewise import PiecewiseDensity

DensityFunction: TypeAlias = Callable[[Array], Array]

_N_TERMS = 16
_POINTS, _WEIGHTS = legendre.leggauss(_N_TERMS)
_TO_SERIES = (
    _WEIGHTS[:, None] * legendre.legvander(_POINTS, _N_TERMS - 1) * (np.arange(_N_TERMS) + 0.5)
)

_TOLERANCE = 1e-12  # relative to the panel's own height, so that tails keep their digits
_ROUGH = 1e-6  # the most that is ever put down to noise in the function
_TAIL_CUT = 1e-100  # of the mass
_NEGLIGIBLE = 1e-16  # of the mass: not worth chasing into a jump or a pole
_MAX_OCTAVES = 332  # a tail is followed to at most 1e100 times the scale
_MAX_ACTIVE_PANELS = 200_000


class Approximation(NamedTuple):
    density: PiecewiseDensity
    mass: float  # the integral of the function, before it was normalised


def approximate(
    function: DensityFunction,
    breakpoints: Array,
    support: tuple[float, float],
    exact_mass: Callable[[Array, Array], Array] | None = None,
) -> Approximation:
    """Approximate a non-negative function between its first and last breakpoints.

    ``exact_mass(a, b)``, if known, supplies the mass of panels that floating point cannot
    resolve, such as the one next to a pole.
    """
    left, right = breakpoints[:-1], breakpoints[1:]
    crowd = 4096 + 4 * left.size
    parent_error = np.full(left.size, np.inf)
    lefts, all_series = [], []
    settled_mass = unsettled_mass = 0.0
    depth = 0
    while left.size:
        width = right - left
        values = _sample_panels(function, left, right)
        series = values @ _TO_SERIES
        height = values.max(axis=1)
        error = np.abs(series[:, -3:]).max(axis=1)
        total = settled_mass + width @ series[:, 0]

        # Rounding the points themselves moves the values; no split can fit better than that.
        rounding = np.spacing(np.maximum(np.abs(left), np.abs(right))) / width
        done = error <= _TOLERANCE * height + 8 * rounding * np.ptp(values, axis=1)
        if left.size > 256:  # a kink keeps a few panels busy, but noise keeps all of them
            done |= (error < _ROUGH * height) & (error > parent_error / 1.5)
        done |= height * width < 1e-10 * _TAIL_CUT * total
        if depth >= 30 or left.size > crowd:
            done |= error * width < _NEGLIGIBLE * total
        if left.size > _MAX_ACTIVE_PANELS + crowd:
            done[:] = True

        unresolved = error > 1e-3 * height
        series[unresolved, 1:] = 0  # a polynomial this far off could turn negative
        mass_error = np.where(done, error * width, 0.0)
        patch = mass_error > 1e-10 * total
        if exact_mass is not None and patch.any():
            mass = np.maximum(exact_mass(left[patch], right[patch]), 0)
            series[patch] *= (mass / (width[patch] * series[patch, 0]))[:, None]
            # Its mass is known, but not its shape.
            mass_error[patch] = 1e-3 * mass * unresolved[patch]
        unsettled_mass += mass_error.sum()
        settled_mass += width[done] @ series[done, 0]
        lefts.append(left[done])
        all_series.append(series[done])

        middle = (left + width / 2)[~done]
        left, right = np.append(left[~done], middle), np.append(middle, right[~done])
        parent_error = np.tile(error[~done], 2)
        depth += 1

    if not 0 < settled_mass < np.inf:
        raise ValueError(
            f"The density integrates to {settled_mass:g} on ({support[0]:g}, {support[1]:g}); "
            "give bounds close around where it is positive and finite."
        )
    if unsettled_mass > _ROUGH * settled_mass:
        raise ValueError(
            f"The density on ({support[0]:g}, {support[1]:g}) is too rough or too sharply peaked "
            "to integrate in floating point. "
            "Give bounds that leave out any pole, or tabulate it for Prior.from_density."
        )
    starts = np.concatenate(lefts)
    order = np.argsort(starts)
    edges = np.append(starts[order], breakpoints[-1])
    density = PiecewiseDensity.normalised(edges, np.concatenate(all_series)[order], support)
    return Approximation(density, settled_mass)


def _sample_panels(function: DensityFunction, left: Array, right: Array) -> Array:
    points = left[:, None] + (right - left)[:, None] * (1 + _POINTS) / 2
    # Keep off the ends, where the density may have a pole.
    inner = np.nextafter(left, right)[:, None], np.nextafter(right, left)[:, None]
    points = np.clip(points, *inner).ravel()
    values = function(points)
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        first = np.argmax(bad)
        raise ValueError(
            f"The density is {values[first]:g} at s={points[first]:g}, but must be finite and "
            "not negative; correct it, or give bounds that leave that point out."
        )
    return values.reshape(left.size, _N_TERMS)


def starting_breakpoints(
    function: DensityFunction,
    support: tuple[float, float],
    hints: Array,
    centre: float,
    scale: float,
) -> Array:
    """Return breakpoints that cover the support, following open tails until they vanish."""
    low, high = support
    distances = scale * 2.0 ** np.arange(-2, _MAX_OCTAVES)
    ladder = np.concatenate([centre - distances, centre + distances])
    points = np.concatenate([hints, ladder, support])
    points = np.unique(points[np.isfinite(points) & (points >= low) & (points <= high)])
    # Neighbours a few roundings apart would make a panel with no interior.
    crowded = np.diff(points) < 64 * np.spacing(np.abs(points[1:]))
    last = points[-1]
    points = points[np.append(True, ~crowded)]
    points[-1] = last
    if points.size < 2:
        raise ValueError(f"The range ({low!r}, {high!r}) is too narrow to resolve; shift it to 0.")

    gaps = np.pad(np.diff(points), 1, mode="edge")
    with np.errstate(all="ignore"):
        reach = function(points) * np.minimum(gaps[1:], gaps[:-1])  # about the mass near each point
    reach = np.nan_to_num(reach, nan=0.0, posinf=0.0)
    alive = np.flatnonzero(np.abs(reach) > _TAIL_CUT * reach.max())
    if alive.size == 0:
        return points
    for end, outermost in zip(support, reach[[0, -1]], strict=True):
        if np.isinf(end) and outermost > 1e-10 * reach.max():
            raise ValueError(
                f"The density's tail toward {end} does not die away, so it cannot be normalised; "
                "give finite bounds."
            )
    first = max(alive[0] - 1, 0) if np.isinf(low) else 0
    return points[first : alive[-1] + 2 if np.isinf(high) else None]
