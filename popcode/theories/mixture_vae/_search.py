"""The search among the local minima of D + βR, and the last steps on the stimuli themselves."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._base.types import Array
from . import _starts
from ._descent import Descent, coarsened, descend
from ._objective import Mixture, Objective

_SEARCH_TOLERANCE, _FINAL_TOLERANCE = 1e-6, 1e-10  # nats promised by a step
_SEARCH_STEPS = 150
_TRIAL_DETAIL = 0.6  # most moves fail, so they are tried on coarse cells and only then settled
_WORTHWHILE = 1e-5  # nats; a smaller gain is within the error of the compressed nodes
_UNUSED_WEIGHT = 1e-7
_MOST_EXACT_NUMBERS = 2_000_000  # nodes × components in the last steps

Tick = Callable[[], object]


def improve_by_moves(
    objective: Objective, size: int, sampled: bool, rng: np.random.Generator, tick: Tick
) -> Mixture:
    """Start from equal masses, then move components about until many moves in a row fail.

    Samples need more patience than a density, as their noise makes many more local minima.
    """
    patience = max(4, round((100 if sampled else 25) * min(1, size / 6, (25 / size) ** 2)))
    best = _settled(objective, _starts.quantile_start(objective, size))
    moves = _Moves(objective, best.mixture, sampled, rng)
    for _ in range(10 * patience if size > 1 else 0):
        if moves.tried == patience:
            break
        trial = descend(
            objective,
            moves.draw(),
            _SEARCH_TOLERANCE,
            _SEARCH_STEPS,
            detail=_TRIAL_DETAIL,
            rival=best.value,
        )
        if trial.value < best.value + _WORTHWHILE:
            trial = _settled(objective, trial.mixture)
            if trial.value < best.value - _WORTHWHILE:
                best, moves = trial, _Moves(objective, trial.mixture, sampled, rng)
        tick()
    return best.mixture


def best_of_restarts(
    objective: Objective, size: int, restarts: int, rng: np.random.Generator, tick: Tick
) -> Mixture:
    """Descend from k-means and from each random start, as the paper does, and keep the best."""
    best = _settled(objective, _starts.k_means_start(objective, size, rng))
    for _ in range(restarts):
        trial = _settled(objective, _starts.random_start(objective, size, rng))
        best = trial if trial.value < best.value else best
        tick()
    return best.mixture


def follow(objective: Objective, previous: Mixture) -> Mixture:
    """Descend from the fit to earlier stimuli, finding work for components that are left idle."""
    mixture = _settled(objective, previous).mixture
    if mixture.weights.min() > _UNUSED_WEIGHT:
        return mixture
    return _settled(objective, _reassigned(mixture, apart=0.5)).mixture


def finish(objective: Objective, mixture: Mixture, max_steps: int) -> Descent:
    """Converge on the nodes themselves or, if they are very many, on a fine compression."""
    mixture = descend(objective, mixture, _FINAL_TOLERANCE, max_steps, detail=4).mixture
    if objective.nodes.points.size * mixture.weights.size > _MOST_EXACT_NUMBERS:
        objective = coarsened(objective, mixture, detail=16)
    # With little damping, a step's promise is close to all that is left to gain.
    result = descend(objective, mixture, _FINAL_TOLERANCE, max_steps, detail=None, damping=1e-6)
    if result.mixture.weights.min() <= _UNUSED_WEIGHT:
        twinned = objective.encode(_reassigned(result.mixture, apart=0.0))
        if twinned.value < result.value + _SEARCH_TOLERANCE:
            return Descent(twinned.mixture, twinned.value, result.converged)
    return result


def _settled(objective: Objective, start: Mixture) -> Descent:
    """Descend, ending on cells fine enough to rank the result against others."""
    rough = descend(objective, start, _SEARCH_TOLERANCE, _SEARCH_STEPS)
    return descend(objective, rough.mixture, _SEARCH_TOLERANCE / 10, _SEARCH_STEPS, detail=2.5)


def _reassigned(mixture: Mixture, apart: float) -> Mixture:
    """Give each unused component half the work of the busiest, ``apart`` SDs from its mean."""
    weights, means, sds = np.array(mixture)
    for idle in np.flatnonzero(weights <= _UNUSED_WEIGHT):
        busy = np.argmax(weights >= (1 - _SEARCH_TOLERANCE) * weights.max())
        weights[[busy, idle]] = (weights[busy] + weights[idle]) / 2
        means[[busy, idle]] = means[busy] + apart * sds[busy] * np.array([-1, 1])
        sds[idle] = sds[busy]
    return Mixture(weights, means, sds)


class _Moves:
    """Random changes to a converged mixture: the most promising at first, then bolder ones."""

    def __init__(
        self, objective: Objective, mixture: Mixture, sampled: bool, rng: np.random.Generator
    ) -> None:
        self.objective, self.mixture, self.sampled, self.rng = objective, mixture, sampled, rng
        self.tried = 0

    def draw(self) -> Mixture:
        moves = [self._to_bump, self._to_split, self._grow_and_prune, self._shake, self._restart]
        move = moves[self.rng.choice(len(moves), p=[0.3, 0.3, 0.2, 0.1, 0.1])]
        start = self.objective.allowed(*move())
        self.tried += 1
        return start

    @cached_property
    def _cheapest_first(self) -> list[int]:
        costs = _starts.removal_costs(self.objective, self.mixture)
        return np.argsort(costs, kind="stable").tolist()

    @cached_property
    def _bumps(self) -> list[Array]:
        # The nodes of a density are no data: a component must not be drawn to a few of them.
        return _starts.bumps(self.objective, self.mixture, least_nodes=1 if self.sampled else 16)

    def _rank(self, options: int) -> int:
        return int(self.rng.geometric(1 / (1.5 + self.tried / 8)) - 1) % options

    def _pruned(self) -> Mixture:
        rank = self._rank(self.mixture.weights.size)
        return _starts.without(self.mixture, self._cheapest_first[rank])

    def _with_split(self, mixture: Mixture) -> Mixture:
        index = self.rng.choice(mixture.weights.size, p=mixture.weights / mixture.weights.sum())
        return _starts.split(mixture, index, nested=self.rng.random() < 0.25)

    def _with_bump(self, mixture: Mixture) -> Mixture:
        if not self._bumps:
            return self._with_split(mixture)
        return _starts.with_added(mixture, self._bumps[self._rank(len(self._bumps))])

    def _to_bump(self) -> Mixture:
        return self._with_bump(self._pruned())

    def _to_split(self) -> Mixture:
        return self._with_split(self._pruned())

    def _grow_and_prune(self) -> Mixture:
        """Add a component and let the rest make room before choosing which one to lose."""
        grow = self._with_bump if self.rng.random() < 0.3 else self._with_split
        start = self.objective.allowed(*grow(self.mixture))
        grown = descend(self.objective, start, _WORTHWHILE, 15, detail=_TRIAL_DETAIL).mixture
        costs = _starts.removal_costs(self.objective, grown)
        return _starts.without(
            grown, int(np.argmin(costs * self.rng.lognormal(0, 0.5, costs.size)))
        )

    def _shake(self) -> Mixture:
        weights, means, sds = self.mixture
        return Mixture(weights, self.rng.normal(means, sds / 2), sds)

    def _restart(self) -> Mixture:
        return _starts.random_start(self.objective, self.mixture.weights.size, self.rng)
