"""An observer by brute force, sharing nothing with the package but the prior's density."""

import numpy as np
from scipy import stats

import popcode as pc

PRIORS = {
    "linear": pc.Prior.from_scipy(stats.norm(1.1, 0.3), (0.8, 1.6)),
    "log": pc.Prior.from_scipy(stats.lognorm(0.6, scale=10), (2, 50), scale="log"),
    "circular": pc.Prior.from_function(
        lambda s: np.exp(0.6 * np.cos(np.radians(4 * s - 30))), (-90, 90), period=180
    ),
}


def estimates(prior, exponent, noise, loss, s, n, rng):
    """Draw measurements of one stimulus, and search a grid for the least loss under each."""
    (low, high), log = prior.support, prior.scale == "log"
    edges = np.linspace(low, high, 901)
    grid = (edges[1:] + edges[:-1]) / 2
    p = prior.pdf(grid)
    precision = (p * grid) ** exponent / grid if log else p**exponent
    code = np.append(0, np.cumsum(precision)) / precision.sum()
    u, position = np.interp(grid, edges, code), np.interp(s, edges, code)
    errors = np.abs(grid[:, None] - grid)
    if prior.period:
        concentration = (2 * np.pi * noise) ** -2
        drawn = (position + rng.vonmises(0, concentration, n) / (2 * np.pi)) % 1
        m = np.linspace(0, 1, 500)
        posterior = p * np.exp(concentration * (np.cos(2 * np.pi * (m[:, None] - u)) - 1))
        errors = np.sin(np.pi * errors / prior.period)
    else:
        drawn = rng.normal(position, noise, n)
        m = np.linspace(drawn.min(), drawn.max(), 500)
        posterior = p * stats.norm.pdf(m[:, None], u, noise)
    best = grid[(posterior @ errors**loss if loss else -posterior).argmin(axis=1)]
    return np.interp(drawn, m, np.unwrap(best, period=prior.period) if prior.period else best)


def wrapped(prior, s):
    return (s - prior.support[0]) % prior.period + prior.support[0] if prior.period else s
