"""The mean and the spread of reported estimates."""

import numpy as np

from ..._base.arrays import chunks
from ..._base.types import Array
from ...stimulus import CircularAxis
from ._channel import Channel
from ._lapses import Lapses
from ._motor import Motor


def response_moments(
    channel: Channel, u: Array, motor: Motor, opposite: float, lapse: float, lapses: Lapses
) -> tuple[Array, Array]:
    """Return the mean response and its SD, in stimulus units, at ascending positions ``u``."""
    axis, mixture = channel.axis, channel.mixture
    z, shares = np.polynomial.hermite_e.hermegauss(32 if any(motor) else 5)
    sds = np.sqrt(mixture.variances + motor.variance(mixture.means))
    x = mixture.means[:, None] + sds[:, None] * z
    if opposite and isinstance(axis, CircularAxis):
        x = np.hstack([x, x + axis.period / 2])
        shares = np.outer([1 - opposite, opposite], shares).ravel()
    points, shares = axis.to_stimulus(x), shares / shares.sum()
    vectors = shares @ axis.embed(points)
    strays, chances = lapses.quadrature()

    means, variances = np.empty((2, u.size))
    for rows in chunks(u.size, 1, numbers=16):
        near = channel.nodes_near(u[rows])
        weights = (1 - lapse) * channel.weights(u[rows], near).values
        pull = weights @ vectors[near] + lapse * chances @ axis.embed(strays)
        means[rows] = mean = axis.project(pull)
        errors = axis.squared_error(points[near], mean[:, None, None]) @ shares
        variances[rows] = np.vecdot(weights, errors)
        if lapse:
            variances[rows] += lapse * axis.squared_error(strays, mean[:, None]) @ chances
    return means, np.sqrt(variances)
