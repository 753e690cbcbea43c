"""Joint densities from tables and functions."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.types import Array
from ..._base.units import refuse_units
from ..._base.warnings import ConvergenceWarning, DataWarning
from .._prior import Prior
from .._sources import checked_bounds, distinct_on_circle, joined_at_seam
from ._axis import JointAxis
from ._density import GridDensity, ProductDensity, line_points, mesh_points

MAX_GRID_POINTS = 20_000_000

_FUNCTION_CELLS = {1: 4096, 2: 512, 3: 96}
_UNRESOLVED = 0.05  # total variation between a table and the one of half its resolution
_SEAM_JUMP = 0.05  # between the two ends of a turn, over the greatest marginal density


def checked_box(bounds: Iterable[Sequence[float | None]]) -> Array:
    """Return ``bounds`` as an array of shape ``(k, 2)``; an open side is infinite."""
    refuse_units("bounds", bounds)
    try:
        pairs: list = list(bounds)
    except TypeError:
        pairs = []
    if not pairs or any(np.ndim(pair) == 0 for pair in pairs):
        raise ValueError(
            f"bounds={bounds!r} is not a list of pairs; give (low, high) for each dimension."
        )
    return np.array([checked_bounds(pair) for pair in pairs])


def _even_grid(axis: JointAxis, box: Array, n_cells: int) -> list[Array]:
    """Return points that are evenly spaced in each coordinate and end exactly on the bounds."""
    low, high = axis.to_coordinate(box.T)
    points = axis.to_stimulus(np.linspace(low, high, n_cells + 1))
    points[[0, -1]] = box.T
    return list(points.T)


def from_table(grid: Sequence[ArrayLike], p: ArrayLike, axis: JointAxis) -> GridDensity:
    points = [one.check(grid[i], f"grid[{i}]") for i, one in enumerate(axis.axes)]
    if any(s.ndim != 1 or s.size < 2 for s in points):
        raise ValueError(
            f"The grid's axes have shapes {[s.shape for s in points]}; give one 1-D array of at "
            "least 2 values for each dimension, as in [x, y]."
        )
    shape = tuple(s.size for s in points)
    _require_size(shape)
    p = checks.finite_array("p", p)
    if p.shape != shape:
        raise ValueError(
            f"p has shape {p.shape} but the grid has {shape}; give p[i, j] at (x[i], y[j]), "
            "as np.meshgrid(x, y, indexing='ij') does."
        )
    checks.refuse_where(p < 0, "p", p, "is a negative density", "give values of 0 or more")
    orders = [np.argsort(s) for s in points]
    points = [s[order] for s, order in zip(points, orders, strict=True)]
    for i, s in enumerate(points):
        if (repeated := s[1:][np.diff(s) == 0]).size:
            raise ValueError(f"grid[{i}] holds {repeated[0]:g} more than once; give each once.")
    p = p[np.ix_(*orders)]
    for i, circle in axis.circles.items():
        turn = distinct_on_circle(points[i], p.swapaxes(0, i), circle, f"grid[{i}]")
        points[i], joined = joined_at_seam(*turn, circle)
        p = joined.swapaxes(0, i)
    return GridDensity.normalised(points, p)


def from_function(
    f: Callable, box: Array, axis: JointAxis, resolution: int | None
) -> GridDensity | ProductDensity:
    if not callable(f):
        raise ValueError(f"f={f!r} is not callable; give a function, or use from_density.")
    axis.check(box.T, "bounds")
    k, function = len(box), _on_rows(f)
    if k not in _FUNCTION_CELLS:
        return _factorise(function, box, axis)
    n_cells = (
        _FUNCTION_CELLS[k] if resolution is None else checks.count("resolution", resolution, 4)
    )
    n_cells += n_cells % 2
    _require_size((n_cells + 1,) * k)
    grid = _even_grid(axis, box, n_cells)
    points = mesh_points(grid)
    table = GridDensity.normalised(grid, function(points.reshape(-1, k)).reshape(points.shape[:-1]))

    halved = GridDensity(tuple(s[::2] for s in grid), table.values[(slice(None, None, 2),) * k])
    error = GridDensity(table.grid, np.abs(halved.pdf(points) - table.values)).masses.sum() / 2
    if error > _UNRESOLVED:
        warnings.warn(
            f"The density is too sharp for {n_cells} cells a side: halving them moves {error:.0%} "
            "of its mass. Narrow the bounds, use a log scale or raise resolution.",
            ConvergenceWarning,
            stacklevel=3,
        )
    _warn_of_seam(table, axis)
    return table


def _warn_of_seam(table: GridDensity, axis: JointAxis) -> None:
    for i, circle in axis.circles.items():
        lines = table.values.swapaxes(0, i).reshape(len(table.grid[i]), -1)
        if np.abs(lines[0] - lines[-1]).sum() > _SEAM_JUMP * lines.sum(axis=1).max():
            low, high = table.grid[i][[0, -1]]
            warnings.warn(
                f"The density differs between {low:g} and {high:g}, which period={circle.period:g} "
                "makes one stimulus; check the period and its units (degrees or radians).",
                DataWarning,
                stacklevel=4,
            )


def _factorise(function: Callable[[Array], Array], box: Array, axis: JointAxis) -> ProductDensity:
    """Take the lines through a high point as the marginals, if their product is the function."""
    k = len(box)
    unit = np.random.default_rng(0).random((4096, k))  # fixed probes: the result is deterministic
    low, high = axis.to_coordinate(box.T)
    probes = axis.to_stimulus(low + unit * (high - low))
    anchor = probes[function(probes).argmax()]
    peak = function(anchor[None])[0]
    if peak == 0:
        raise ValueError("The density is 0 wherever it was probed; narrow the bounds.")

    def line(i: int) -> Callable[[Array], Array]:
        return lambda s: function(line_points(np.ravel(s), i, np.delete(anchor, i))) / peak

    periods = {i: circle.period for i, circle in axis.circles.items()}
    factors = tuple(
        Prior.from_function(
            line(i), tuple(box[i]), scale=one.scale, period=periods.get(i), name=f"s{i + 1}"
        )
        for i, one in enumerate(axis.axes)
    )
    likely = np.column_stack([factor.ppf(unit[:, i]) for i, factor in enumerate(factors)])
    probes = np.vstack([probes, likely])
    product = np.prod([line(i)(probes[:, i]) for i in range(k)], axis=0)
    if not np.allclose(function(probes) / peak, product, rtol=1e-6, atol=1e-9):
        raise ValueError(
            f"The density has {k} dimensions that depend on one another, and the limit for that "
            "is 3; give a product of one function per dimension, or fewer dimensions."
        )
    return ProductDensity(factors)


def _on_rows(f: Callable) -> Callable[[Array], Array]:
    """Let ``f`` be f(x, y, ...) or f(s), written for arrays or for one stimulus."""
    try:
        inspect.signature(f).bind(None)
        parameters = inspect.signature(f).parameters.values()
        takes_rows = all(parameter.kind != parameter.VAR_POSITIONAL for parameter in parameters)
    except (TypeError, ValueError):
        takes_rows = False

    def call(s: Array) -> Array:
        return np.asarray(f(s) if takes_rows else f(*s.T), dtype=float)

    def function(s: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = call(s.copy())
            except (TypeError, ValueError):
                values = np.empty(())
            if values.shape != s.shape[:1] or len(s) == s.shape[1]:
                values = np.array([call(row) for row in s.copy()]).reshape(len(s))
        if (bad := ~(np.isfinite(values) & (values >= 0))).any():
            raise ValueError(
                f"The density is {values[bad][0]:g} at {s[bad][0].tolist()}; give a function "
                "that is finite and not negative within the bounds."
            )
        return values

    return function


def _require_size(shape: tuple[int, ...]) -> None:
    if np.prod(shape, dtype=float) > MAX_GRID_POINTS:
        raise ValueError(
            f"A grid of shape {shape} is past the limit of {MAX_GRID_POINTS:,} points; "
            "give a coarser one."
        )
