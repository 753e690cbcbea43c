"""Priors that several test files use."""

import numpy as np

import popcode as pc

SQUARE = [(-1.0, 1.0), (-1.0, 1.0)]


def gaussian_density(major, minor, angle, centre=(0.0, 0.0)):
    def density(x, y):
        x, y = x - centre[0], y - centre[1]
        along = np.cos(angle) * x + np.sin(angle) * y
        across = np.cos(angle) * y - np.sin(angle) * x
        return np.exp(-0.5 * ((along / major) ** 2 + (across / minor) ** 2))

    return density


def gaussian(major=0.35, minor=0.15, angle=0.6, resolution=256):
    density = gaussian_density(major, minor, angle)
    return pc.JointPrior.from_function(density, SQUARE, resolution=resolution)


def cell_centres(n, k=2, low=-1.0, high=1.0):
    """The centres of n cells a side, one in each row."""
    return low + (high - low) * (np.indices((n,) * k).reshape(k, -1).T + 0.5) / n


def numerical_jacobian(function, s, step=1e-6):
    columns = [function(s + offset) - function(s - offset) for offset in step * np.eye(s.shape[-1])]
    return np.stack(columns, axis=-1) / (2 * step)
