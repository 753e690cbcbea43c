"""The numbers that training changes, and where they start."""

from typing import NamedTuple

import numpy as np
from scipy import special, stats
from scipy.cluster import vq

from ..._types import Array
from ._data import TrainingData

HIDDEN_UNITS = 100
_KMEANS_POINTS = 2000
_JITTER = 0.05
_SPARE_ENTROPY = 0.2  # nats by which the starting tiles should exceed the target rate
_OVERLAP = 2.3  # starting widths, in gaps between neighbours


class Parameters(NamedTuple):
    """The encoder, the Ising prior and the decoder, in standard units."""

    log_peaks: Array  # (N,)
    centres: Array  # (N,)
    log_sds: Array  # (N,)
    fields: Array  # (N,)
    pair_energies: Array  # 2 J_ij for i < j; empty without couplings
    hidden: Array  # (N + 1, units); the last row is the bias
    output: Array  # (outputs, units): log σ, μ and, on a circle, a second component of direction
    output_biases: Array  # (outputs,)

    @property
    def couplings(self) -> Array:
        """The symmetric matrix J, with a zero diagonal."""
        upper = np.zeros((self.fields.size, self.fields.size))
        if self.pair_energies.size:
            upper[np.triu_indices_from(upper, 1)] = self.pair_energies / 2
        return upper + upper.T


def paper_start(
    data: TrainingData, n_neurons: int, couplings: bool, rng: np.random.Generator
) -> Parameters:
    """Return the paper's starting point."""
    centroids = _kmeans(data.typical(_KMEANS_POINTS), n_neurons, rng)
    return _start_at(centroids, data, n_neurons, couplings, rng)


def fast_start(
    data: TrainingData,
    n_neurons: int,
    couplings: bool,
    target_rate: float,
    rng: np.random.Generator,
) -> tuple[Parameters, Array]:
    """Return a starting point that suits the target rate, and each neuron's mean activity there."""
    x = data.typical(_KMEANS_POINTS)
    centroids = _even_out(_kmeans(x, n_neurons, rng), x, target_rate + _SPARE_ENTROPY)
    start = _start_at(centroids, data, n_neurons, couplings, rng)

    log_peaks = start.log_peaks + np.exp(min(target_rate, 2.0)) / 2  # high rates need sure spikes
    log_sds = start.log_sds + np.log(_OVERLAP / np.sqrt(fall_at_half_maximum(log_peaks)))
    logits = log_peaks - ((x[:, None] - start.centres) * np.exp(-log_sds)) ** 2 / 2
    activity = np.clip(special.expit(logits).mean(axis=0), 1e-3, 1 - 1e-3)
    start = start._replace(
        log_peaks=log_peaks,
        log_sds=log_sds,
        fields=special.logit(activity),
        pair_energies=np.zeros_like(start.pair_energies),
        hidden=start.hidden * 0.6,
        output=start.output * 0.1,
    )
    return start, activity


def fall_at_half_maximum(log_peaks: Array) -> Array:
    """Return log(2 + A), by which the log odds have fallen where the spike probability halves."""
    return np.logaddexp(np.log(2), log_peaks)


def _start_at(
    centroids: Array, data: TrainingData, n_neurons: int, couplings: bool, rng: np.random.Generator
) -> Parameters:
    gaps = np.diff(centroids) if centroids.size > 1 else np.ones(1)
    nearest = np.minimum(np.append(gaps[0], gaps), np.append(gaps, gaps[-1]))
    tile = np.arange(n_neurons) * centroids.size // n_neurons  # shared if there are too few
    jitter = _JITTER * rng.standard_normal((3, n_neurons))
    wishart = np.atleast_2d(stats.wishart.rvs(n_neurons, np.eye(n_neurons), random_state=rng))
    pairs = 2 * wishart[np.triu_indices(n_neurons, 1)] / n_neurons

    output_biases = np.zeros(2)
    if k := data.decoder.frequency:  # point at the mean, as firmly as the data do
        output_biases = np.append(
            output_biases, np.cos(k * data.typical(_KMEANS_POINTS)).mean() / k
        )
    return Parameters(
        log_peaks=jitter[0],
        centres=centroids[tile] + nearest[tile] * jitter[1],
        log_sds=np.log(nearest[tile]) + jitter[2],
        fields=np.ones(n_neurons),
        pair_energies=pairs if couplings else np.empty(0),
        hidden=np.vstack([_kaiming(n_neurons, HIDDEN_UNITS, rng), np.zeros(HIDDEN_UNITS)]),
        output=_kaiming(HIDDEN_UNITS, output_biases.size, rng).T,
        output_biases=output_biases,
    )


def _kmeans(x: Array, n_clusters: int, rng: np.random.Generator) -> Array:
    """Return distinct centroids in ascending order: fewer than asked if ``x`` has few values."""
    if n_clusters == 1 or np.ptp(x) == 0:  # scipy would read a lone seed as a count
        return x.mean(keepdims=True)
    seeds, _ = vq.kmeans2(x, min(n_clusters, np.unique(x).size), iter=1, minit="++", rng=rng)
    return np.unique(vq.kmeans(x[:, None], seeds[:, None])[0])


def _even_out(centroids: Array, x: Array, entropy: float) -> Array:
    """Move centroids toward equal shares of ``x``, no further than gives their tiles ``entropy``.

    k-means spends most neurons on a long tail, and gradient descent does not bring them back, so
    from that start a high rate is out of reach.
    """
    levels = np.searchsorted(x, centroids) / x.size
    even = (np.arange(centroids.size) + 0.5) / centroids.size
    for share in np.linspace(0.05, 1, 20):
        tiles = np.searchsorted((centroids[1:] + centroids[:-1]) / 2, x)
        if stats.entropy(np.bincount(tiles)) >= entropy:
            break
        moved = np.unique(np.quantile(x, levels + share * (even - levels)))
        if moved.size < centroids.size:  # ties have made two coincide
            break
        centroids = moved
    return centroids


def _kaiming(n_inputs: int, n_outputs: int, rng: np.random.Generator) -> Array:
    return np.sqrt(6 / n_inputs) * rng.uniform(-1, 1, (n_inputs, n_outputs))
