"""Ellipses as matrices. A shape S holds the steps d from its centre for which dᵀ S⁻¹ d = 1."""

import numpy as np

from ..._base.types import Array


def unit_vectors(degrees: Array) -> Array:
    return np.stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))], axis=-1)


def shapes_of(major: Array, minor: Array, degrees: Array) -> Array:
    axes = np.stack([unit_vectors(degrees), unit_vectors(degrees + 90)], axis=-1)
    return (axes * np.stack([major, minor], axis=-1)[..., None, :] ** 2) @ axes.mT


def axes_of(shapes: Array) -> tuple[Array, Array, Array]:
    """Return the semi-axes, and the major one's angle from 0 to 180°."""
    xx, xy, yy = shapes[..., 0, 0], shapes[..., 0, 1], shapes[..., 1, 1]
    major = np.sqrt((xx + yy + np.hypot(xx - yy, 2 * xy)) / 2)
    # By way of the area, which stays precise when the two dimensions have very different units.
    minor = np.minimum(areas_of(shapes) / np.pi / major, major)
    return major, minor, np.degrees(np.arctan2(2 * xy, xx - yy) / 2) % 180


def areas_of(shapes: Array) -> Array:
    return np.pi * np.sqrt(np.linalg.det(shapes))


def reaches_of(shapes: Array) -> Array:
    """Return how far each ellipse extends from its centre along each dimension."""
    return np.sqrt(np.diagonal(shapes, axis1=-2, axis2=-1))


def mean_shape(shapes: Array) -> Array:
    """Return the average of several ellipses, each taken at an area of 1, at that area too."""
    mean = np.mean(shapes / areas_of(shapes)[:, None, None], axis=0)
    return mean / areas_of(mean)


def outlines_of(shapes: Array) -> Array:
    """Return steps round each ellipse, with shape ``(n, points, 2)``."""
    return unit_vectors(np.linspace(0, 360, 73)) @ np.linalg.cholesky(shapes).mT
