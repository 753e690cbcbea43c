"""The density of reported estimates: the channel's mixture, widened by motor noise."""

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._channel import Channel
from ._motor import Motor
from ._noise import blocks
from ._slopes import Slopes, joined, named

_MOST_SHARED = 2**17


def response_densities(
    channel: Channel,
    positions: Array,
    responses: Array,
    motor: Motor,
    opposite: float,
    step: float,
) -> tuple[Array, Slopes]:
    """Return each trial's density per unit of the stimulus, and its derivatives.

    ``positions`` are the code's rows for the stimuli; ascending ones are fastest. A response that
    was rounded to a ``step`` has the mean density across that step. A share ``opposite`` of the
    responses is half a turn from where it was aimed.
    """
    densities, slopes = _as_aimed(channel, positions, responses, motor, step)
    if not opposite:
        return densities, slopes
    assert isinstance(channel.axis, CircularAxis)
    turned = channel.axis.wrap(responses + channel.axis.period / 2)
    others, their_slopes = _as_aimed(channel, positions, turned, motor, step)
    slopes = {name: each + opposite * (their_slopes[name] - each) for name, each in slopes.items()}
    slopes["opposite"] = (others - densities)[:, None]
    return densities + opposite * (others - densities), slopes


def _as_aimed(
    channel: Channel, positions: Array, responses: Array, motor: Motor, step: float
) -> tuple[Array, Slopes]:
    axis, u, mixture = channel.axis, positions[:, 0], channel.mixture
    means = mixture.means
    sds = np.sqrt(mixture.variances + motor.variance(means))
    motor_by_mean, motor_slopes = motor.slopes(means)
    by_mean = mixture.mean_slopes / sds[:, None]
    by_variance = mixture.variance_slopes + motor_by_mean[:, None] * mixture.mean_slopes
    by_log_sd, motor_by_log_sd = (
        each / (2 * sds[:, None] ** 2) for each in (by_variance, joined(motor_slopes))
    )

    kernels, places = None, np.empty(0, int)
    if step and u.size:  # rounded responses repeat, so one table may serve every trial
        distinct, places = np.unique(responses, return_inverse=True)
        if distinct.size * means.size < min(_MOST_SHARED, u.size * channel.count_near(u[:1]) / 2):
            kernels = np.array(_kernels(axis, distinct, means, sds, step))

    densities = np.empty(u.size)
    by_channel, by_motor = (np.empty((u.size, a.shape[1])) for a in (by_mean, motor_by_log_sd))
    slopes = named(by_channel, channel.slopes) | named(by_motor, motor_slopes)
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
        by_channel[rows] = shifts @ by_mean[near] + widenings @ by_log_sd[near]
        by_motor[rows] = widenings @ motor_by_log_sd[near]
        weights.add_slopes(slopes, rows, terms, densities[rows], positions[rows])
    if step:
        return densities, slopes
    per_unit = axis.slope(responses)
    return densities * per_unit, {name: each * per_unit[:, None] for name, each in slopes.items()}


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
