"""Responses with NaN where a neuron missed a trial, or has fewer repeats than others."""

import warnings
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.labels import NEURON_DIMENSIONS, by_stimulus, dimensions_of
from ..._base.repeats import ends_in_repeats, unstacked
from ..._base.types import Array, DataArray
from ..._base.warnings import DataWarning
from ._trials import Responses, as_responses

_REPEAT_DIMENSIONS = ("repeat", "repeats", "repetition", "rep", "trial", "trials")


def complete_groups(s: ArrayLike, counts: ArrayLike, noise: str) -> list[Responses]:
    """Split the neurons, in their order, into runs that were observed on the same trials."""
    by_repeat = len(getattr(counts, "shape", ())) == 3
    if by_repeat:
        s, counts = _by_trial(s, counts)
    given = as_responses(s, counts, noise, gaps=True)
    observed = ~np.isnan(given.counts)
    if observed.all():
        return [given]
    if (never := ~observed.any(axis=0)).any():
        raise ValueError(
            f"Neuron {given.labels[never.argmax()]!r} is NaN on every trial; leave out the "
            f"{never.sum():,} such neuron(s)."
        )
    changes = np.flatnonzero((observed[:, 1:] != observed[:, :-1]).any(axis=0)) + 1
    n_runs = changes.size + 1
    # NaN is expected in an array of repeats, but nothing in it says who was recorded with whom.
    if not by_repeat or n_runs < len(given.labels):
        warnings.warn(
            f"counts has {np.sum(~observed):,} NaN, which were left out. Each run of neurons with "
            f"the same trials is taken for a session ({n_runs:,} in all), and shared noise is "
            "measured only within one. It is understated if a run joins neurons that were not "
            "recorded together; then give lists of the true sessions (--join sessions).",
            DataWarning,
            stacklevel=5,
        )
    groups = []
    for first, stop in zip([0, *changes], [*changes, len(given.labels)], strict=True):
        trials, own = observed[:, first], slice(first, stop)
        groups.append(Responses(given.s[trials], given.counts[trials, own], given.labels[own]))
    return groups


def _by_trial(s: ArrayLike, counts: ArrayLike) -> tuple[Array, pd.DataFrame]:
    """Unstack neuron × stimulus × repeat. xarray's dimensions may be in any order."""
    labels = None
    if dimensions := dimensions_of(counts):
        if hasattr(counts, "dims"):
            counts = cast(DataArray, counts).transpose(*sorted(counts.dims, key=_place))
            dimensions = dimensions_of(counts)
        counts, labels = by_stimulus("counts", counts, s, axis=1), dimensions[0].labels
    s, counts = checks.finite_array("s", s).ravel(), checks.finite_array("counts", counts, True)
    if counts.shape[1] != s.size:
        raise ValueError(
            f"s has {s.size:,} stimuli and counts has shape {counts.shape}; give "
            "counts[neuron, stimulus, repeat], or counts[trial, neuron]."
        )
    s, by_trial = unstacked(s, counts)
    if not ends_in_repeats(counts):
        warnings.warn(
            f"counts, of shape {counts.shape}, varies along its last axis as neurons do; "
            "check that it is neuron × stimulus × repeat, and transpose it if not.",
            DataWarning,
            stacklevel=6,
        )
    return s, pd.DataFrame(by_trial, columns=labels)


def _place(dimension: object) -> int:
    name = str(dimension).lower()
    return 0 if name in NEURON_DIMENSIONS else 2 if name in _REPEAT_DIMENSIONS else 1
