"""What the floors above ask of a prior, whatever its number of dimensions."""

from typing import TypeAlias

import numpy as np

from ._axis import LogAxis
from ._nodes import Nodes
from ._piecewise import PiecewiseDensity
from ._prior import Prior, PriorLike, as_line_prior
from ._samples import Samples
from .joint import JointPrior, JointPriorLike, as_joint_prior, is_joint

AnyPriorLike: TypeAlias = PriorLike | JointPriorLike


def as_prior(prior: AnyPriorLike, *, joint: bool = False) -> Prior:
    """Return a prior object, given one, a ``scipy.stats`` distribution or samples.

    Only a caller that sets ``joint`` is given a `JointPrior`: for one, for a multivariate normal,
    or for samples with several columns.
    """
    if not is_joint(prior):
        return as_line_prior(prior)  # type: ignore[arg-type]
    if not joint:
        raise ValueError(
            "This needs a prior of one dimension, and the one given has several; give one column "
            "of values or one of its marginals, or use the Multidimensional theory."
        )
    return as_joint_prior(prior)  # type: ignore[arg-type, return-value]


def density_of(prior: Prior) -> PiecewiseDensity:
    """Return the polynomial pieces behind a prior's ``pdf``, estimating them if need be."""
    return prior._distribution


def training_samples(prior: Prior) -> Nodes | None:
    """Return the stimuli that a prior's samples stand for, or None if it has no samples.

    They are the samples themselves, unless those were rounded. Each is then spread across its
    step, since a code trained on the rounded values would learn the rounding.
    """
    return prior._unrounded


def effective_sample_size(prior: Prior) -> float | None:
    """Return how many independent draws a prior's samples are worth, or None if it has none."""
    return None if prior._data is None else prior._data.n_effective


def estimated_again(prior: Prior, n: int, rng: np.random.Generator) -> Prior:
    """Return the prior that ``n`` draws from one made of samples would give, within its range."""
    values = np.unique(prior.sample(max(n, 2), rng))
    data = Samples(values, np.full(values.size, 1 / values.size), n, n, prior.support)
    return Prior(prior.axis, None, data, prior.name)


def require_moment(prior: Prior | JointPrior, order: int, purpose: str) -> None:
    """Refuse a tail so heavy that the mean (1) or variance (2) of ``s`` cannot be summed."""
    for marginal in prior.marginals if isinstance(prior, JointPrior) else [prior]:
        marginal._require_moment(order, purpose)


def require_variance(prior: Prior, purpose: str) -> None:
    """Refuse a prior whose coordinate has no variance. A logarithm always has one."""
    if not isinstance(prior.axis, LogAxis):
        require_moment(prior, 2, purpose)
