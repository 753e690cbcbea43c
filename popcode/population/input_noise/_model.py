"""Poisson spikes after noise that the whole population shares (Grabska-Barwińska & Pillow 2014)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._base import checks
from ..._base.types import Array
from ...stimulus import CircularAxis
from .._curves import Bells, TuningCurves
from .._independent import Poisson
from .._reporting import inner_bar
from .._response import Likelihood, Remainder, ResponseModel
from ._fisher import fisher_under_noise
from ._line import NoisyLine
from ._ring import NoisyRing

_FAINTEST_NOISE = 1e-9  # in tuning widths; less changes nothing that a float can hold


@dataclass(frozen=True)
class InputNoise(ResponseModel):
    """Poisson counts driven by z = x + n, where x is the stimulus's coordinate and n ~ N(0, sd²).

    One draw of n reaches every neuron, so no number of neurons averages it out, and it correlates
    their counts. On a circle it wraps. The curves must be `Bells` of one width.

    Means and likelihoods average over n for the neurons that exist, edges included. The Fisher
    information is E R/(σt² + R·sd²) where the curves tile a line, and is sampled elsewhere.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> prior = pc.Prior.from_scipy(scipy.stats.norm())
    >>> curves = Bells(prior.axis, log_peaks=np.log(10), centres=[-1, 0, 1], sds=0.8)
    >>> pc.Population(prior, curves, InputNoise(sd=0.6)).tuning(0).round(2)
    array([4.85, 8.  , 4.85])
    """

    sd: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "sd", checks.positive("sd", self.sd))

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return np.exp(self._log_mean(curves, s))

    def _log_mean(self, curves: TuningCurves, s: Array) -> Array:
        if self._is_faint(curves):
            return curves.drive(s)
        return _averages(curves, self.sd).log_mean(curves.axis.to_coordinate(s))

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        bells = _bells(curves)
        noisy = bells.axis.to_coordinate(s) + self.sd * rng.standard_normal(len(s))
        squares = bells.axis.chord_squared(noisy[:, None] - bells.centres)
        return rng.poisson(np.exp(bells.log_peaks - squares / (2 * bells.sds**2)))

    def likelihood(self, curves: TuningCurves, s: Array) -> Likelihood:
        if self._is_faint(curves):
            return Poisson().likelihood(curves, s)
        return _averages(curves, self.sd).likelihood(curves.axis.to_coordinate(s))

    def log_base(self, r: np.ndarray) -> Array:
        return Poisson().log_base(r)

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        # Every stimulus restarts one stream, which keeps the error alike at neighbouring stimuli.
        bells, seed = _bells(curves), int(rng.integers(2**63))
        each = inner_bar(len(s), "Fisher information", iterable=bells.axis.to_coordinate(s))
        values = [fisher_under_noise(bells, self.sd, x, seed) for x in each]
        return np.array(values) * bells.axis.slope(s) ** 2

    def _without(self, curves: TuningCurves, neuron: int) -> Remainder:
        bells, others = _bells(curves), np.delete(np.arange(curves.n_neurons), neuron)
        rest = Bells(bells.axis, bells.log_peaks[others], bells.centres[others], bells.sds[others])
        return Remainder(rest, self, others)

    def _is_faint(self, curves: TuningCurves) -> bool:
        return bool(self.sd < _FAINTEST_NOISE * _bells(curves).sds[0])


@lru_cache(maxsize=2)  # measures come back many times for the same tables
def _averages(curves: Bells, sd: float) -> NoisyLine | NoisyRing:
    return (NoisyRing if isinstance(curves.axis, CircularAxis) else NoisyLine)(curves, sd)


def _bells(curves: TuningCurves) -> Bells:
    if not isinstance(curves, Bells) or np.ptp(curves.sds) > 0:
        raise ValueError(
            "Input noise is implemented for bell-shaped curves of one width only; "
            "use such Bells, or Poisson responses."
        )
    return curves
