"""The four priors on [−1, 1]² of Yerxa et al. (2020, Fig. 3), from its top row down."""

from collections.abc import Callable

import numpy as np

from .._base.types import Array
from ..stimulus import JointPrior


def _on_the_square(density: Callable[[Array, Array], Array], name: str) -> JointPrior:
    return JointPrior.from_function(density, [(-1, 1), (-1, 1)], name=name)


def ridge() -> JointPrior:
    """Gaussian over s₁, with SD 0.25, and uniform over s₂."""
    return _on_the_square(lambda x, y: np.exp(-0.5 * (x / 0.25) ** 2), "ridge")


def isotropic() -> JointPrior:
    """Gaussian, with SD 0.25 in every direction."""
    return _on_the_square(lambda x, y: np.exp(-0.5 * (np.hypot(x, y) / 0.25) ** 2), "isotropic")


def leptokurtic() -> JointPrior:
    """A generalised Gaussian: p ∝ exp(−|s₁ / 0.75|^1.1 − |s₂ / 0.25|^1.1)."""
    return _on_the_square(
        lambda x, y: np.exp(-(np.abs(x / 0.75) ** 1.1) - np.abs(y / 0.25) ** 1.1), "leptokurtic"
    )


def hourglass() -> JointPrior:
    """Gaussian over s₁, with a variance that grows with |s₂|: the one that is not separable.

    p ∝ exp(−s₁² / (0.225 |s₂| + 0.005) − s₂² / 0.15). The paper gives no formula; this is the
    first of the two such priors in the authors' code.

    Examples
    --------
    >>> import popcode as pc
    >>> pc.priors.hourglass().separable
    False
    """
    return _on_the_square(
        lambda x, y: np.exp(-(x**2) / (0.225 * np.abs(y) + 0.005) - y**2 / 0.15), "hourglass"
    )
