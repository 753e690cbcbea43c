"""Sensory noise along F, and the blocks in which sums over it are done.

The noise is normal on a line and von Mises on a circle, where F has a period of 1.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._base.types import Array

_BLOCK_NUMBERS = 2**14  # smaller blocks skip more zeros, and take more calls


def bell(u: Array, m: Array, variance: float, circular: bool) -> tuple[Array, Array]:
    """Return log p(m | u) but for a constant, and its slope in u. Rows are u and columns m.

    The derivative of the first by the variance is itself over minus the variance.
    """
    if not circular:
        offset = m - u[:, None]
        slope = offset / variance
        offset *= slope
        offset *= -0.5
        return offset, slope
    concentration = 1 / (4 * np.pi**2 * variance)
    rows = np.stack([np.cos(2 * np.pi * u), np.sin(2 * np.pi * u)], axis=1) * concentration
    cos, sin = np.cos(2 * np.pi * m), np.sin(2 * np.pi * m)
    return rows @ [cos, sin] - concentration, rows @ (2 * np.pi * np.array([sin, -cos]))


def distance_of(n_sds: float, sd: float, circular: bool) -> float:
    """Return how far from its peak the noise is as rare as a normal is at ``n_sds``."""
    return float(np.arcsin(min(np.pi * n_sds * sd, 1)) / np.pi) if circular else n_sds * sd


def window(points: Array, low: float, high: float, circular: bool) -> np.ndarray:
    """Return the indices of the ascending points that span low to high, in that order."""
    n = points.size
    if not circular:
        first, last = points.searchsorted([low, high])
        return np.arange(max(first - 2, 0), min(last + 2, n))
    first, last = (int(x // 1) * n + points.searchsorted(x % 1) for x in (low, high))
    return np.arange(first - 2, min(last + 2, first - 2 + n)) % n


def blocks(n_rows: int, size: Callable[[slice], float]) -> Iterator[slice]:
    """Halve a run of rows until the ``size`` of each part is small."""
    waiting = [slice(0, n_rows)] if n_rows else []
    while waiting:
        rows = waiting.pop()
        if rows.stop - rows.start > 16 and size(rows) > _BLOCK_NUMBERS:
            middle = (rows.start + rows.stop) // 2
            waiting += [slice(middle, rows.stop), slice(rows.start, middle)]
        else:
            yield rows
