"""Warnings about fits that should not be taken at face value."""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from ..._base.warnings import ConvergenceWarning, DataWarning
from ...stimulus import Axis, Nodes, Prior, effective_sample_size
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
    worth = effective_sample_size(prior)
    needed = math.ceil(_SAMPLES_PER_REGION * math.exp(rate))
    if worth is None or worth >= needed:
        return
    weighted = "" if worth == prior.n_samples else " (after weighting)"
    warnings.warn(
        f"{worth:,.0f} samples{weighted} are few for a neural VAE at a rate of "
        f"{rate:.2f} nats, so it may do much worse on new stimuli; give about {needed:,} or more, "
        "lower target_rate, or check pop.evaluate on held-out stimuli.",
        DataWarning,
        stacklevel=stacklevel + 1,
    )


def warn_if_a_sample_is_memorised(
    fits: Sequence[NeuralVAEPopulation], nodes: Nodes, axis: Axis, stacklevel: int
) -> None:
    """Warn if a fit decodes an outermost sample far more finely than the data can justify.

    A neuron can settle on a lone sample in a tail. New stimuli near it then cost hundreds of nats.
    ``nodes`` are what the samples stand for, and ``axis`` is the decoder's.
    """
    if (samples := fits[0].prior.samples) is None:
        return
    points = samples.points
    if period := fits[0].prior.period:  # the tails of a circle lie beside its widest gap
        points = np.roll(points, -1 - np.diff(points, append=points[0] + period).argmax())
    else:
        points = np.maximum(points, nodes.points[0])  # a rounded 0 may stand for positive values
    for s, neighbour in (points[:2], points[:-3:-1]):
        gap = _empty_stretch(s, neighbour, nodes, axis)
        if any(_chance_of_being_too_sure(fit, axis, s, gap) > _NOTABLE_CHANCE for fit in fits):
            warnings.warn(
                f"The neural VAE has learned the outlying sample {s:g} by heart, so it may do much "
                "worse on new stimuli near it; give more samples, or use a log scale.",
                DataWarning,
                stacklevel=stacklevel + 1,
            )


def _empty_stretch(s: float, neighbour: float, nodes: Nodes, axis: Axis) -> float:
    """Return the widest gap between two samples that their rounding does not fill."""
    x = axis.to_coordinate(np.append([s, neighbour], nodes.points))
    offsets = axis.difference(x, x[0])
    low, high = sorted(offsets[:2])
    return float(np.diff(np.sort(np.clip(offsets, low, high))).max())


def _chance_of_being_too_sure(fit: NeuralVAEPopulation, axis: Axis, s: float, gap: float) -> float:
    mean, sd = tabulate(lambda r: np.array(fit.decoder_parameters(r)), fit.n_neurons)
    is_narrow = _TOO_SURE * sd < gap
    is_on_it = np.abs(axis.difference(mean, axis.to_coordinate(np.array(s)))) < 3 * sd
    return float(probabilities(fit.curves.drive(np.array([s])))[0] @ (is_narrow & is_on_it))
