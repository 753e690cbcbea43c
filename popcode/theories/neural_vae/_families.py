"""The decoder's family of distributions: which a prior allows, and which suits it better."""

import numpy as np
from scipy import stats

from ...stimulus import Axis, LogAxis, Prior, require_variance
from ._data import density_nodes, sample_nodes

_TIE = 0.01  # nats


def decoder_axis(decoder: str, prior: Prior) -> Axis:
    """Return the axis on which the decoder's distribution is a bell, or say why there is none."""
    if decoder == "normal":
        if prior.samples is None:
            require_variance(prior, "The distortion of a normal decoder")
        return prior.axis
    if prior.period:
        raise ValueError(
            "decoder='lognormal' does not wrap around a circle; use 'normal', which is von "
            "Mises there."
        )
    nodes = sample_nodes(prior, LogAxis())
    lowest = prior.support[0] if nodes is None else nodes.points[0]
    if lowest < 0 or (lowest == 0 and nodes is not None):
        raise ValueError(
            f"decoder='lognormal' needs positive stimuli, but the prior {prior.name} reaches "
            f"{lowest:g}; use decoder='normal' or positive bounds."
        )
    return LogAxis()


def better_decoder(prior: Prior) -> str:
    """Return the decoder with the lower D + R at a rate of zero, or "normal" in a near tie.

    There the best decoder is one bell with the prior's mean and variance, so nothing is trained.
    The families differ most at that rate: as it rises, a mixture of either fits the prior.
    """
    is_better = _distortion("lognormal", prior) < _distortion("normal", prior) - _TIE
    return "lognormal" if is_better else "normal"


def _distortion(decoder: str, prior: Prior) -> float:
    try:
        axis = decoder_axis(decoder, prior)
    except ValueError:
        return np.inf
    s, weights = sample_nodes(prior, axis) or density_nodes(prior)
    x = axis.to_coordinate(s)
    variance = weights @ (x - weights @ x) ** 2
    return float(stats.norm.entropy(scale=np.sqrt(variance)) - weights @ np.log(axis.slope(s)))
