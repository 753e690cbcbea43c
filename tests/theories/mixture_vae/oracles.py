"""The paper's formulas, written plainly with scipy's distributions."""

import numpy as np
from scipy import special, stats


def components(pop):
    """Return the decoder's components as one scipy distribution of the stimulus."""
    if pop.prior.period:
        unit = pop.prior.period / (2 * np.pi)
        return stats.vonmises((unit / pop.sds) ** 2, loc=pop.means, scale=unit)
    if pop.prior.scale == "log":
        return stats.lognorm(pop.sds, scale=np.exp(pop.means))
    return stats.norm(pop.means, pop.sds)


def encoder(weights, log_densities, beta):
    return special.softmax(np.log(weights) + log_densities / beta, axis=-1)


def plain_em(x, weights, means, sds, beta, steps):
    """Return the parameters after so many steps, and D + βR before the last."""
    for _ in range(steps):
        log_p = -(((x[:, None] - means) / sds) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * sds)
        pi = encoder(weights, log_p, beta)
        objective = np.sum(beta * special.rel_entr(pi, weights) - pi * log_p) / x.size
        weights = pi.mean(axis=0)
        means = x @ pi / pi.sum(axis=0)
        sds = np.sqrt((pi * (x[:, None] - means) ** 2).sum(axis=0) / pi.sum(axis=0))
    return weights, means, sds, objective


def algorithm_1(draws, memory_size, rng):
    reservoir = []
    for item in draws:
        if rng.random() < len(reservoir) / memory_size:
            reservoir[rng.integers(len(reservoir))] = item
        else:
            reservoir.append(item)
    return reservoir
