"""Maximum a posteriori and maximum likelihood estimates."""

import numpy as np

from .._base.arrays import chunks
from .._base.types import Array
from ..population import Population
from ..population.internal import inner_bar, paired_likelihood, prior_nodes
from ._integrate import best_points

_HALVINGS = 26  # a smooth peak is flat to rounding beyond this
_MOST_STEPS = 400


def mode(pop: Population, r: np.ndarray, use_prior: bool) -> Array:
    """Find the best quadrature node, then climb from it. Only stimuli with prior mass count."""
    low, high = np.transpose(pop.prior.support)

    def bonus(s: Array) -> Array:
        # The density forgives a stimulus that rounding put past an end, but a search must not.
        s = pop.axis.wrap(s)
        outside = ((s < low) | (s > high)).reshape(len(s), -1).any(axis=1)
        with np.errstate(divide="ignore"):
            log_density = np.log(np.where(outside, 0.0, pop.prior.pdf(s)))
        return log_density if use_prior else np.where(np.isfinite(log_density), 0.0, -np.inf)

    def score(responses: np.ndarray, s: Array) -> Array:
        scores = bonus(s)
        allowed = np.isfinite(scores)
        if allowed.any():
            scores[allowed] += paired_likelihood(pop, responses[allowed], s[allowed])
        return scores

    points = prior_nodes(pop).points
    best = best_points(pop, r, points, bonus(points))
    estimates, first_steps = points[best], _spacings(points)[best]
    directions = np.eye(points[0].size).reshape(-1, *points.shape[1:])
    parts = [*chunks(len(r), pop.n_neurons)]
    for part in inner_bar(len(parts), "Refining", iterable=parts):
        # A compass search: try a step each way along each axis, and halve it if none helps.
        responses, here, steps = r[part], estimates[part], first_steps[part]
        height, halvings = score(responses, here), np.zeros(len(here), int)
        for _ in range(_MOST_STEPS):
            active = np.flatnonzero(halvings < _HALVINGS)
            if active.size == 0:
                break
            stuck = np.ones(active.size, bool)
            for direction in (*directions, *-directions):
                trial = here[active] + direction * (steps[active].T * 0.5 ** halvings[active]).T
                trial_height = score(responses[active], trial)
                better = trial_height > height[active]
                here[active[better]], height[active[better]] = trial[better], trial_height[better]
                stuck &= ~better
            halvings[active] += stuck
    return pop.axis.wrap(estimates)


def _spacings(points: Array) -> Array:
    """Return about the distance from each node to its neighbours."""
    if points.ndim == 1:
        return np.gradient(points)
    return np.broadcast_to(
        np.ptp(points, axis=0) / len(points) ** (1 / points.shape[1]), points.shape
    )
