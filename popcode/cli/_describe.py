"""A prior's summary statistics. For samples they are the samples' own, to check against a file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..stimulus import JointPrior, Nodes, Prior


def describe(prior: Prior | JointPrior) -> dict[str, Any]:
    if not isinstance(prior, Prior):  # one entry for each dimension
        each = [describe(marginal) for marginal in prior.marginals]
        keys = ["period"] if any(prior.period) else []
        keys += ["support", "mean", "median", "sd"]
        return {key: [facts[key] for facts in each] for key in keys}
    facts: dict[str, Any] = {"scale": prior.scale, "period": prior.period, "support": prior.support}
    if prior.samples is not None:
        return facts | _of_samples(prior, prior.samples)
    return facts | {name: _if_defined(getattr(prior, name)) for name in ("mean", "median", "sd")}


def _if_defined(statistic: Callable[[], float]) -> float | None:
    try:
        return statistic()
    except ValueError:
        return None


def _of_samples(prior: Prior, samples: Nodes) -> dict[str, float | None]:
    axis, (values, weights) = prior.axis, samples
    if not axis.has_mean(values, weights):
        return dict.fromkeys(("mean", "median", "sd"))
    mean = axis.mean(values, weights)
    offsets = axis.difference(values, mean)
    order = np.argsort(offsets, kind="stable")
    middle = order[np.searchsorted(np.cumsum(weights[order]), [0.5 - 1e-10, 0.5 + 1e-10])]
    median = axis.mean(values[middle], np.array([0.5, 0.5]))
    return {
        "mean": float(mean),
        "median": float(median),
        "sd": float(np.sqrt(weights @ offsets**2)),
    }
