"""Checks of the formulas' arguments, which are arrays that broadcast."""

from numpy.typing import ArrayLike

from ...._base import checks
from ...._base.labels import broadcastable
from ...._base.types import Array
from ....stimulus import PriorLike

_MAY_BE_ZERO = {"total_count", "input_noise"}


def checked(**arguments: ArrayLike) -> list[Array]:
    """Return the arguments as arrays of floats, in order, once each is known to be in range."""
    arguments = broadcastable(**arguments)
    arrays = {name: checks.finite_array(name, value) for name, value in arguments.items()}
    for name, array in arrays.items():
        if name in _MAY_BE_ZERO:
            checks.refuse_where(array < 0, name, array, "is negative", "give 0 or more")
        else:
            checks.refuse_where(array <= 0, name, array, "is not positive", "give more than 0")
    checks.together(**arrays)
    return list(arrays.values())


def require_one_prior(prior_sd: ArrayLike | None, prior: PriorLike | None) -> None:
    if (prior_sd is None) == (prior is None):
        raise ValueError("Give exactly one of prior_sd, for a Gaussian prior, and prior, for any.")
