"""Exact sums over all 2^N binary patterns, without a stimuli × patterns array.

Neurons are independent given the stimulus, so q(r|x) = q(a|x) q(b|x), where a and b are the two
halves of r. A sum over stimuli or patterns is then a product of matrices with 2^(N/2) columns.
Tables over patterns are in the order of `patterns`: neuron 0 is the most significant bit.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ..._base.arrays import chunks
from ..._base.types import Array

_TABLE_ROWS = 2**12
_STIMULUS_ROWS = 2**9


def patterns(n_neurons: int, index: np.ndarray | None = None) -> Array:
    """Return the patterns with the given numbers, one a row; by default, all of them."""
    if index is None:
        index = np.arange(2**n_neurons)
    return (index[..., None] >> np.arange(n_neurons)[::-1] & 1).astype(float)


def tabulate(function: Callable[[Array], Array], n_neurons: int) -> Array:
    """Return a function of patterns at every pattern, joined along its last axis."""
    index = np.arange(2**n_neurons)
    blocks = chunks(index.size, 1, _TABLE_ROWS)
    return np.concatenate([function(patterns(n_neurons, index[rows])) for rows in blocks], axis=-1)


def sum_over_stimuli(logits: Array, values: Array) -> Array:
    """Return Σ_x values[k, x] q(r|x), of shape (k, 2^N), given logits of shape (x, N)."""
    total = np.zeros((len(values), 2 ** logits.shape[1]))
    for rows in chunks(len(logits), 1, _STIMULUS_ROWS):
        first, second = _half_probabilities(logits[rows])
        total += ((values[:, None, rows] * first.T) @ second).reshape(total.shape)
    return total


def average_over_patterns(logits: Array, tables: Array) -> Array:
    """Return Σ_r tables[k, r] q(r|x), of shape (k, x), given logits of shape (x, N)."""
    averages = np.empty((len(tables), len(logits)))
    for rows in chunks(len(logits), 1, _STIMULUS_ROWS):
        first, second = _half_probabilities(logits[rows])
        squares = tables.reshape(len(tables), first.shape[1], second.shape[1])
        averages[:, rows] = np.sum((first @ squares) * second, axis=-1)
    return averages


def probabilities(logits: Array) -> Array:
    """Return q(r|x), of shape (x, 2^N), given logits of shape (x, N)."""
    table = np.ones((1, len(logits)))
    for logit in logits.T[::-1]:
        table = np.concatenate([table * special.expit(-logit), table * special.expit(logit)])
    return table.T


def _half_probabilities(logits: Array) -> tuple[Array, Array]:
    middle = logits.shape[1] // 2
    return probabilities(logits[:, :middle]), probabilities(logits[:, middle:])
