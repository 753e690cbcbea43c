"""Warnings about fits that should not be taken at face value."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from ..._warnings import ConvergenceWarning, DataWarning
from ...stimulus import Axis, Prior
from ._patterns import probabilities, tabulate
from ._population import NeuralVAEPopulation

_RATE_TOLERANCE = 0.02
_SAMPLES_PER_REGION = 100  # a code of rate R tells about exp(R) regions apart
_TOO_SURE = 10  # σ of the decoder in the gap beside a lone sample
_NOTABLE_CHANCE = 0.05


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


def warn_if_a_sample_is_memorised(
    fits: Sequence[NeuralVAEPopulation], axis: Axis, stacklevel: int
) -> None:
    """Warn if a fit decodes the first or last sample far more finely than the data can justify.

    A neuron can settle on a lone sample in a tail. New stimuli near it then cost hundreds of nats.
    ``axis`` is the decoder's.
    """
    if (samples := fits[0].prior.samples) is None:
        return
    for s, neighbour in (samples.points[:2], samples.points[:-3:-1]):
        if any(
            _chance_of_being_too_sure(fit, axis, s, neighbour) > _NOTABLE_CHANCE for fit in fits
        ):
            warnings.warn(
                f"The neural VAE has learned the outlying sample {s:g} by heart, so it may do much "
                "worse on new stimuli near it; give more samples, or use a log scale.",
                DataWarning,
                stacklevel=stacklevel + 1,
            )


def _chance_of_being_too_sure(
    fit: NeuralVAEPopulation, axis: Axis, s: float, neighbour: float
) -> float:
    mean, sd = tabulate(lambda r: np.array(fit.decoder_parameters(r)), fit.n_neurons)
    x, beside = axis.to_coordinate(np.array([s, neighbour]))
    is_narrow = _TOO_SURE * sd < np.abs(axis.difference(x, beside))
    is_on_it = np.abs(axis.difference(mean, x)) < 3 * sd
    return float(probabilities(fit.curves.drive(np.array([s])))[0] @ (is_narrow & is_on_it))
