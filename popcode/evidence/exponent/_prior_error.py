"""The error that an exponent takes from a prior that was itself estimated from samples."""

from dataclasses import replace

import numpy as np

from ..._base.types import Array, Seed
from ...stimulus import Prior, effective_sample_size, estimated_again
from .._intervals import t_quantile
from ._law import Exponent

_REDRAWS = 24
_MOST_DRAWN = 20_000  # the error of more is taken to fall as the root of their number


def with_error_of_prior(law: Exponent, prior: Prior, s: Array, rng: Seed) -> Exponent:
    """Widen an interval by how far the exponent at these stimuli would move with other samples.

    The estimated density is taken for the truth, and estimated again from as many draws. An exact
    power of it then shows a wrong exponent, through both the noise and the smoothing of that
    estimate. The root mean square of the relative error joins the margins.
    """
    if (n_samples := effective_sample_size(prior)) is None:
        return law
    n_drawn, generator = round(min(n_samples, _MOST_DRAWN)), np.random.default_rng(rng)
    s = np.unique(s)
    unit = prior.axis.slope(s) if law.per == "log s" else 1.0
    exact, errors = prior.pdf(s) / unit, []
    for _ in range(_REDRAWS):
        again = estimated_again(prior, n_drawn, generator).pdf(s) / unit
        x, y = np.log(np.array([again, exact])[:, (again > 0) & (exact > 0)])
        errors.append(np.cov(x, y)[0, 1] / x.var(ddof=1) - 1 if x.size > 1 and np.ptp(x) else 1.0)
    relative = np.sqrt(np.mean(np.square(errors)) * n_drawn / max(n_samples, n_drawn))
    margin = t_quantile(_REDRAWS, law.confidence) * relative * abs(law.value)
    below, above = np.hypot(np.subtract(law.interval, law.value), margin)
    return replace(law, interval=(float(law.value - below), float(law.value + above)))
