"""Discrimination ellipses: the thresholds of a stimulus with several dimensions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.types import Array
from ..population import Population
from ._fisher import fisher_information
from .thresholds import d_prime

_SINGULAR = 1e-13  # for an eigenvalue of the Fisher matrix scaled to a unit diagonal


class Ellipses(NamedTuple):
    """Ellipses, or ellipsoids, in stimulus units.

    Attributes
    ----------
    radii
        Shape ``(..., k)``, longest first; ``inf`` in a direction that the code is blind to.
    directions
        Shape ``(..., k, k)``: ``directions[..., i, :]`` is the unit vector of ``radii[..., i]``.
    """

    radii: Array
    directions: Array


def discrimination_ellipses(
    pop: Population, s: ArrayLike, criterion: float = 0.76, *, progress: bool = True
) -> Ellipses:
    """Return the steps Δ from each stimulus that are just discriminable: Δᵀ F(s) Δ = d′².

    F is the Fisher matrix, and d′ = √2 Φ⁻¹(criterion) as in ``jnd(method="fisher")``. Like that
    threshold, the ellipse is accurate when spike counts are high.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.Multidimensional(100, 10, "square", width=1).fit(pc.priors.ridge())
    >>> pc.discrimination_ellipses(pop, [0, 0]).radii.round(3)
    array([0.063, 0.02 ])
    """
    sensitivity = d_prime(checks.criterion(criterion))
    if not pop.axis.event_shape:
        raise ValueError("An ellipse needs a stimulus with several dimensions; use jnd for one.")
    fisher = fisher_information(pop, s, progress=progress)
    # F = D C D with C of unit diagonal. Judging the rank by C, and decomposing the root C^½ D,
    # keeps the result precise when the dimensions have very different units.
    scales = np.sqrt(np.diagonal(fisher, axis1=-2, axis2=-1))
    safe = np.where(scales > 0, scales, 1.0)
    values, vectors = np.linalg.eigh(fisher / safe[..., None] / safe[..., None, :])
    blind = values < _SINGULAR
    root = np.sqrt(np.where(blind, 0.0, values))[..., None] * vectors.mT * scales[..., None, :]
    _, precisions, directions = np.linalg.svd(root)
    with np.errstate(divide="ignore"):
        radii = np.where(blind, np.inf, sensitivity / precisions[..., ::-1])
    return Ellipses(radii, directions[..., ::-1, :])
