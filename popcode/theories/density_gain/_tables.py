"""The optimal allocations, Tables 1 and 2 of the paper.

A population maximises E f(d²g), with f(x) = x^α / α, which tends to log x as α → 0. Every
solution is a product of powers of the prior p and of its upper tail 1 − P.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from ..._base import checks
from ..._base.types import Array
from ...stimulus import Prior

if TYPE_CHECKING:
    import pandas as pd

OBJECTIVES = {"infomax": 0.0, "discrimax": -1.0}


class Powers(NamedTuple):
    """A quantity proportional to p^prior · (1 − P)^tail."""

    prior: float
    tail: float = 0.0

    def log_at(self, prior: Prior, s: Array) -> Array:
        """Return its logarithm, where p is the density of the axis's coordinate."""
        logarithm = special.xlogy(self.prior, prior.pdf(s) / prior.axis.slope(s))
        if self.tail:
            # Past the prior's last stimulus, p = 0 decides.
            decided = np.isneginf(logarithm)
            logarithm = logarithm + special.xlogy(self.tail, np.where(decided, 1.0, prior.sf(s)))
        return logarithm


class Solution(NamedTuple):
    density: Powers
    gain: Powers
    fisher: Powers


def unimodal(alpha: float) -> Solution:
    """Table 1, under the budgets ∫ d = N and ∫ p g = R."""
    return Solution(
        density=Powers((1 - alpha) / (1 - 3 * alpha)),
        gain=Powers(2 * alpha / (1 - 3 * alpha)),
        fisher=Powers(2 / (1 - 3 * alpha)),
    )


def sigmoid(alpha: float) -> Solution:
    """Table 2, under the budgets ∫ d = N and ∫ (1 − P) d g = R."""
    return Solution(
        density=Powers(1 / (1 - 2 * alpha), tail=alpha / (2 * alpha - 1)),
        gain=Powers(0.0, tail=-1.0),
        fisher=Powers(2 / (1 - 2 * alpha), tail=1 / (2 * alpha - 1)),
    )


def solution(objective: str | float, shape: str) -> Solution:
    tables = {"unimodal": unimodal, "sigmoid": sigmoid}
    return tables[checks.choice("shape", shape, tables)](_alpha(objective))


def _alpha(objective: str | float) -> float:
    if isinstance(objective, str):
        return OBJECTIVES[checks.choice("objective", objective, OBJECTIVES)]
    alpha = checks.number("objective", objective)
    if alpha >= 1 / 3:
        raise ValueError(
            f"objective={objective} has no optimum, as the whole budget would go to one stimulus; "
            "give an exponent below 1/3."
        )
    return alpha


def refuse_sigmoid_on_circle(shape: str, period: float | None) -> None:
    if shape == "sigmoid" and period is not None:
        raise ValueError(
            "shape='sigmoid' cannot code a circular stimulus, since a curve that only rises never "
            "returns to its start; use shape='unimodal'."
        )


def exponents(objective: str | float = "infomax", shape: str = "unimodal") -> "pd.DataFrame":
    """Return the powers of the prior p, and of its upper tail 1 − P, in each optimal quantity.

    Examples
    --------
    >>> exponents("discrimax")
               prior  tail
    density     0.50   0.0
    gain       -0.50   0.0
    fisher      0.50   0.0
    threshold  -0.25   0.0
    """
    import pandas as pd

    table = pd.DataFrame(solution(objective, shape), index=Solution._fields)
    table.loc["threshold"] = -table.loc["fisher"] / 2
    return table + 0.0  # no negative zeros
