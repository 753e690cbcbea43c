"""Exact sums over every response, for the populations that have few enough."""

from collections.abc import Iterator

import numpy as np

from .._base.arrays import chunks
from .._base.types import Array
from ..decoders import posterior_sums
from ..population import Population
from ..population.internal import IMPOSSIBLE, every_response, prior_nodes
from ._estimate import MOST_OUTCOMES


def all_responses(pop: Population, limit: int = MOST_OUTCOMES) -> np.ndarray | None:
    """Return every response that the population can give, or None if there are too many."""
    return every_response(pop, limit)


def possible_responses(pop: Population, limit: int = MOST_OUTCOMES) -> np.ndarray | None:
    """Return those of `all_responses` that some stimulus can evoke, and so can be decoded."""
    responses = all_responses(pop, limit)
    if responses is None:
        return None
    points = prior_nodes(pop).points
    middle = pop.response.likelihood(pop.curves, points[len(points) // 2][None])
    parts = chunks(len(responses), pop.n_neurons)
    possible = np.concatenate([middle(responses[part])[:, 0] for part in parts]) > IMPOSSIBLE
    if not possible.all():
        sums = posterior_sums(pop, responses[~possible], allow_impossible=True)
        possible[~possible] = sums.log_evidence > IMPOSSIBLE
    return responses[possible]


def probabilities(
    pop: Population, responses: np.ndarray, s: Array
) -> Iterator[tuple[slice, Array]]:
    """Yield slices of the responses, with p(r | s) of shape (slice, stimuli)."""
    likelihood = pop.response.likelihood(pop.curves, s)
    for part in chunks(len(responses), len(s) + pop.n_neurons):
        log_probabilities = likelihood(responses[part])
        log_probabilities += pop.response.log_base(responses[part])[:, None]
        yield part, np.exp(log_probabilities, out=log_probabilities)
