"""Simulated subjects with habits, most of which the fitted observers do not contain."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import popcode as pc

NOISES = (0.035, 0.075)
POWERS = {"infomax": 1.0, "discrimax": 0.25, "homogeneous": 0.0}


def _cardinal(spread: float) -> pc.Prior:
    """Blunt or sharpen the peaks, which is no power of the prior."""
    depth = {1: 1.0, 2: 0.5, 0.5: 1.5}[spread]
    return pc.Prior.from_function(
        lambda s: 2 - depth * np.abs(np.sin(np.radians(2 * s))), (0, 180), period=180
    )


def _line(spread: float) -> pc.Prior:
    density = stats.expon(scale=20 * spread) if spread == 1 else stats.halfnorm(scale=25 * spread)
    return pc.Prior.from_scipy(density, (0, 60))


def _log(spread: float) -> pc.Prior:
    return pc.Prior.from_scipy(
        stats.lognorm(0.7 * spread, scale=13 * spread**0.2), (2, 80), scale="log"
    )


# The prior that is given has a spread of 1. A subject's own may be wider, 2, or sharper, 0.5.
AXES = {"circle": cache(_cardinal), "line": cache(_line), "log axis": cache(_log)}


class Habits(NamedTuple):
    """Sizes are in 180ths of the range, which on the circle are degrees."""

    loss: float = 2
    spread: float = 1
    pull: float = 0  # away from the prior's peaks
    sawtooth: float = 0  # toward the middles of four categories, at their borders
    offset: float = 0
    gain: float = 1
    growth: float = 0  # of motor noise across the range, as a multiple of its least
    serial: float = 0  # toward the previous stimulus, if that was near
    interval: float = 0  # toward choosing the test


class Design(NamedTuple):
    axis: str = "circle"
    choices: bool = False
    n_subjects: int = 1
    n_trials: int = 3000  # of each, at two levels of noise

    @property
    def prior(self) -> pc.Prior:
        return AXES[self.axis](1)


@cache
def _observer(code, axis: str, spread: float, loss: float, noise: float) -> pc.Observer:
    """The code follows the prior that is given, and is read out with the subject's own."""
    given = AXES[axis](1)
    precision = pc.Observer(given, code).precision if code in POWERS else code
    return pc.Observer(AXES[axis](spread), precision, noise, loss)


def experiment(code, design: Design, habits: Habits, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate subjects who share a code. With several, the size of their habits varies."""
    sizes = rng.uniform(0.5, 1.5, design.n_subjects) if design.n_subjects > 1 else [1.0]
    tables = [
        _block(code, design, habits, size, noise, rng).assign(subject=subject, noise=noise)
        for subject, size in enumerate(sizes)
        for noise in NOISES
    ]
    return pd.concat(tables, ignore_index=True)


def _block(code, design: Design, habits: Habits, size: float, noise: float, rng) -> pd.DataFrame:
    prior, n = design.prior, design.n_trials // len(NOISES)
    axis, (low, high) = prior.axis, prior.axis.to_coordinate(np.array(prior.support))

    def stimulus(u: np.ndarray) -> np.ndarray:
        return axis.to_stimulus(low + (high - low) * u / 180)

    def estimate(u: np.ndarray, noise: float) -> np.ndarray:
        observer = _observer(code, design.axis, habits.spread, habits.loss, noise)
        x = (axis.to_coordinate(observer.sample(stimulus(u), rng)) - low) * 180 / (high - low)
        back = apart(np.roll(u, 1), u) / 20
        return x + size * habits.serial * back * np.exp((1 - back**2) / 2)

    def apart(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a - b + 90) % 180 - 90 if prior.period else a - b

    lapsed = rng.random(n) < 0.02
    if design.choices:  # the reference is always at the lesser noise
        u = rng.choice(np.arange(30.0, 151, 15), n)
        test = u + rng.choice([-24, -12, -6, 6, 12, 24], n)
        lead = apart(estimate(test, noise), estimate(u, NOISES[0])) + size * habits.interval
        choice = np.where(lapsed, rng.random(n) < 0.5, lead > 0).astype(int)
        return pd.DataFrame({"reference": stimulus(u), "test": stimulus(test), "choice": choice})

    u = (rng.integers(36, size=n) + 0.5) * 5
    x = estimate(u, noise)
    wave = np.sin(np.radians(4 * x)) if prior.period else np.sin(np.radians(2 * x - 180))
    x = x + size * (habits.pull * wave + habits.sawtooth * (1 - x % 45 / 22.5) + habits.offset)
    x = 90 + habits.gain * (x - 90) + rng.normal(0, 4 * (1 + habits.growth * u / 180))
    x = np.where(lapsed, rng.uniform(0, 180, n), x)
    return pd.DataFrame({"stimulus": stimulus(u), "response": stimulus(x.round())})
