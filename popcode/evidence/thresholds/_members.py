"""The members of a family that can be set against a set of thresholds, and their weights."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.types import Array
from .._family import AVERAGE, Curves

LEAST_ERROR = 0.02  # in log units: no threshold is trusted to better than 2 %


class Members(NamedTuple):
    """Log thresholds, a row for each member. The measured stimuli are the first columns."""

    logs: Array
    rules: np.ndarray
    settings: np.ndarray
    is_fit: np.ndarray  # False for an average of fits
    log_weights: Array  # before seeing the data
    predicted: np.ndarray  # which of the measured stimuli these members have a threshold at


def usable_members(curves: Mapping[str, Curves], n_measured: int) -> Members:
    """Keep the members that lack the fewest measured stimuli, and add their averages.

    Ripple depends on where each neuron happens to lie, so an average over seeds or settings
    predicts a population that was not fitted better than a single fit does.
    """
    exists = np.isfinite(np.concatenate([each.logs[:, :n_measured] for each in curves.values()]))
    predicted = exists[exists.sum(axis=1).argmax()]
    rows: list[tuple[Array, str, str, bool]] = []
    for rule, (settings, _, logs) in curves.items():
        kept = np.isfinite(logs[:, :n_measured][:, predicted]).all(axis=1)
        names, logs = np.array(settings)[kept], logs[kept]
        rows += [(row, rule, name, True) for row, name in zip(logs, names, strict=True)]
        groups = {name: logs[names == name] for name in dict.fromkeys(names)}
        if len(groups) > 1:
            groups[AVERAGE] = logs
        rows += [
            (each.mean(axis=0), rule, name, False) for name, each in groups.items() if len(each) > 1
        ]
    logs, rules, names, is_fit = map(np.array, zip(*rows, strict=True))
    distinct, rule_of, sizes = np.unique(rules, return_inverse=True, return_counts=True)
    return Members(logs, rules, names, is_fit, -np.log(distinct.size * sizes[rule_of]), predicted)


def residuals_of(members: Members, means: Array) -> Array:
    """Return each member's log errors, after the scale factor that fits it best."""
    errors = (means - members.logs[:, : means.size])[:, members.predicted]
    return errors - errors.mean(axis=1, keepdims=True)


def weights_given(members: Members, squares: Array, n_points: int) -> Array:
    """Return the probability of each member, along the first axis, given its sum of squares."""
    log_likelihood = -(n_points - 1) / 2 * np.log(squares + n_points * LEAST_ERROR**2)
    return special.softmax((members.log_weights + log_likelihood.T).T, axis=0)
