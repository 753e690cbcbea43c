"""The Chernoff distance: how fast the errors between two stimuli fall as trials are added."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special
from scipy.optimize import elementwise

from .._base import checks
from .._base.arrays import chunks
from .._base.labels import broadcastable
from .._base.progress import progress_bar
from .._base.types import Array, Seed
from .._base.warnings import ConvergenceWarning
from ..population import Population
from ..population.internal import (
    IMPOSSIBLE,
    Affinity,
    affinity,
    reports_progress,
    simulate,
    stimulus_rows,
)
from ._estimate import Budget, Estimate, mean_of
from ._fisher import nats_per_unit

_FEWEST_CONFUSABLE = 20  # trials, in effect, on which a simulated distance may rest


@reports_progress
def chernoff_distance(
    pop: Population,
    s1: ArrayLike,
    s2: ArrayLike,
    rng: Seed = 0,
    *,
    base: float | None = None,
    n_trials: int = 10_000,
    progress: bool = True,
) -> Estimate[Array]:
    """Return −min over α of log Σ_r p(r | s1)^α p(r | s2)^(1−α), in nats or the given base.

    From n responses, the ideal observer mistakes one stimulus for the other with a probability
    that falls as exp(−n · distance). For close stimuli the distance is I(s) (s2 − s1)² / 8.

    ``s1`` and ``s2`` broadcast. The value is exact, except under input noise, correlated noise or a
    response model of your own. There ``n_trials`` are simulated at each stimulus of a pair.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.DensityGain(12, total_rate=5).fit(pc.priors.acoustic())
    >>> pc.chernoff_distance(pop, 1000, [1000, 1100, 8000]).value.round(1)
    array([0. , 0.4, 4.9])
    """
    unit, budget = nats_per_unit(base), Budget(n_trials)
    first, second, shape = _pairs(pop, s1, s2)
    generator = np.random.default_rng(rng)
    values, errors = np.zeros((2, len(first)))
    with progress_bar(len(first), "Chernoff distance", progress, unit="pairs") as bar:
        for part in chunks(len(first), pop.n_neurons):
            if (exact := affinity(pop, first[part], second[part])) is not None:
                values[part] = _greatest(exact, part.stop - part.start)
                bar.update(part.stop - part.start)
                continue
            for i in range(part.start, part.stop):
                pair = np.stack([first[i], second[i]])
                values[i], errors[i] = _simulated(pop, pair, generator, budget)
                bar.update()
    if (unknown := np.isinf(errors)).any():
        warnings.warn(
            f"In {unknown.sum()} of {unknown.size} pairs almost no simulated response could have "
            "come from either stimulus, so the distance is large but unknown, and its stderr is "
            "inf; give closer stimuli, or more n_trials.",
            ConvergenceWarning,
            stacklevel=3,
        )
    return Estimate(values.reshape(shape)[()] / unit, errors.reshape(shape)[()] / unit)


def _pairs(pop: Population, s1: ArrayLike, s2: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
    """Return the two stimuli of each pair as rows, and the shape that they broadcast to."""
    event = pop.axis.event_shape
    given = (s1, s2) if event else broadcastable(s1=s1, s2=s2).values()
    first, second = (
        rows.reshape(shape + event) for rows, shape in (stimulus_rows(pop, s) for s in given)
    )
    checks.together(s1=first, s2=second)
    first, second = np.broadcast_arrays(first, second)
    shape = first.shape[: first.ndim - len(event)]
    return first.reshape(-1, *event), second.reshape(-1, *event), shape


def _greatest(log_affinity: Affinity, n_pairs: int) -> Array:
    """Search over α. The log affinity is convex, and 0 at both ends."""
    pairs, half = np.arange(n_pairs), np.full(n_pairs, 0.5)
    search = elementwise.find_minimum(log_affinity, (0 * half, half, 2 * half), args=(pairs,))
    # The search has no bracket where the responses are alike to rounding, and any α will do.
    least = np.fmin(search.f_x, log_affinity(half, pairs))
    return np.where(least < IMPOSSIBLE, np.inf, np.abs(np.minimum(least, 0)))


def _simulated(
    pop: Population, pair: Array, rng: np.random.Generator, budget: Budget
) -> tuple[float, float]:
    """Draw from both stimuli alike, so that no trial's weight is above 2."""
    likelihood = pop.response.likelihood(pop.curves, pair)

    def draw(n: int) -> Array:
        r = simulate(pop, np.repeat(pair, n, axis=0), rng)
        logs = np.concatenate([likelihood(r[part]) for part in chunks(len(r), 512)])
        return (logs[:, 0] - logs[:, 1]).reshape(2, n).T

    log_ratios = budget.spend(draw, 2 * pop.n_neurons)

    def log_weights(alpha: float) -> Array:
        """Return log p₁^α p₂^(1−α) / (p₁ + p₂), summed over a trial at each stimulus."""
        return np.logaddexp(*(alpha * log_ratios - np.logaddexp(log_ratios, 0)).T)

    # The sums at α = 0 and 1 are known. Dividing by their estimates cancels an error of the order
    # of d′, which would swamp the distance between close stimuli, of the order of d′².
    ends = np.array([log_weights(0), log_weights(1)])
    log_totals = special.logsumexp(ends, axis=1)

    def log_affinity(alpha: float) -> float:
        return float(special.logsumexp(log_weights(alpha)) - log_totals @ [1 - alpha, alpha])

    best = optimize.minimize_scalar(log_affinity, bounds=(0, 1))
    shares, distance = special.softmax(log_weights(best.x)), max(0.0, -best.fun)
    if 1 / (shares @ shares) < _FEWEST_CONFUSABLE:
        return distance, np.inf
    influences = shares - [1 - best.x, best.x] @ special.softmax(ends, axis=1)
    return distance, mean_of(influences).stderr * len(shares)
