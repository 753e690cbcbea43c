"""The Fisher information of a finite population under shared input noise."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import special

from ... import _checks
from ..._arrays import chunks
from ..._types import Array
from ..._warnings import ConvergenceWarning
from ...stimulus import CircularAxis
from .._curves import Bells
from ._line import REACH, STEP
from ._ring import UNIFORM_NOISE

_N_SAMPLES = 2048  # in a batch
_MOST_BATCHES = 64
_WANTED_PRECISION = 0.003  # the standard error, relative to the value
_TILING_TOLERANCE = 1e-6
_NEGLIGIBLE_NOISE = 1e-8  # as a share of the variance that the spikes leave
_UNDERFLOW_SDS = 39.0
_FEWEST_SPIKES = 1e-280  # nearer to underflow, the sums lose their digits
_NEGLIGIBLE_LOG_RATE = -30.0  # relative to the strongest neuron


class _Neighbourhood(NamedTuple):
    """The noisy coordinates z = x + sd·u that matter to one stimulus, and the neurons there."""

    u: Array
    log_weights: Array
    drive: Array  # (points, neurons)
    slope: Array  # d drive / dz


def fisher_under_noise(curves: Bells, sd: float, x: float, seed: int) -> float:
    """Return the Fisher information about the coordinate, at one value of it."""
    width = float(curves.sds[0])
    if isinstance(curves.axis, CircularAxis):
        sd = min(sd, UNIFORM_NOISE * curves.axis.period)
    _, log_weights, drive, slope = near = _neighbourhood(curves, sd, x)
    weights, rates = np.exp(log_weights), np.exp(drive)
    total, total_slope = rates.sum(axis=1), np.sum(rates * slope, axis=1)
    mean_count = weights @ total
    noiseless = np.sum(rates * slope**2, axis=1)
    if mean_count < _FEWEST_SPIKES:
        return 0.0
    if sd**2 * (mean_count + 1) < _NEGLIGIBLE_NOISE * width**2:
        return float(weights @ noiseless)

    untiled = np.abs(noiseless * width**2 - total) + np.abs(total_slope) * width
    if weights @ untiled < _TILING_TOLERANCE * mean_count:
        return float(_tiled_information(np.array([mean_count]), width, sd)[0])

    # Silence has one score, so it is counted exactly. Sampling only the other responses keeps the
    # relative error small even where a spike is very rare.
    log_silence = log_weights - total
    silence_score = -special.softmax(log_silence) @ total_slope
    from_silence = np.exp(log_silence).sum() * silence_score**2
    rng = np.random.default_rng(seed)
    batches: list[Array] = []
    while len(batches) < _MOST_BATCHES:
        batches.append(_from_spikes(near, width, sd, rng))
        from_spikes, spread = np.mean(batches, axis=0)
        information, stderr = from_silence + max(from_spikes, 0), spread / np.sqrt(len(batches))
        if stderr <= _WANTED_PRECISION * information:
            break
    if stderr > 3 * _WANTED_PRECISION * information:
        message = f"Sampling left the Fisher information at {information:.3g} ± {stderr:.1g}."
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    return float(information)


def _neighbourhood(curves: Bells, sd: float, x: float) -> _Neighbourhood:
    axis, width = curves.axis, float(curves.sds[0])
    offsets = axis.difference(np.array(x), curves.centres)
    nearest = offsets[np.argmin(np.abs(offsets))]
    # Far from every neuron, what spikes there are come from noise that lands nearer to one.
    pull = np.clip(-nearest * sd / (sd**2 + width**2), -_UNDERFLOW_SDS, _UNDERFLOW_SDS)
    within = np.abs(offsets) < abs(nearest) + REACH * (sd + width)
    densest = np.exp(curves.log_peaks.max()) * _most_within(curves.centres, 2.6 * width)
    resolution = (2 * densest + 16) / width**2
    if isinstance(axis, CircularAxis):
        within[:] = True  # von Mises tails are long
        resolution += (64 / axis.period) ** 2
    step = STEP / np.sqrt(1 + sd**2 * resolution)
    n_points = int((abs(pull) + 2 * REACH) / step)
    _checks.array_size("The sum over input noise", 10 * n_points, int(within.sum()))
    u = np.arange(np.floor((min(pull, 0) - REACH) / step), (max(pull, 0) + REACH) / step) * step

    offsets = offsets[within] + sd * u[:, None]
    drive = curves.log_peaks[within] - axis.chord_squared(offsets) / (2 * width**2)
    log_weights = special.log_softmax(-(u**2) / 2)
    strengths = np.max(log_weights[:, None] + drive, axis=0)
    heard = strengths >= strengths.max() + _NEGLIGIBLE_LOG_RATE
    slope = -axis.chord_squared_slope(offsets[:, heard]) / (2 * width**2)
    return _Neighbourhood(u, log_weights, drive[:, heard], slope)


def _most_within(centres: Array, length: float) -> int:
    """Return the most centres that any interval of this length holds."""
    ordered = np.sort(centres)
    return int(
        np.max(np.searchsorted(ordered, ordered + length, "right") - np.arange(ordered.size))
    )


def _tiled_information(rates: Array, width: float, sd: float) -> Array:
    """Return E R/(σt² + Rσn²) for R ~ Poisson(rate), at each rate."""
    reach = REACH * np.sqrt(rates.max()) + 12
    counts = np.maximum(np.floor(rates[:, None] - reach), 1) + np.arange(2 * reach)
    log_pmf = special.xlogy(counts, rates[:, None]) - rates[:, None] - special.gammaln(counts + 1)
    return np.sum(np.exp(log_pmf) * counts / (width**2 + counts * sd**2), axis=1)


def _from_spikes(near: _Neighbourhood, width: float, sd: float, rng: np.random.Generator) -> Array:
    """Return E[score²; R > 0] and its standard error, sampled with control variates."""
    u, weights, rates = near.u, np.exp(near.log_weights), np.exp(near.drive)
    total = rates.sum(axis=1)
    spiking = weights * -np.expm1(-total)
    chance = spiking.sum()
    strata = (np.arange(_N_SAMPLES) + rng.random(_N_SAMPLES)) / _N_SAMPLES
    points = np.minimum(np.searchsorted(np.cumsum(spiking / chance), strata), u.size - 1)
    r = _at_least_one_spike(near.drive[points], rng)

    # The score is E[u | r]/sd, and p″(r|x)/p(r|x) is E[u² − 1 | r]/sd².
    hermite = np.column_stack([u, u**2 - 1])
    moments = np.empty((_N_SAMPLES, 2))
    for rows in chunks(_N_SAMPLES, u.size):
        log_posterior = r[rows] @ near.drive.T + (near.log_weights - total)
        moments[rows] = special.softmax(log_posterior, axis=1) @ hermite

    # Each control, with its mean E[control; R > 0].
    spikes, readout = r.sum(axis=1), weights @ near.slope
    draws, known = zip(
        *zip(moments.T, spiking @ hermite, strict=True),
        (spikes, weights @ total),
        (spikes / (width**2 + spikes * sd**2), weights @ _tiled_information(total, width, sd)),
        ((r @ readout) ** 2, weights @ (rates @ readout**2 + (rates @ readout) ** 2)),
        strict=True,
    )
    controls = np.column_stack(draws)
    centred = controls - controls.mean(axis=0)
    scales = np.where(np.ptp(controls, axis=0) > 0, controls.std(axis=0), np.inf)
    squares = (moments[:, 0] / sd) ** 2
    slopes = np.linalg.lstsq(centred / scales, squares - squares.mean(), rcond=1e-8)[0] / scales
    residuals = squares - (controls - np.divide(known, chance)) @ slopes
    return chance * np.array([residuals.mean(), residuals.std() / np.sqrt(_N_SAMPLES)])


def _at_least_one_spike(drive: Array, rng: np.random.Generator) -> Array:
    """Draw the first spike of each trial and its time, then the rest of the window as usual."""
    rates = np.exp(drive)
    total = rates.sum(axis=1)
    first_time = -np.log1p(rng.random(total.size) * np.expm1(-total)) / total
    r = rng.poisson(rates * np.maximum(1 - first_time, 0)[:, None]).astype(float)
    first_neuron = np.argmax(np.cumsum(rates.T / total, axis=0) >= rng.random(total.size), axis=0)
    r[np.arange(total.size), first_neuron] += 1
    return r
