"""What a theory predicts at each of its settings, kept so that any data can be scored at once."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Prior

OWN_RULE, IDEAL_OBSERVER = "own rule", "ideal observer"
ANY_SETTING = "any setting"
_FARTHEST_TAIL = 1e-9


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
    power
        If the theory's own rule is, at every setting, that thresholds go as this power of the
        prior. That curve is then computed exactly, and not tabulated.
    neurons
        Their density, width and Fisher information, per unit of the axis's coordinate. A theory
        with a ``power`` needs none.
    """

    thresholds: dict[str, Curves]
    power: float | None = None
    neurons: Mapping[str, Curves] = MappingProxyType({})

    def thresholds_at(self, prior: Prior, s: Array) -> dict[str, Curves]:
        curves = {rule: each.at(prior, s) for rule, each in self.thresholds.items()}
        if self.power is None:
            return curves
        slope = prior.axis.slope(s)
        logs = self.power * np.log(prior.pdf(s) / slope) - np.log(slope)
        return {OWN_RULE: Curves((ANY_SETTING,), s, logs[None]), **curves}

    def as_parts(self) -> dict[str, Any]:
        """Return plain values to save. Their names are part of the file format."""
        thresholds, neurons = (
            {name: tuple(each) for name, each in curves.items()}
            for curves in (self.thresholds, self.neurons)
        )
        return {"thresholds": thresholds, "power": self.power, "neurons": neurons}

    @classmethod
    def from_parts(cls, parts: dict[str, Any]) -> "Family":
        thresholds, neurons = (
            {name: Curves(*each) for name, each in parts[kind].items()}
            for kind in ("thresholds", "neurons")
        )
        return cls(thresholds, parts["power"], neurons)


def predictable_range(prior: Prior) -> tuple[float, float]:
    """Return the support, with an endless tail cut where next to nothing is left of it."""
    inner = np.array([prior.ppf(_FARTHEST_TAIL), prior.isf(_FARTHEST_TAIL)])
    ends = np.array(prior.support)
    low, high = np.where(np.isfinite(prior.axis.to_coordinate(ends)), ends, inner)
    return float(low), float(high)
