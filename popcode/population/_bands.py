"""In a large population of narrow curves, each stimulus drives only a band of the neurons.

Curves that know their bands override `TuningCurves._near` and the methods beside it. The neurons
outside a band fire so rarely that sums of rates can leave them out. A spike from one of them is
still weighed exactly.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from .._base.arrays import chunks
from .._base.types import Array
from ._curves import QUIET, Subset, TuningCurves
from ._independent import Poisson
from ._reporting import inner_bar

if TYPE_CHECKING:
    from ._population import Population

_FEWEST_NEURONS = 256  # below this, finding a band costs more than it saves
_PROBES = (0.1, 0.5, 0.9)  # quantiles of the prior
_SHORTEST_BLOCK = 192
_MOST_BLOCKS = 4096
_TRIALS_AT_ONCE = 64


class BandTable(NamedTuple):
    """What the neurons do over each block of consecutive stimuli."""

    block_size: int
    drive: Callable[[slice, np.ndarray], Array]  # over a block, of the given neurons
    totals: Array  # the summed mean count at each stimulus
    excess: sparse.csr_array  # (neurons, blocks): how far the greatest drive is above QUIET


def band_size(pop: "Population") -> int:
    """Return about how many neurons a stimulus drives, or all of them if bands would not pay."""
    if type(pop.response) is not Poisson or pop.n_neurons < _FEWEST_NEURONS:
        return pop.n_neurons
    priors = pop.prior.marginals if pop.axis.event_shape else (pop.prior,)  # type: ignore[attr-defined]
    probes = np.column_stack([prior.ppf(_PROBES) for prior in priors])
    widest = max(neurons_near(pop, s.reshape(1, *pop.axis.event_shape)).size for s in probes)
    return max(widest, 1) if 2 * widest <= pop.n_neurons else pop.n_neurons


def has_bands(pop: "Population") -> bool:
    """Return whether the population is Poisson, large, and mostly quiet at each stimulus."""
    return pop._band_size < pop.n_neurons


def neurons_near(pop: "Population", s: Array) -> np.ndarray:
    """Return the neurons that are not known to be quiet at all of these stimuli."""
    return pop.curves._near(pop.curves._place(s))


def curves_near(pop: "Population", s: Array) -> TuningCurves:
    """Return the curves, less any that are known to be quiet at all of these stimuli."""
    return Subset(pop.axis, pop.curves, neurons_near(pop, s)) if has_bands(pop) else pop.curves


def rows_at_once(pop: "Population") -> int:
    """Return how many neighbouring stimuli to take together, so that their band stays narrow."""
    return max(1, min(256, 2**20 // pop._band_size) if has_bands(pop) else 2**18 // pop.n_neurons)


def tabulate_bands(pop: "Population", points: Array) -> BandTable:
    """Go once through stimuli that are ordered with neighbours together."""
    size = max(_SHORTEST_BLOCK, -(-len(points) // _MOST_BLOCKS))
    places = np.concatenate([pop.curves._place(points[part]) for part in chunks(len(points), 4)])
    totals, bands, excesses = np.zeros(len(points)), [], []
    with inner_bar(len(points), "Tabulating rates", unit="stimuli") as bar:
        for block in chunks(len(points), 1, size):
            band = pop.curves._near(places[block])
            highest = np.empty(band.size)
            for part in chunks(band.size, size):
                drive = pop.curves._drive_of(places[block], band[part])
                highest[part] = drive.max(axis=0)
                totals[block] += np.exp(drive, out=drive).sum(axis=1)
            bands.append(band[highest > QUIET])
            excesses.append(highest[highest > QUIET] - QUIET)
            bar.update(block.stop - block.start)
    starts = np.cumsum([0, *map(len, bands)])
    columns = np.concatenate(excesses), np.concatenate(bands), starts
    excess = sparse.csc_array(columns, (pop.n_neurons, len(bands))).tocsr()
    return BandTable(size, partial(_drive_over, pop.curves, places), totals, excess)


def _drive_over(curves: TuningCurves, places: Array, block: slice, neurons: np.ndarray) -> Array:
    return curves._drive_of(places[block], neurons)


def simulate(pop: "Population", s: Array, rng: np.random.Generator) -> np.ndarray:
    """Draw a response to each stimulus, quickest if neighbours are together."""
    if not has_bands(pop):
        return pop.sample(s, rng)
    responses = np.zeros((len(s), pop.n_neurons), np.int64)
    places = pop.curves._place(s)
    for part in chunks(len(s), 1, min(rows_at_once(pop), _TRIALS_AT_ONCE)):
        band = pop.curves._near(places[part])
        responses[part, band] = rng.poisson(np.exp(pop.curves._drive_of(places[part], band)))
    return responses
