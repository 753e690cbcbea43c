"""What a theory predicts at each of its settings, kept so that any data can be scored at once."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from ..behaviour.model import coded_range
from ..measures import curve_stimuli
from ..stimulus import Prior
from ..theories._theory import PowerLaws

OWN_RULE, IDEAL_OBSERVER = "own rule", "ideal observer"
ANY_SETTING, AS_GIVEN, AVERAGE = "any setting", "as given", "the average over settings"
CONSTANT = "constant"  # a rival that ignores the prior
_TAIL_POINTS = 12  # beyond the prior's bulk, where few neurons lie and the curves are smooth
FARTHEST_TAIL = 1e-9  # of the prior: no fit has a neuron beyond it


class Curves(NamedTuple):
    """A positive quantity along the stimulus, with a row for each population."""

    settings: tuple[str, ...]  # one for each row; the seeds of a setting share it
    stimuli: Array  # ascending
    logs: Array  # inf where a population has no value

    @classmethod
    def of(cls, settings: tuple[str, ...], stimuli: Array, values: Array) -> "Curves":
        return cls(
            settings, stimuli, np.log(values, np.full(values.shape, np.inf), where=values > 0)
        )

    def at(self, prior: Prior, s: Array) -> "Curves":
        """Interpolate. Between a stimulus with a value and one with none, keep the value."""
        known, x = (prior.axis.to_coordinate(each) for each in (self.stimuli, s))
        position = np.arange(known.size + 2.0) - 1
        if prior.period:
            known = np.concatenate([known[-1:] - prior.period, known, known[:1] + prior.period])
        else:
            position = position[1:-1]
        place = np.interp(x, known, position)
        below, above = (
            self.logs.take(end(place).astype(int), axis=1, mode="wrap")
            for end in (np.floor, np.ceil)
        )
        both, share = np.isfinite(below + above), place % 1
        with np.errstate(invalid="ignore"):
            logs = np.where(both, below + share * (above - below), np.minimum(below, above))
        return Curves(self.settings, s, logs)


class Family(NamedTuple):
    """The populations that stand for one theory.

    Attributes
    ----------
    thresholds
        By the rule that links a population to behaviour.
    laws
        The theory's closed forms, if it has any. Its own rule is then exact, and not tabulated.
    neurons
        Their density, width and Fisher information, per unit of the axis's coordinate. A theory
        with ``laws`` needs none.
    """

    thresholds: dict[str, Curves]
    laws: PowerLaws | None = None
    neurons: Mapping[str, Curves] = {}

    @property
    def settings(self) -> set[str]:
        return {setting for curves in self.thresholds.values() for setting in curves.settings}

    def thresholds_at(self, prior: Prior, s: Array) -> dict[str, Curves]:
        curves = {rule: each.at(prior, s) for rule, each in self.thresholds.items()}
        if self.laws is None:
            return curves
        slope = prior.axis.slope(s)
        logs = -self.laws.fisher / 2 * np.log(prior.pdf(s) / slope) - np.log(slope)
        return {OWN_RULE: Curves((ANY_SETTING,), s, logs[None]), **curves}


def tabulated_stimuli(prior: Prior, n_points: int) -> Array:
    bulk = curve_stimuli(prior, n_points)
    if prior.period:
        return bulk
    (low, high), axis = coded_range(prior, FARTHEST_TAIL), prior.axis
    tails = [
        axis.to_stimulus(np.linspace(first, last, _TAIL_POINTS))
        for first, last in axis.to_coordinate(np.reshape([low, *prior.bulk, high], (2, 2)))
    ]
    return np.unique(np.clip(np.concatenate([bulk, *tails]), low, high))
