"""Warnings about fits that should not be taken at face value."""

import math
import warnings

import numpy as np

from ..._warnings import ConvergenceWarning, DataWarning
from ...stimulus import Prior

_RATE_TOLERANCE = 0.02
_SAMPLES_PER_REGION = 100  # a code of rate R tells about exp(R) regions apart


def warn_if_off_target(rates: list[float], target: float, stacklevel: int) -> None:
    misses = np.abs(np.subtract(rates, target))
    if not (n_off := np.count_nonzero(misses > _RATE_TOLERANCE)):
        return
    rate = rates[misses.argmax()]
    remedy = "fewer nats, more neurons or " if rate < target else ""
    which = f" ({n_off} of {len(rates)} fits are off)" if len(rates) > 1 else ""
    warnings.warn(
        f"The neural VAE ended at a rate of {rate:.3f} nats, not target_rate={target:g}{which}; "
        f"ask for {remedy}more epochs.",
        ConvergenceWarning,
        stacklevel=stacklevel + 1,
    )


def warn_if_samples_are_few(prior: Prior, rate: float, stacklevel: int) -> None:
    samples = prior._data  # noqa: SLF001 (only it knows what weighted samples are worth)
    needed = math.ceil(_SAMPLES_PER_REGION * math.exp(rate))
    if samples is None or samples.n_effective >= needed:
        return
    weighted = "" if samples.n_effective == samples.n_given else " (after weighting)"
    warnings.warn(
        f"{samples.n_effective:,.0f} samples{weighted} are few for a neural VAE at a rate of "
        f"{rate:.2f} nats, so it may do much worse on new stimuli; give about {needed:,} or more, "
        "lower target_rate, or check pop.evaluate on held-out stimuli.",
        DataWarning,
        stacklevel=stacklevel + 1,
    )
