"""Exactly N evenly spread points in the unit box or cylinder, or in the disc inscribed in it."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis, JointAxis
from ._potentials import RADIUS

_ROW_HEIGHT = {"hexagonal": np.sqrt(3) / 2, "square": 1.0}  # over the spacing within a row


class Lattice(NamedTuple):
    points: Array
    cell_volume: float


def lattice_space(axis: Axis) -> JointAxis:
    """Return the unit box that stimuli are warped into. It is circular where they are."""
    axes = axis.axes if isinstance(axis, JointAxis) else (axis,)
    return JointAxis(
        tuple(CircularAxis(1.0) if isinstance(one, CircularAxis) else Axis() for one in axes)
    )


def around_cylinder(points: Array, axis: Axis) -> Array:
    """Turn a box's lattice so that its rows, which have even steps, are rings round any circle.

    The rings start from the stimulus 0, so that the circle's origin does not move any neuron.
    """
    points = points.copy()
    for i, circle in axis.circles.items() if isinstance(axis, JointAxis) else ():
        points[:, [0, i]] = points[:, [i, 0]]
        points[:, i] -= circle.origin / circle.period
    return lattice_space(axis).wrap(points)


def make_lattice(n: int, n_dimensions: int, kind: str, domain: str) -> Lattice:
    if domain == "disc":
        return _in_disc(n, kind)
    return Lattice(_in_box(n, n_dimensions, kind), 1 / n)


def _in_box(n: int, k: int, kind: str, shift: float = 0.0) -> Array:
    """Stack layers along the last axis, each a lattice of one dimension fewer.

    If they cannot all be equal, the first layers hold one point more and are thicker in
    proportion, so that every point has the same volume. A hexagonal lattice shifts successive
    layers by a quarter of a step in opposite directions.
    """
    if k == 1:
        return (np.arange(n)[:, None] + 0.5 + shift) / n
    n_layers = round((n / _ROW_HEIGHT[kind] if k == 2 else n) ** (1 / k))
    counts = n // n_layers + (np.arange(n_layers) < n % n_layers)
    heights = (np.cumsum(counts) - counts / 2) / n
    first_shift = shift or (0.25 if kind == "hexagonal" and n_layers > 1 else 0.0)
    layers = [
        _in_box(count, k - 1, kind, first_shift * (-1) ** i) for i, count in enumerate(counts)
    ]
    return np.column_stack([np.vstack(layers), np.repeat(heights, counts)])


def _in_disc(n: int, kind: str) -> Lattice:
    """Take the roundest patch of an endless lattice, and keep it a quarter step off the rim."""
    basis = np.array([[1.0, 0.0], [0.5 if kind == "hexagonal" else 0.0, _ROW_HEIGHT[kind]]])
    reach = int(np.sqrt(n)) + 2
    sites = (np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach) @ basis
    patches = []
    for centre in np.array([[0, 0], [1 / 2, 0], [1 / 2, 1 / 2], [1 / 3, 1 / 3]]) @ basis:
        distances = np.hypot(*(sites - centre).T).round(9)  # so that ties fall alike everywhere
        nearest = np.sort(np.argsort(distances, kind="stable")[:n])
        patches.append((distances[nearest].max(), sites[nearest] - centre))
    outermost, patch = min(patches, key=lambda candidate: candidate[0])
    step = RADIUS / max(outermost + 0.25, np.sqrt(n * _ROW_HEIGHT[kind] / np.pi))
    return Lattice(RADIUS + step * patch, step**2 * _ROW_HEIGHT[kind])
