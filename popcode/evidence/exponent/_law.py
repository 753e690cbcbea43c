"""A fitted power of the prior, and the objectives that it admits."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._base.console import readable
from ..._base.warnings import noting
from ...theories.density_gain._tables import OBJECTIVES
from .._kind import CAVEATS, Findings

# Where findings keep an exponent, by what it is the exponent of.
EXPONENT_TABLES = {"threshold": "_threshold_exponent", "fisher": "_fisher_exponent"}


@dataclass(frozen=True)
class Exponent:
    """A fitted law: ``quantity`` ∝ prior ** ``value``. ``str`` gives it in a sentence.

    Attributes
    ----------
    quantity : {"threshold", "fisher"}
    value, r2 : float
        The slope of the log quantity on the log density, and the share of variance explained.
    interval : (float, float)
        At level ``confidence``. An end is infinite if a recording sets no limit there.
    resampled : {"stimuli", "neurons"}
    n_points : int
    span : (float, float)
        The least and greatest stimulus fitted.
    per : {"s", "log s"}
        The unit of both the quantity and the prior.
    """

    quantity: str
    value: float
    interval: tuple[float, float]
    confidence: float
    r2: float
    resampled: str
    n_points: int
    span: tuple[float, float]
    per: str = "s"
    _is_flat_in_log_s: bool = field(default=False, repr=False)

    @property
    def alpha_range(self) -> tuple[float, float] | None:
        """The objectives α < 1/3 for which 2 / (1 − 3α) is within the interval, if any."""
        low, high = sorted(np.multiply(self.interval, 1 if self.quantity == "fisher" else -2))
        if self._is_flat_in_log_s:
            return (-np.inf, 1 / 3) if low <= 2 <= high else None
        if high <= 0:
            return None
        return float((1 - 2 / low) / 3) if low > 0 else -np.inf, float((1 - 2 / high) / 3)

    @property
    def admits(self) -> tuple[str, ...]:
        """The named objectives that the interval does not exclude."""
        low, high = self.alpha_range or (np.inf, np.inf)
        return tuple(name for name, alpha in OBJECTIVES.items() if low <= alpha <= high)

    @property
    def statement(self) -> str:
        """The law and its interval in words, without what it admits."""
        law = "Fisher information" if self.quantity == "fisher" else "Threshold"
        low, high = self.interval
        if np.isinf(self.interval).all():  # the value is then only the edge of the search
            return f"{law} may go as any power of the prior, for all that these data say"
        unit = ", both per unit of log s" if self.per == "log s" else ""
        text = (
            f"{law} ∝ prior^{self.value:z.2f}{unit} ({100 * self.confidence:g} % interval "
            f"{low:z.2f} to {high:z.2f}, R² = {self.r2:z.2f})"
        )
        if self._is_flat_in_log_s:
            text += (
                " per unit of s; the prior is flat per unit of log s, so on this axis every "
                "objective predicts Weber's law"
            )
        return text

    def __str__(self) -> str:
        named = _admitted(self)
        alphas = (
            "α from {:z.2f} to {:z.2f}".format(*self.alpha_range) if self.alpha_range else "no α"
        )
        joint = ". The interval" if self._is_flat_in_log_s else ", which"
        undecided = " These data cannot decide between them." if len(self.admits) > 1 else ""
        return readable(f"{self.statement}{joint} admits {named} ({alphas}).{undecided}")


def _admitted(law: Exponent) -> str:
    return " and ".join(law.admits) or "neither infomax nor discrimax"


def exponent_or_reason(found: Findings, fit: Callable[[], Exponent]) -> Exponent | str:
    """Return the fitted exponent, or why there is none. Its warnings join the caveats."""
    remarks: list[str] = []
    try:
        with noting(remarks):
            law = fit()
    except ValueError as reason:
        return str(reason)
    finally:
        found.add(CAVEATS, *remarks)
    low, high = law.interval
    value = np.nan if np.isinf(law.interval).all() else law.value
    row = {"exponent": value, "low": low, "high": high, "admits": _admitted(law)}
    found.tables[EXPONENT_TABLES[law.quantity]] = pd.DataFrame([row])
    return law
