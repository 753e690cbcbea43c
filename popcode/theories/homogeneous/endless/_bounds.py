"""The paper's four bounds, for a Gaussian prior and no input noise."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...._base.types import Array
from ._arguments import checked


def cramer_rao_bound(*, width: ArrayLike, total_count: ArrayLike) -> Array:
    """Return σt²/λ, the least MSE of an unbiased decoder (Eq. 9).

    The posterior mean is biased, and beats it when the prior is narrow.

    Examples
    --------
    >>> float(cramer_rao_bound(width=2, total_count=8))
    0.5
    """
    width, total_count = checked(width=width, total_count=total_count)
    with np.errstate(divide="ignore"):
        return width**2 / total_count


def cramer_rao_information(
    *, prior_sd: ArrayLike, width: ArrayLike, total_count: ArrayLike
) -> Array:
    """Return ½ log(λσs²/σt²), the nats that an efficient decoder would carry (Eq. 10).

    The mutual information tends to it as counts grow. It is not a bound at low counts.

    Examples
    --------
    >>> print(f"{cramer_rao_information(prior_sd=4, width=2, total_count=8):.4f}")
    1.7329
    """
    prior_sd, width, total_count = checked(prior_sd=prior_sd, width=width, total_count=total_count)
    with np.errstate(divide="ignore"):
        return np.log(total_count * (prior_sd / width) ** 2) / 2


def mse_bound(*, prior_sd: ArrayLike, width: ArrayLike, total_count: ArrayLike) -> Array:
    """Return σt²(1 − e^−λ)/λ + (σs² − σt²)e^−λ (Eq. 12).

    It lies below the MSE where σt ≤ σs, and above it where σt ≥ σs.

    Examples
    --------
    >>> print(f"{mse_bound(prior_sd=4, width=2, total_count=8):.4f}")
    0.5039
    """
    prior_sd, width, total_count = checked(prior_sd=prior_sd, width=width, total_count=total_count)
    # (1 − e^−λ)/λ − e^−λ = P(R ≥ 2)/λ, which keeps its digits at small λ.
    two_or_more = special.gammainc(2, total_count) / np.where(total_count > 0, total_count, 1)
    return width**2 * two_or_more + prior_sd**2 * np.exp(-total_count)


def information_bound(*, prior_sd: ArrayLike, width: ArrayLike, total_count: ArrayLike) -> Array:
    """Return ½(1 − e^−λ) log(1 + λσs²/(σt²(1 − e^−λ))), the most information in nats (Eq. 14).

    Examples
    --------
    >>> print(f"{information_bound(prior_sd=4, width=2, total_count=8):.4f}")
    1.7478
    """
    prior_sd, width, total_count = checked(prior_sd=prior_sd, width=width, total_count=total_count)
    count_if_any = 1 / special.exprel(-total_count)
    return -np.expm1(-total_count) * np.log1p(count_if_any * (prior_sd / width) ** 2) / 2
