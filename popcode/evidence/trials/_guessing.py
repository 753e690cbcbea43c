"""Whether any observer follows the trials at all. None does if they are coded the wrong way."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy import stats

from ..._base.types import Array
from ...behaviour import are_choices
from ...stimulus import Prior
from ._verdict import gain_of


def beats_guessing(held_out: Iterable[Array], trials: pd.DataFrame, prior: Prior) -> bool:
    """Say whether some fit is decisively ahead of a guess that ignores the stimulus."""
    if are_choices(trials):
        guess = -np.log(2)
    elif prior.period:
        guess = -np.log(prior.period)
    else:
        responses = trials["response"].to_numpy()
        if not np.ptp(x := prior.axis.to_coordinate(responses)):
            return False
        guess = stats.norm.logpdf(x, x.mean(), x.std()) + np.log(prior.axis.slope(responses))
    return any(
        gain_of(each - guess, np.zeros(len(trials), int)).lead.is_decisive for each in held_out
    )
