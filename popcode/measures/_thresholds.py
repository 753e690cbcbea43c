"""Discrimination thresholds, and the neurometric curves that they are read from."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .. import _checks
from .._arrays import chunks
from .._labels import broadcastable
from .._progress import progress_bar
from .._types import Array, Seed
from ..decoders import Decoder
from ..population import Population
from ..population.internal import require_one_dimension, resolving_grid, stimulus_rows
from ..stimulus import density_of
from ._accuracy import Accuracy, d_prime, decoding_observer, ideal_observer
from ._estimate import Budget, Estimate
from ._fisher import fisher_information

_LONGEST_STRIDE = 0.3  # in d′: accuracy changes by less than 0.09 between two looks
_FEWEST_STRIDES = 64


def jnd(
    pop: Population,
    s: ArrayLike,
    criterion: float = 0.76,
    method: str = "ideal",
    rng: Seed = 0,
    *,
    decoder: str | Decoder = "posterior_mean",
    n_trials: int = 10_000,
    progress: bool = True,
) -> Array:
    """Return the just noticeable difference at each stimulus, in stimulus units.

    It is the least Δ > 0 at which s and s + Δ, one in each of two intervals, are ordered correctly
    with probability ``criterion``, ties counting half. It is ``inf`` if there is none inside the
    support, or within half a period on a circle.

    Parameters
    ----------
    method
        - ``"ideal"``: an observer who knows both stimuli and uses the likelihood ratio.
        - ``"fisher"``: d′/√I(s) with d′ = √2 Φ⁻¹(criterion), which ignores the support's ends.
        - ``"decoder"``: an observer who compares the two estimates of ``decoder``.
        - ``"theory"``: the link to behaviour in the theory's own paper.
    rng, n_trials
        For the observers that have to be simulated: a decoder of counts, and the ideal observer
        under input or correlated noise. The default leaves an error of about 2 %.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(30, total_rate=100).fit(pc.priors.acoustic())
    >>> pc.jnd(pop, [500, 2000]).round()
    array([ 4., 11.])
    """
    criterion, budget = _checks.criterion(criterion), Budget(n_trials)
    _checks.choice("method", method, ["ideal", "fisher", "decoder", "theory"])
    require_one_dimension(pop, "A threshold")
    stimuli, shape = stimulus_rows(pop, s)
    if method == "theory":
        return pop.theory_threshold(stimuli, criterion).reshape(shape)[()]
    if method == "fisher":
        return fisher_threshold(fisher_information(pop, s, rng=rng), criterion)

    observer = _observer(pop, method, decoder, rng, budget)

    def accuracy(s1: Array, s2: Array) -> Array:
        # Within its own noise a simulated accuracy has met the criterion; looking on gains nothing.
        estimate = observer(s1, s2)
        met = np.abs(estimate.value - criterion) < estimate.stderr / 4
        return np.where(met, criterion, estimate.value)

    thresholds = np.empty(len(stimuli))
    with progress_bar(len(stimuli), "Thresholds", progress, unit="stimuli") as bar:
        for part in chunks(len(stimuli), 1, numbers=max(8, len(stimuli) // 8)):
            thresholds[part] = first_crossing(pop, accuracy, stimuli[part], criterion)
            bar.update(part.stop - part.start)
    return thresholds.reshape(shape)[()]


def neurometric_curve(
    pop: Population,
    s: ArrayLike,
    differences: ArrayLike,
    method: str = "ideal",
    rng: Seed = 0,
    *,
    decoder: str | Decoder = "posterior_mean",
    n_trials: int = 10_000,
    stderr: float | None = None,
    progress: bool = True,
) -> Estimate:
    """Return the proportion of trials in which s and s + difference are ordered correctly.

    ``s`` and ``differences`` broadcast. The methods are ``"ideal"``, ``"fisher"`` and ``"decoder"``
    of `jnd`; simulated points run until their standard error is ``stderr``, if that is given.
    """
    budget = Budget(n_trials, stderr)
    _checks.choice("method", method, ["ideal", "fisher", "decoder"])
    require_one_dimension(pop, "A neurometric curve")
    s, differences = broadcastable(s=s, differences=differences).values()
    s, steps = np.broadcast_arrays(
        pop.axis.check(s), _checks.finite_array("differences", differences)
    )
    if method == "fisher":
        separation = np.abs(steps) * np.sqrt(fisher_information(pop, s, rng=rng))
        return Estimate(special.ndtr(separation / np.sqrt(2)), np.zeros(s.shape)[()])

    other = pop.axis.check(s + pop.axis.difference(steps, 0 * steps), "s + differences")
    lower, upper = np.minimum(s, other).ravel(), np.maximum(s, other).ravel()
    observer = _observer(pop, method, decoder, rng, budget)
    values, errors = np.empty((2, s.size))
    parts = [*chunks(s.size, 1, numbers=8)]
    for part in progress_bar(len(parts), "Neurometric curve", progress, iterable=parts):
        estimate = observer(lower[part], upper[part])
        values[part], errors[part] = estimate.value, estimate.stderr
    return Estimate(values.reshape(s.shape)[()], errors.reshape(s.shape)[()])


def fisher_threshold(fisher: Array, criterion: float) -> Array:
    """Return d′/√I, which is infinite where there is no information."""
    with np.errstate(divide="ignore"):
        return d_prime(criterion) / np.sqrt(fisher)


def first_crossing(
    pop: Population, accuracy: Callable[[Array, Array], Array], s: Array, criterion: float
) -> Array:
    """Return the least Δ at which ``accuracy(s, s + Δ)`` reaches the criterion, or ``inf``.

    Accuracy need not rise steadily, so the search walks up from each stimulus in strides too short
    to step over a feature of the code, and only then closes in.
    """
    s, stops, period = pop.axis.wrap(s), _stops(pop), pop.prior.period
    if period:
        stops, farthest = np.append(stops, stops[1:] + period), np.full(len(s), period / 2)
    else:
        farthest = stops[-1] - s
    upcoming = np.searchsorted(stops, s, "right")
    short, enough = np.zeros(len(s)), np.full(len(s), np.inf)
    walking = np.flatnonzero(farthest > 0)
    while walking.size:
        step = np.minimum(stops[upcoming[walking]] - s[walking], farthest[walking])
        reached = accuracy(s[walking], s[walking] + step) >= criterion
        enough[walking[reached]], short[walking[~reached]] = step[reached], step[~reached]
        upcoming[walking] += 1
        walking = walking[~reached & (step < farthest[walking])]

    found = np.isfinite(enough)
    if found.any():
        search = elementwise.find_root(
            lambda step, start: accuracy(start, start + step) - criterion,
            (short[found], enough[found]),
            args=(s[found],),
            tolerances={"xrtol": 1e-9, "fatol": 1e-9},
        )
        # The bracket fails only if rounding puts one of its ends exactly on the criterion.
        at_start = np.abs(search.f_bracket[0]) < np.abs(search.f_bracket[1])
        enough[found] = np.where(search.success, search.x, np.where(at_start, *search.bracket))
    return enough


def _stops(pop: Population) -> Array:
    edges, distances = resolving_grid(pop)
    n_strides = max(_FEWEST_STRIDES, int(distances[-1] / _LONGEST_STRIDE))
    along_code = np.interp(np.linspace(0, distances[-1], n_strides + 1), distances, edges)
    tails = density_of(pop.prior).landmarks(2)[::4] if np.isinf(pop.prior.support[1]) else edges[:0]
    return np.unique(np.concatenate([along_code, tails, edges[[0, -1]]]))


def _observer(
    pop: Population, method: str, decoder: str | Decoder, rng: Seed, budget: Budget
) -> Accuracy:
    generator = np.random.default_rng(rng)
    if method == "ideal":
        return ideal_observer(pop, generator, budget)
    return decoding_observer(pop, decoder, generator, budget)
