"""The Fisher information of a finite population under shared input noise."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.arrays import chunks
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning
from ...stimulus import CircularAxis
from .._curves import Bells
from .._reporting import inner_bar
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
_MOST_RATES = 50_000_000  # values of the noise × neurons
_MOST_SAMPLED_POINTS = 200_000  # values of the noise
_MANY_SPIKES = 1e4  # from here on, a series gives the tiled information to 10 digits


class _Neighbourhood(NamedTuple):
    """The noisy coordinates z = x + sd·u that matter to one stimulus, and the neurons there."""

    u: Array
    log_weights: Array
    drive: Array  # (points, neurons)
    total: Array  # of the rates, at each point
    total_slope: Array
    noiseless: Array  # the Fisher information about z
    readout: Array  # each neuron's d drive / dz, averaged over the noise


def fisher_under_noise(curves: Bells, sd: float, x: float, seed: int) -> float:
    """Return the Fisher information about the coordinate, at one value of it."""
    width = float(curves.sds[0])
    if isinstance(curves.axis, CircularAxis):
        sd = min(sd, UNIFORM_NOISE * curves.axis.period)
    _, log_weights, _, total, total_slope, noiseless, _ = near = _neighbourhood(curves, sd, x)
    weights = np.exp(log_weights)
    mean_count = weights @ total
    if mean_count < _FEWEST_SPIKES:
        return 0.0
    if sd**2 * (mean_count + 1) < _NEGLIGIBLE_NOISE * width**2:
        return float(weights @ noiseless)

    untiled = np.abs(noiseless * width**2 - total) + np.abs(total_slope) * width
    if weights @ untiled < _TILING_TOLERANCE * mean_count:
        return float(_tiled_information(np.array([mean_count]), width, sd)[0])

    _require_few(total.size, _MOST_SAMPLED_POINTS, "values of the noise")
    # Silence has one score, so it is counted exactly. Sampling only the other responses keeps the
    # relative error small even where a spike is very rare.
    log_silence = log_weights - total
    silence_score = -special.softmax(log_silence) @ total_slope
    from_silence = np.exp(log_silence).sum() * silence_score**2
    rng = np.random.default_rng(seed)
    batches: list[Array] = []
    known = _means_of_controls(near, width, sd)
    with inner_bar(None, "Sampling the input noise", unit="batches") as bar:
        while len(batches) < _MOST_BATCHES:
            batches.append(_from_spikes(near, known, width, sd, rng))
            from_spikes, spread = np.mean(batches, axis=0)
            information, stderr = from_silence + max(from_spikes, 0), spread / np.sqrt(len(batches))
            bar.update()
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
    _require_few(n_points * int(within.sum()), _MOST_RATES, "rates")
    u = np.arange(np.floor((min(pull, 0) - REACH) / step), (max(pull, 0) + REACH) / step) * step

    log_weights = special.log_softmax(-(u**2) / 2)

    def drive_of(neurons: np.ndarray, part: slice) -> Array:
        squares = axis.chord_squared(offsets[neurons] + sd * u[part, None])
        return curves.log_peaks[neurons] - squares / (2 * width**2)

    candidates = np.flatnonzero(within)
    parts = [*chunks(u.size, candidates.size)]
    peaks = [np.max(log_weights[part, None] + drive_of(candidates, part), axis=0) for part in parts]
    strengths = np.max(peaks, axis=0)
    heard = candidates[strengths >= strengths.max() + _NEGLIGIBLE_LOG_RATE]

    drive, sums = np.empty((u.size, heard.size)), np.empty((3, u.size))
    readout = np.zeros(heard.size)
    for part in parts:
        drive[part] = drive_of(heard, part)
        slope = -axis.chord_squared_slope(offsets[heard] + sd * u[part, None]) / (2 * width**2)
        rates = np.exp(drive[part])
        sums[:, part] = [
            np.sum(terms, axis=1) for terms in (rates, rates * slope, rates * slope**2)
        ]
        readout += np.exp(log_weights[part]) @ slope
    return _Neighbourhood(u, log_weights, drive, sums[0], sums[1], sums[2], readout)


def _require_few(needed: int, limit: int, what: str) -> None:
    if needed > limit:
        raise ValueError(
            f"The Fisher information under input noise needs {needed:.1e} {what}, past the limit "
            f"of {limit:,}; use fewer spikes, wider curves or less noise."
        )


def _most_within(centres: Array, length: float) -> int:
    """Return the most centres that any interval of this length holds."""
    ordered = np.sort(centres)
    return int(
        np.max(np.searchsorted(ordered, ordered + length, "right") - np.arange(ordered.size))
    )


def _tiled_information(rates: Array, width: float, sd: float) -> Array:
    """Return E R/(σt² + Rσn²) for R ~ Poisson(rate), at each rate."""
    result, many = np.empty(rates.size), rates >= _MANY_SPIKES
    # Taylor's series about the mean, to the fourth moment. The rest is under 15/rate³ of the value.
    mean, spread = rates[many], width**2 + rates[many] * sd**2
    q = sd**2 / spread
    result[many] = mean / spread * (1 - width**2 / spread * q * (1 - q + q**2 * (3 * mean + 1)))

    few = np.flatnonzero(~many)
    reach = REACH * np.sqrt(rates[few].max(initial=0)) + 12
    for part in chunks(few.size, int(2 * reach)):
        mean = rates[few[part], None]
        counts = np.maximum(np.floor(mean - reach), 1) + np.arange(2 * reach)
        log_pmf = special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)
        result[few[part]] = np.sum(np.exp(log_pmf) * counts / (width**2 + counts * sd**2), axis=1)
    return result


def _means_of_controls(near: _Neighbourhood, width: float, sd: float) -> Array:
    """Return E[control; R > 0] for each control variate of `_from_spikes`."""
    u, weights, total = near.u, np.exp(near.log_weights), near.total
    spiking, powers = weights * -np.expm1(-total), np.column_stack([near.readout, near.readout**2])
    parts = chunks(u.size, len(powers))
    mean, variance = np.vstack([np.exp(near.drive[part]) @ powers for part in parts]).T
    others = [total, _tiled_information(total, width, sd), variance + mean**2]
    return np.array([spiking @ u, spiking @ (u**2 - 1), *(weights @ each for each in others)])


def _from_spikes(
    near: _Neighbourhood, known: Array, width: float, sd: float, rng: np.random.Generator
) -> Array:
    """Return E[score²; R > 0] and its standard error, sampled with control variates."""
    u, weights, total = near.u, np.exp(near.log_weights), near.total
    spiking = weights * -np.expm1(-total)
    chance = spiking.sum()
    strata = (np.arange(_N_SAMPLES) + rng.random(_N_SAMPLES)) / _N_SAMPLES
    points = np.minimum(np.searchsorted(np.cumsum(spiking / chance), strata), u.size - 1)
    r = np.empty((_N_SAMPLES, len(near.readout)))
    for rows in chunks(*r.shape, 2**21):
        r[rows] = _at_least_one_spike(near.drive[points[rows]], rng)

    # The score is E[u | r]/sd, and p″(r|x)/p(r|x) is E[u² − 1 | r]/sd².
    hermite = np.column_stack([u, u**2 - 1])
    moments = np.empty((_N_SAMPLES, 2))
    for rows in chunks(_N_SAMPLES, u.size):
        log_posterior = r[rows] @ near.drive.T + (near.log_weights - total)
        moments[rows] = special.softmax(log_posterior, axis=1) @ hermite

    spikes = r.sum(axis=1)
    tiled = spikes / (width**2 + spikes * sd**2)
    controls = np.column_stack([moments, spikes, tiled, (r @ near.readout) ** 2])
    centred = controls - controls.mean(axis=0)
    scales = np.where(np.ptp(controls, axis=0) > 0, controls.std(axis=0), np.inf)
    squares = (moments[:, 0] / sd) ** 2
    slopes = np.linalg.lstsq(centred / scales, squares - squares.mean(), rcond=1e-8)[0] / scales
    residuals = squares - (controls - known / chance) @ slopes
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
