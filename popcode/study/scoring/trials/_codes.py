"""The few threshold curves that stand for a family, since each costs a fit to every subject."""

from typing import NamedTuple

import numpy as np

from ....behaviour import Precision
from ....stimulus import Prior
from .._family import ANY_SETTING, OWN_RULE, Family

_EXAMPLES = 3


class Code(NamedTuple):
    setting: str
    encoding: float | Precision


def codes_of(family: Family, prior: Prior) -> list[Code]:
    """Return the family's average precision, and then a few members that show how they differ."""
    if family.power is not None:
        return [Code(ANY_SETTING, -family.power + 0.0)]
    settings, s, logs = family.thresholds[OWN_RULE]
    possible, exists = prior.pdf(s) > 0, np.isfinite(logs)
    precisions = np.exp(-logs)
    precisions /= np.maximum(np.trapezoid(precisions, s), np.finfo(float).tiny)[:, None]
    average = precisions.mean(axis=0)
    # Beyond a population's last threshold the step up has no room, though the code may be fine.
    known = possible & exists.any(axis=0)
    average = np.interp(s, s[known], average[known])
    codes = [Code("the average over settings", Precision(s, average, "an average"))]
    for row in np.unique(
        np.linspace(0, len(logs) - 1, 2 * _EXAMPLES + 1)[1::2].round().astype(int)
    ):
        values = np.where(exists[row], precisions[row], average)
        codes.append(Code(settings[row], Precision(s, values, settings[row])))
    return codes
