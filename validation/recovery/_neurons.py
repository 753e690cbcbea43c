"""Simulated recordings from populations that follow a theory exactly."""

from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

import popcode as pc

FISHER_POWERS = {"infomax": 2.0, "discrimax": 0.5, "homogeneous": 0.0}
DENSITY_POWERS = {"infomax": 1.0, "discrimax": 0.5, "homogeneous": 0.0}
N_TRIALS = 10
SOURCES = ("trials", "duration", "rates")
TUNING_SD = 0.15  # as a share of the coded range


class Setting(NamedTuple):
    prior: pc.Prior
    even: np.ndarray
    octaves: np.ndarray


_DOUBLING = 2.5 * 2.0 ** np.arange(-4, 1)
SETTINGS = {
    "normal": Setting(
        pc.Prior.from_scipy(stats.norm(), (-2.5, 2.5)),
        np.linspace(-2.5, 2.5, 19),
        np.concatenate([-_DOUBLING[::-1], [0], _DOUBLING]),
    ),
    "slow speeds": Setting(
        pc.Prior.from_function(lambda s: 1 / (s + 2), (0, 32)),
        np.linspace(0, 32, 17),
        np.append(0, 2.0 ** np.arange(-1, 6)),
    ),
    "log-normal": Setting(
        pc.Prior.from_scipy(stats.lognorm(1.2, scale=4), (0.25, 64), scale="log"),
        np.linspace(1, 33, 17),
        2.0 ** np.arange(-2, 7),
    ),
}


def rates(
    theory: str,
    prior: pc.Prior,
    s: np.ndarray,
    n_neurons: int,
    rng,
    gains=True,
    margin=0.5,
    places=None,
    tilt=0.0,
) -> np.ndarray:
    """Sample neurons of an endless population, which fire 5 spikes/s plus 30 at their peak.

    The curves are alike once the stimulus is warped by their density. Some peak beyond its ends, so
    that Fisher information does not fall off there. Discrimax has gains that vary, and curves so
    wide blur that a little. Without ``gains``, the warp alone gives the exponent, and exactly.
    ``places`` from 0 to 1 say where in the population each neuron is, and ``tilt`` is added to the
    power of their density.
    """
    axis = prior.axis
    x = np.linspace(*axis.to_coordinate(np.array(prior.support)), 2001)
    inside = np.clip(axis.to_stimulus(x), *prior.support)
    p = prior.pdf(inside) / axis.slope(inside)
    density_power = DENSITY_POWERS[theory] if gains else FISHER_POWERS[theory] / 2
    warp = integrate.cumulative_trapezoid(p ** (density_power + tilt), x, initial=0)
    warp /= warp[-1]
    margin = 0 if prior.period else margin
    centres = (1 + 2 * margin) * (rng.random(n_neurons) if places is None else places) - margin
    offsets = np.interp(axis.to_coordinate(s), x, warp)[:, None] - centres
    if prior.period:
        offsets -= offsets.round()
    gain = np.interp(centres, warp, p / p.mean()) ** (FISHER_POWERS[theory] - 2 * density_power)
    return gain * (5 + 30 * np.exp(-(offsets**2) / (2 * TUNING_SD**2)))


def counts(means: np.ndarray, fano: float, rng) -> np.ndarray:
    """Draw Poisson counts, or negative binomial ones whose variance is ``fano`` times the mean."""
    return rng.poisson(means if fano == 1 else rng.gamma(means / (fano - 1), fano - 1))


def record(
    prior: pc.Prior,
    s: np.ndarray,
    true_rates,
    seconds: float,
    fano: float,
    given: str,
    rng,
    **options,
) -> pc.Population:
    """Record ten trials of each stimulus. ``given`` is one of `SOURCES`."""
    trials = counts(np.repeat(true_rates, N_TRIALS, axis=0) * seconds / N_TRIALS, fano, rng)
    options |= {"progress": False, "scale": prior.scale, "period": prior.period}
    if given == "trials":
        return pc.Population.from_trials(np.repeat(s, N_TRIALS), trials, **options)
    means = trials.reshape(s.size, N_TRIALS, -1).sum(axis=1) / seconds
    duration = seconds if given == "duration" else None
    return pc.Population.from_table(s, means, duration=duration, **options)
