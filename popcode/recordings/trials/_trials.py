"""The forms in which trials arrive: arrays, pandas, xarray and pynapple."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._base import checks
from ..._base.columns import PERSON
from ..._base.labels import by_row, dimensions_of, neurons_last
from ..._base.oddities import odd_stimuli, warn_of
from ..._base.types import Array
from ...stimulus import Axis, make_axis, same_stimuli, warn_of_angle_unit

POISSON, GAUSSIAN = "poisson", "gaussian"

_NOT_A_NEURON = re.compile(
    rf"(stim|stimulus|trial|session|block|{PERSON}|neuron|unit|cell)[ _]?(id|number|index)?"
    r"|unnamed: \d+"
)
_ROUNDING = 1e-6  # a rate times its window is a whole number only to this share


class Responses(NamedTuple):
    """Checked responses, before their stimuli are put on an axis."""

    s: Array
    counts: Array  # [trial, neuron]
    labels: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Trials:
    """A session: the responses of neurons that were recorded together."""

    stimuli: Array  # distinct and ascending; on a circle, within one turn
    shown: NDArray[np.intp]  # for each trial, the place of its stimulus in `stimuli`
    counts: Array  # [trial, neuron]
    labels: tuple[str, ...]
    axis: Axis

    @property
    def n_neurons(self) -> int:
        return len(self.labels)

    @property
    def s(self) -> Array:
        """The stimulus of each trial."""
        return self.stimuli[self.shown]

    @cached_property
    def repeats(self) -> NDArray[np.intp]:
        """The number of trials of each stimulus."""
        return np.bincount(self.shown)

    @cached_property
    def rows(self) -> list[NDArray[np.intp]]:
        """The trials of each stimulus."""
        return np.split(np.argsort(self.shown, kind="stable"), np.cumsum(self.repeats)[:-1])

    @cached_property
    def means(self) -> Array:
        """Mean responses, [stimulus, neuron]."""
        return np.array([self.counts[rows].mean(axis=0) for rows in self.rows])

    @cached_property
    def squares(self) -> Array:
        """Sums of squared deviations from those means, [stimulus, neuron]."""
        # Measured from the first trial, a constant has no variance at all, even by rounding.
        blocks = (self.counts[rows] - self.counts[rows[0]] for rows in self.rows)
        return np.array([block.var(axis=0) * len(block) for block in blocks])

    def require_repeats(self, least: int, purpose: str) -> None:
        """Refuse stimuli that were shown too seldom, as continuous ones are."""
        if (few := self.repeats < least).any():
            raise ValueError(
                f"s={self.stimuli[few][0]:g} has {self.repeats[few][0]} trial(s), and {purpose} "
                f"needs {least} of each stimulus ({few.sum():,} of {few.size:,} have fewer, in the "
                f"session of neuron {self.labels[0]!r}); leave those out, or round a continuous "
                "stimulus to bins, as in np.round(s / 10) * 10."
            )


def as_trials(
    s: ArrayLike, counts: ArrayLike, period: float | None = None, *, noise: str = POISSON
) -> Trials:
    """Check the trials of one session."""
    if lists_sessions(s):
        raise ValueError(
            f"s lists the stimuli of {len(s):,} session(s), but this measure is of neurons that "
            "were recorded together; give s and counts of one session at a time."
        )
    given = as_responses(s, counts, noise)
    return on_axis([given], make_axis("linear", period, None, given.s))[0]


def lists_sessions(s: object) -> TypeGuard[Sequence[ArrayLike]]:
    """Tell a list of the stimuli of sessions from a list, or a column, of stimuli."""
    return isinstance(s, list | tuple) and len(s) > 0 and np.size(s[0]) > 1


def on_axis(sessions: Sequence[Responses], axis: Axis) -> tuple[Trials, ...]:
    """Group the trials by stimulus, which all the sessions then spell alike."""
    s = np.concatenate([each.s for each in sessions])
    warn_of_angle_unit("s", s, axis)
    warn_of(odd_stimuli("the stimulus", s))
    stops = np.cumsum([each.s.size for each in sessions])
    by_session, found = np.split(same_stimuli(axis.check(s), axis), stops[:-1]), []
    for each, own in zip(sessions, by_session, strict=True):
        stimuli, shown = np.unique(own, return_inverse=True)
        if stimuli.size < 2:
            whose = f" of neuron {each.labels[0]!r}" if len(sessions) > 1 else ""
            raise ValueError(
                f"Every trial{whose} has s={stimuli[0]:g}; give trials of at least 2 stimuli."
            )
        found.append(Trials(stimuli, shown, each.counts, each.labels, axis))
    return tuple(found)


def as_responses(s: ArrayLike, counts: ArrayLike, noise: str, gaps: bool = False) -> Responses:
    """Check ``counts[trial, neuron]`` and the stimulus of each trial, matching them by label.

    With Gaussian noise, any finite responses pass. With ``gaps``, so does NaN.
    """
    checks.choice("noise", noise, [POISSON, GAUSSIAN])
    counts = neurons_last(counts)
    if len(dimensions_of(counts)) == 2 and len(stimulus := dimensions_of(s)) == 1:
        name = stimulus[0].name  # xarray's trials may be the second dimension
        if name is not None and name == dimensions_of(counts)[1].name:
            counts = cast(np.ndarray, counts).T  # which keeps its labels
    counts, labels = by_row("counts", counts, "s", s), _neuron_labels(counts)
    s, counts = checks.finite_array("s", s), checks.finite_array("counts", counts, gaps)
    s = s[:, 0] if s.shape[1:] == (1,) else s
    counts = counts[:, None] if counts.ndim == 1 else counts
    if s.ndim != 1 or counts.ndim != 2 or len(counts) != s.size or not counts.size:
        turned = counts.ndim == 2 and counts.shape[1] == s.size
        raise ValueError(
            f"s has shape {s.shape} and counts has shape {counts.shape}; give one stimulus for "
            f"each trial, and counts[trial, neuron]{', which may be counts.T' * turned}."
        )
    if noise == POISSON:
        counts = _whole(counts)
    return Responses(s, counts, labels or tuple(map(str, range(counts.shape[1]))))


def _neuron_labels(counts: ArrayLike) -> tuple[str, ...] | None:
    dimensions = dimensions_of(counts)
    if len(dimensions) != 2 or dimensions[1].labels is None:
        return None
    labels = tuple(
        " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
        for label in dimensions[1].labels
    )
    for label, times in Counter(labels).items():
        if _NOT_A_NEURON.fullmatch(label.strip().lower()):
            raise ValueError(
                f"counts has a column {label!r}, which would be taken for a neuron; drop it, or "
                "for a long table use pivot(index=trial, columns=neuron, values=count)."
            )
        if times > 1:
            raise ValueError(f"counts has {times} neurons named {label!r}; give each its own name.")
    return labels


def _whole(counts: Array) -> Array:
    remedy = "give numbers of spikes, or noise='gaussian' for rates, fluorescence and the like"
    checks.refuse_where(counts < 0, "counts", counts, "is negative", remedy)
    rounded = np.round(counts)
    is_fraction = np.abs(counts - rounded) > _ROUNDING * np.maximum(rounded, 1)
    checks.refuse_where(is_fraction, "counts", counts, "is not a whole number", remedy)
    return rounded
