"""The density of reported estimates: the channel's mixture, widened by motor noise."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._channel import Channel
from ._noise import blocks

_MOST_SHARED = 2**17


class Motor(NamedTuple):
    """Motor noise, whose variance at the estimate x is ``constant + growing * x**2``."""

    constant: float
    growing: float

    def variance(self, x: Array) -> Array:
        return self.constant + self.growing * x**2


def response_densities(
    channel: Channel, axis: Axis, positions: Array, responses: Array, motor: Motor, step: float
) -> tuple[Array, Array]:
    """Return each trial's density per unit of the stimulus, and its derivatives.

    ``positions`` are the code's rows for the stimuli; ascending ones are fastest. A response that
    was rounded to a ``step`` has the mean density across that step. The derivatives are by the
    code's shape, the sensory variance, and the two terms of the motor variance.
    """
    u, means = positions[:, 0], channel.means[:, 0]
    sds = np.sqrt(channel.variances[:, 0] + motor.variance(means))
    by_mean = np.column_stack([channel.means[:, 1:], np.zeros((means.size, 2))])
    by_variance = np.column_stack([channel.variances[:, 1:], np.ones(means.size), means**2])
    by_mean = by_mean / sds[:, None]
    by_variance = by_variance / (2 * sds[:, None] ** 2)
    by_variance += (motor.growing * means / sds)[:, None] * by_mean

    kernels, places = None, np.empty(0, int)
    if step and u.size:  # rounded responses repeat, so one table may serve every trial
        distinct, places = np.unique(responses, return_inverse=True)
        if distinct.size * means.size < min(_MOST_SHARED, u.size * channel.count_near(u[:1]) / 2):
            kernels = np.array(_kernels(axis, distinct, means, sds, step))

    densities, derivatives = np.empty(u.size), np.empty((u.size, by_mean.shape[1]))
    for rows in blocks(u.size, lambda rows: u[rows].size * channel.count_near(u[rows])):
        near = channel.nodes_near(u[rows])
        weights = channel.weights(u[rows], near)
        if kernels is None:
            terms, shifts, widenings = _kernels(axis, responses[rows], means[near], sds[near], step)
        else:
            terms, shifts, widenings = kernels.take(near, axis=2).take(places[rows], axis=1)
        for each in (terms, shifts, widenings):
            each *= weights.values
        densities[rows] = terms.sum(axis=1)
        derivatives[rows] = shifts @ by_mean[near] + widenings @ by_variance[near]
        derivatives[rows, :-2] += weights.derivatives(terms, densities[rows], positions[rows])
    if not step:
        densities *= (slopes := axis.slope(responses))
        derivatives *= slopes[:, None]
    return densities, derivatives


def step_ends(axis: Axis, responses: Array, step: float) -> tuple[Array, Array]:
    """Return the coordinates between which each rounded response lay."""
    low = responses - step / 2
    if axis.scale == "log":
        low = np.maximum(low, 1e-300)
    return axis.to_coordinate(low), axis.to_coordinate(responses + step / 2)


def _kernels(axis: Axis, responses: Array, means: Array, sds: Array, step: float) -> list[Array]:
    """Return each normal's density, and its derivatives by the mean in SDs and by the log SD."""
    if step:
        responses, repeats = np.unique(responses, return_inverse=True)
    x = axis.to_coordinate(responses)
    offsets = axis.difference(x[:, None], means)
    ends = [(end - x)[:, None] for end in step_ends(axis, responses, step)]

    def at(offsets: Array) -> list[Array]:
        if not step:
            return _at_points(offsets, sds)
        return _across_steps((offsets + ends[0]) / sds, (offsets + ends[1]) / sds, step)

    kernels = at(offsets)
    if isinstance(axis, CircularAxis):  # wrap as many half turns as hold any mass
        sides = np.where(offsets < 0, -axis.period, axis.period)
        for half_turn in range(1, int(12 * sds.max() / axis.period) + 1):
            turns = half_turn // 2 if half_turn % 2 == 0 else -(half_turn + 1) // 2
            for total, image in zip(kernels, at(offsets + turns * sides), strict=True):
                total += image
    return [each[repeats] for each in kernels] if step else kernels


def _at_points(offsets: Array, sds: Array) -> list[Array]:
    z = offsets / sds
    squares = z * z
    density = np.exp(-0.5 * np.minimum(squares, 1300))  # exp is slow where it underflows
    density *= 1 / (np.sqrt(2 * np.pi) * sds)
    z *= density
    squares -= 1
    squares *= density
    return [density, z, squares]


def _across_steps(low: Array, high: Array, step: float) -> list[Array]:
    at_low, at_high = (
        np.exp(-0.5 * np.minimum(z * z, 1300)) / (np.sqrt(2 * np.pi) * step) for z in (low, high)
    )
    flip = np.where(low > 0, -1.0, 1.0)  # into the lower tail, where ndtr keeps its digits
    mass = np.abs(special.ndtr(flip * high) - special.ndtr(flip * low))
    return [mass / step, at_low - at_high, low * at_low - high * at_high]
