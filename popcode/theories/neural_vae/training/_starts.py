"""Where training starts: as the paper's text says, or as the authors' code has it."""

import numpy as np
from scipy import stats
from scipy.cluster import vq

from ...._base.types import Array
from .._data import TrainingData
from .._parameters import Parameters

HIDDEN_UNITS = 100
# The authors' code works in the stimulus's own units, and their priors have an SD of about 5.
AUTHORS_UNIT = 0.2

_KMEANS_POINTS = 2000
_KMEANS_TRIES = _KMEANS_STEPS = 10
_JITTER = 0.05


def paper_start(
    data: TrainingData, n_neurons: int, couplings: bool, rng: np.random.Generator
) -> Parameters:
    """Return the starting point that the paper describes."""
    centroids = _kmeans(data.typical(_KMEANS_POINTS), n_neurons, rng)
    gaps = _gaps(centroids)
    nearest = np.minimum(gaps, np.append(gaps[0], gaps[:-1]))
    tile = _tiles(centroids, n_neurons)
    jitter = _JITTER * rng.standard_normal((3, n_neurons))
    wishart = np.atleast_2d(stats.wishart.rvs(n_neurons, np.eye(n_neurons), random_state=rng))
    output_biases = _pointing_at_the_mean(data)
    hidden = _uniform(np.sqrt(6 / n_neurons), (n_neurons, HIDDEN_UNITS), rng)
    return Parameters(
        log_peaks=jitter[0],
        centres=centroids[tile] + nearest[tile] * jitter[1],
        log_sds=np.log(nearest[tile]) + jitter[2],
        fields=np.ones(n_neurons),
        pair_energies=_pair_energies(wishart / n_neurons, couplings),
        hidden=np.vstack([hidden, np.zeros(HIDDEN_UNITS)]),
        output=_uniform(np.sqrt(6 / HIDDEN_UNITS), (HIDDEN_UNITS, output_biases.size), rng).T,
        output_biases=output_biases,
    )


def authors_start(
    data: TrainingData,
    n_neurons: int,
    couplings: bool,
    rng: np.random.Generator,
    least_entropy: float = 0.0,
) -> Parameters:
    """Return the starting point behind the published figures.

    ``least_entropy`` goes beyond the authors' code: see `_even_out`.
    """
    x = data.typical(_KMEANS_POINTS)
    centroids = _even_out(_brief_kmeans(x, n_neurons, rng), x, least_entropy)
    tile = _tiles(centroids, n_neurons)
    normal = rng.standard_normal((n_neurons, n_neurons))
    units = output_units(data)
    output = units * _uniform(HIDDEN_UNITS**-0.5, (len(units), HIDDEN_UNITS + 1), rng)
    output_biases = output[:, -1] + _pointing_at_the_mean(data)
    output_biases[0] += np.log(units[1, 0])
    return Parameters(
        log_peaks=np.zeros(n_neurons),
        centres=centroids[tile],
        log_sds=np.log(2 * AUTHORS_UNIT * _gaps(centroids)[tile]) / 2,
        fields=-np.ones(n_neurons),
        pair_energies=_pair_energies(normal * normal.T / n_neurons, couplings),
        hidden=_uniform(n_neurons**-0.5, (n_neurons + 1, HIDDEN_UNITS), rng),
        output=output[:, :-1],
        output_biases=output_biases,
    )


def output_units(data: TrainingData) -> Array:
    """Return the authors' unit for each output of the decoder, as a column.

    Their log-normal decoder works in log s, whose SD is about 1 on their priors.
    """
    location = AUTHORS_UNIT if data.decoder == data.encoder else 1.0
    return np.array([1.0, location, location][: 3 if data.decoder.frequency else 2])[:, None]


def _pointing_at_the_mean(data: TrainingData) -> Array:
    """Return output biases. On a circle they point as firmly as the data do."""
    if k := data.decoder.frequency:
        return np.array([0.0, 0.0, np.cos(k * data.typical(_KMEANS_POINTS)).mean() / k])
    return np.zeros(2)


def _gaps(centroids: Array) -> Array:
    """Return the distance from each centroid to the next. The last takes that of its neighbour."""
    gaps = np.diff(centroids)
    return np.append(gaps, gaps[-1] if gaps.size else 1.0)


def _tiles(centroids: Array, n_neurons: int) -> np.ndarray:
    """Return each neuron's centroid. They share if there are too few."""
    return np.arange(n_neurons) * centroids.size // n_neurons


def _pair_energies(matrix: Array, couplings: bool) -> Array:
    return 2 * matrix[np.triu_indices_from(matrix, 1)] if couplings else np.empty(0)


def _uniform(reach: float, shape: tuple[int, int], rng: np.random.Generator) -> Array:
    return reach * rng.uniform(-1, 1, shape)


def _kmeans(x: Array, n_clusters: int, rng: np.random.Generator) -> Array:
    """Return distinct centroids in ascending order: fewer than asked if ``x`` has few values."""
    if n_clusters == 1 or np.ptp(x) == 0:  # scipy would read a lone seed as a count
        return x.mean(keepdims=True)
    seeds, _ = vq.kmeans2(x, min(n_clusters, np.unique(x).size), iter=1, minit="++", rng=rng)
    return np.unique(vq.kmeans(x[:, None], seeds[:, None])[0])


def _brief_kmeans(x: Array, n_clusters: int, rng: np.random.Generator) -> Array:
    """Return the centroids of the best of a few short runs of k-means from random samples.

    They stop before the centroids have spread far into the tails, so these follow the prior.
    """
    values, counts = np.unique(x, return_counts=True)
    size = min(n_clusters, values.size)

    def run() -> tuple[float, Array]:
        centroids = np.sort(rng.choice(values, size, replace=False, p=counts / x.size))
        for _ in range(_KMEANS_STEPS):
            tiles = np.searchsorted((centroids[1:] + centroids[:-1]) / 2, x)
            members = np.bincount(tiles, minlength=size)
            np.divide(np.bincount(tiles, x, size), members, out=centroids, where=members > 0)
        return np.sum((x - centroids[tiles]) ** 2), centroids

    return min((run() for _ in range(_KMEANS_TRIES)), key=lambda found: found[0])[1]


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
