"""The probability that the estimate of a test stimulus exceeds that of a reference."""

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._channel import Channel
from ._noise import blocks
from ._slopes import Slopes, named

_LEAST_DOUBT = 1e-15


def choice_probabilities(
    first: Channel, second: Channel, references: Array, tests: Array, interval_bias: float
) -> tuple[Array, Slopes]:
    """Return each trial's probability, and its derivatives.

    ``references`` and ``tests`` are the code's rows for the stimuli, and pass through the first and
    the second channel. The bias is added to the probability's z-score.
    """
    unbiased, slopes = _unbiased(first, second, references, tests)
    z = special.ndtri(np.clip(unbiased, _LEAST_DOUBT, 1 - _LEAST_DOUBT))
    gains = np.exp(-interval_bias * (z + interval_bias / 2))[:, None]
    slopes = {name: gains * each for name, each in slopes.items()}
    slopes["interval_bias"] = np.exp(-0.5 * (z[:, None] + interval_bias) ** 2) / np.sqrt(2 * np.pi)
    return special.ndtr(z + interval_bias) if interval_bias else unbiased, slopes


def _unbiased(
    first: Channel, second: Channel, references: Array, tests: Array
) -> tuple[Array, Slopes]:
    def size(rows: slice) -> float:
        counts = first.count_near(references[rows, 0]), second.count_near(tests[rows, 0])
        return (rows.stop - rows.start) * sum(counts) / 4 + counts[0] * counts[1] / 4

    n, axis = len(tests), first.axis
    probabilities = np.empty(n)
    by_first, by_second = np.empty((2, n, first.mixture.mean_slopes.shape[1]))
    for rows in blocks(n, size):
        i, j = first.nodes_near(references[rows, 0]), second.nodes_near(tests[rows, 0])
        earlier, later = first.weights(references[rows, 0], i), second.weights(tests[rows, 0], j)
        tables = _orderings(
            axis.difference(second.mixture.means[j], first.mixture.means[i, None]),
            second.mixture.variances[j] + first.mixture.variances[i, None],
            axis,
        )
        for channel, near, weights, positions, sums, sign, changes in (
            (first, i, earlier, references, [later.values @ t.T for t in tables], -1, by_first),
            (second, j, later, tests, [earlier.values @ t for t in tables], 1, by_second),
        ):
            terms, shifts, widenings = (weights.values * each for each in sums)
            probabilities[rows] = totals = terms.sum(axis=1)
            changes[rows] = sign * shifts @ channel.mixture.mean_slopes[near]
            changes[rows] += widenings @ channel.mixture.variance_slopes[near]
            weights.add_slopes(named(changes, channel.slopes), rows, terms, totals, positions[rows])
    noises = {
        "reference_noise": named(by_first, first.slopes)["noise"],
        "noise": named(by_second, second.slopes)["noise"],
    }
    return np.clip(probabilities, 0, 1), named(by_first + by_second, first.slopes) | noises


def _orderings(lead: Array, variance: Array, axis: Axis) -> tuple[Array, Array, Array]:
    """Return P(a normal lead is positive), and its derivatives by the mean and the variance."""
    direction: Array | float = 1.0
    if isinstance(axis, CircularAxis):  # where a lead also changes sign at half a turn
        far = np.abs(lead) > axis.period / 4
        lead = np.where(far, np.copysign(axis.period / 2, lead) - lead, lead)
        direction = np.where(far, -1.0, 1.0)
    sd = np.sqrt(variance)
    z = lead / sd
    close = np.abs(z) < 7  # most pairs of nodes are in no doubt
    probability, density = (z > 0).astype(float), np.zeros_like(z)
    unsettled = z[close]
    probability[close] = special.ndtr(unsettled)
    density[close] = np.exp(-0.5 * unsettled**2) / np.sqrt(2 * np.pi)
    return probability, direction * density / sd, -0.5 * density * z / variance
