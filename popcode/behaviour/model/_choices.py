"""The probability that the estimate of a test stimulus exceeds that of a reference."""

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._channel import Channel
from ._noise import blocks


def choice_probabilities(
    first: Channel, second: Channel, axis: Axis, references: Array, tests: Array
) -> tuple[Array, Array]:
    """Return each trial's probability, and its derivatives.

    ``references`` and ``tests`` are the code's rows for the stimuli, and pass through the first and
    the second channel. The derivatives are by the code's shape and by each channel's variance.
    """

    def size(rows: slice) -> float:
        counts = first.count_near(references[rows, 0]), second.count_near(tests[rows, 0])
        return (rows.stop - rows.start) * sum(counts) / 4 + counts[0] * counts[1] / 4

    n = len(tests)
    probabilities, derivatives = np.empty(n), np.zeros((n, tests.shape[1] + 1))
    for rows in blocks(n, size):
        i, j = first.nodes_near(references[rows, 0]), second.nodes_near(tests[rows, 0])
        earlier, later = first.weights(references[rows, 0], i), second.weights(tests[rows, 0], j)
        tables = _orderings(
            axis.difference(second.means[j, 0], first.means[i, :1]),
            second.variances[j, 0] + first.variances[i, :1],
            axis,
        )
        for channel, near, weights, positions, sums, sign, column in (
            (first, i, earlier, references, [later.values @ each.T for each in tables], -1, -2),
            (second, j, later, tests, [earlier.values @ each for each in tables], 1, -1),
        ):
            terms, shifts, widenings = (weights.values * each for each in sums)
            probabilities[rows] = terms.sum(axis=1)
            changes = weights.derivatives(terms, probabilities[rows], positions[rows])
            changes += sign * shifts @ channel.means[near, 1:]
            changes += widenings @ channel.variances[near, 1:]
            derivatives[rows, :-2] += changes[:, :-1]
            derivatives[rows, column] = changes[:, -1]
    return np.clip(probabilities, 0, 1), derivatives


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
