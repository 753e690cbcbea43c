"""Whether the theories differ at the stimuli that were used. No data can split them if not."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._base.types import Array
from ..measures import INTERIOR, curve_stimuli
from ..stimulus import Axis, Prior
from ._family import AS_GIVEN, OWN_RULE, Curves
from ._kind import Contenders
from ._report import listed, near

# 1 / threshold at stimuli on a prior, per unit of its coordinate; NaN where it is unknown.
Prediction: TypeAlias = Callable[[Prior, Array], Array]
Pair: TypeAlias = tuple[Prediction, Prediction]

_SAME = 0.02  # in log units: no verdict trusts a measurement to better than this
_POINTS_PER_STEP, _POINTS_THROUGHOUT = 32, 200
_STEP_COUNTS = (8, 12, 16, 24)  # a verdict on a recording merges any finer steps
_ENOUGH = 0.5  # of the difference that the best of those would show


class Sampling(NamedTuple):
    """Where an experiment measures precision: each row is averaged into one measurement."""

    prior: Prior
    stimuli: Array

    @classmethod
    def at(cls, prior: Prior, s: Array) -> "Sampling":
        return cls(prior, s[:, None])

    @classmethod
    def throughout(cls, prior: Prior, s: Array) -> "Sampling":
        """Take every stimulus from the least of these to the greatest."""
        low, high = prior.axis.to_coordinate(np.clip([s.min(), s.max()], *prior.support))
        return cls.at(prior, prior.axis.to_stimulus(low + (high - low) * _even(_POINTS_THROUGHOUT)))

    @classmethod
    def across(cls, prior: Prior, axis: Axis, starts: Array, stops: Array) -> "Sampling":
        """Take the steps between recorded stimuli, given their coordinates on an axis."""
        s = axis.to_stimulus(starts[:, None] + np.outer(stops - starts, _even(_POINTS_PER_STEP)))
        return cls(prior, s[prior.pdf(axis.to_stimulus((starts + stops) / 2)) > 0])

    @property
    def is_of_steps(self) -> bool:
        return self.stimuli.shape[1] > 1

    def log_ratios(self, pair: Pair) -> Array:
        s = self.stimuli
        a, b = (each(self.prior, s.ravel()).reshape(s.shape).mean(axis=1) for each in pair)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log(a / b)

    def gap(self, pair: Pair) -> float:
        """Return how far two predictions stray in log units, at the scale that suits them best."""
        ratios = self.log_ratios(pair)
        if ratios.size < 2 or not np.isfinite(ratios).all():
            return np.nan  # which is neither alike nor known to differ
        return float(np.ptp(ratios) / 2)


class Alike(NamedTuple):
    """Theories that predict the same of an experiment, and the sentences that say why."""

    names: list[str]
    sentences: str
    is_everything: bool  # whether that is all that the verdict has to say

    def before(self, verdict: str) -> str:
        return self.sentences if self.is_everything else f"{self.sentences} {verdict}"


def theories_alike(
    verdict: pd.DataFrame | None, theories: Contenders, samplings: list[Sampling]
) -> Alike | None:
    """Look for theories that this experiment could never tell apart. Each block has a sampling."""
    if verdict is None:
        verdict = pd.DataFrame({"rejected": False}, [*theories.closed_forms, *theories.as_given])
    curves = {name: _prediction(name, theories, samplings[0].is_of_steps) for name in verdict.index}
    if is_even := _agree([_ON_THE_PRIOR], samplings):
        # The fits of a learned theory then differ only by a ripple, which could lie anywhere.
        learned = [name for name in theories.follow_the_prior if not theories.closed_forms[name]]
        names = [n for n in curves if n in learned or _agree([(curves[n], _UNIFORM)], samplings)]
    elif len(curves) > 1 and _agree([*combinations(curves.values(), 2)], samplings):
        names, learned = list(curves), []
    else:
        return None
    # What the data did tell apart, as by a ripple or by the ideal observer, was not alike.
    names = [name for name in names if not verdict.loc[name, "rejected"]] or names
    if not names or (len(names) == 1 and len(verdict) > 1):
        return None
    known = [curves[name] for name in names if name not in learned]
    pairs = [*combinations(known, 2)]
    if len(known) < max(len(names), 2):
        pairs.append(_ON_THE_PRIOR)
    who = listed(names if len(names) > 1 else [*names, "a uniform code"])
    is_all = len(names) == len(verdict)
    sentences = _anywhere(who, pairs, samplings) or _at_these(
        who, is_all, is_even, pairs, samplings
    )
    return Alike(names, sentences, is_all and not verdict["rejected"].any())


def _agree(pairs: list[Pair], samplings: list[Sampling]) -> bool:
    return all(each.gap(pair) < _SAME for pair in pairs for each in samplings)


def _even(n: int) -> Array:
    return (np.arange(n) + 0.5) / n


def _power_of_prior(power: float, prior: Prior, s: Array) -> Array:
    return (prior.pdf(s) / prior.axis.slope(s)) ** power


_UNIFORM = partial(_power_of_prior, 0)
_ON_THE_PRIOR = (partial(_power_of_prior, 1), _UNIFORM)  # which differ wherever the prior does


def _prediction(name: str, theories: Contenders, of_neurons: bool) -> Prediction:
    """Return what a theory predicts before it has seen any data. Only a call fits its family."""
    if name in theories.as_given:
        rows = theories.curves[theories.curves["theory"] == name]
        own = rows["jnd_theory"].to_numpy()
        if of_neurons or not np.isfinite(own).any():
            own = rows["fisher_information"].to_numpy(float).clip(1e-300) ** -0.5
        curves = Curves.of((AS_GIVEN,), rows["stimulus"].to_numpy(), own[None])
        return partial(_from_thresholds, curves)
    if (exact := theories.closed_forms[name]) is not None and exact.laws is not None:
        return partial(_power_of_prior, exact.laws.fisher / 2)
    return partial(_from_family, theories, name, of_neurons)


def _from_family(
    theories: Contenders, name: str, of_neurons: bool, prior: Prior, s: Array
) -> Array:
    if (family := theories.families(prior).get(name)) is None:
        return np.full(s.size, np.nan)
    if of_neurons:
        return np.sqrt(_average(family.neurons["fisher"].at(prior, s)))
    return _from_thresholds(family.thresholds[OWN_RULE], prior, s)


def _from_thresholds(thresholds: Curves, prior: Prior, s: Array) -> Array:
    return 1 / (_average(thresholds.at(prior, s)) * prior.axis.slope(s))


def _average(curves: Curves) -> Array:
    return np.exp(np.ma.masked_invalid(curves.logs).mean(axis=0).filled(np.nan))


def _anywhere(who: str, pairs: list[Pair], samplings: list[Sampling]) -> str | None:
    """Say so if no other stimuli would do either."""
    everywhere = [Sampling.at(each.prior, curve_stimuli(each.prior)) for each in samplings]
    if not _agree(pairs, everywhere):
        return None
    if not _agree([_ON_THE_PRIOR], everywhere):
        return f"No stimuli can tell {who} apart: on this prior they predict the same."
    unit = " per unit of log s" if samplings[0].prior.scale == "log" else ""
    return (
        f"The prior is flat{unit}, so {who} are one model, and no stimuli can tell them apart. "
        "A test of the theories needs a prior under which some stimuli are more common."
    )


def _at_these(
    who: str, is_all: bool, is_even: bool, pairs: list[Pair], samplings: list[Sampling]
) -> str:
    is_of_steps, why = samplings[0].is_of_steps, ""
    if is_even and is_of_steps:
        why = ", as the prior is on average equally high in every step between them"
    elif is_even:
        why = ", as the prior is equally high at all of them"
    search = _steps_that_would_do if is_of_steps else _stimuli_that_would_do
    remedies = (search(prior, pairs, *ends) for prior, _ in samplings for ends in _ranges(prior))
    remedy = next(filter(None, remedies), None)
    return (
        f"{'The' if is_all else 'Some'} theories do not differ at these stimuli{why}. More trials "
        f"would not tell {who} apart{f'; {remedy} would' if remedy else ''}."
    )


def _ranges(prior: Prior) -> list[tuple[float, float]]:
    """Return where to look for stimuli: in the tails only if nowhere else will do."""
    low, high = prior.ppf(INTERIOR)
    return [prior.support] if prior.period else [(low, high), prior.bulk]


def _stimuli_that_would_do(prior: Prior, pairs: list[Pair], low: float, high: float) -> str | None:
    s = curve_stimuli(prior)
    s = s[(low <= s) & (s <= high) & (prior.pdf(s) > 0)]
    ratios = np.ma.masked_invalid([Sampling.at(prior, s).log_ratios(pair) for pair in pairs])
    gaps = np.ma.filled(np.ma.ptp(ratios, axis=1) / 2, 0)
    if gaps.max() < _SAME:
        return None
    widest = ratios[gaps.argmax()]
    first, second = sorted([s[widest.argmax()], s[widest.argmin()]])
    return f"stimuli near {near(first, prior)} and near {near(second, prior)}"


def _steps_that_would_do(prior: Prior, pairs: list[Pair], low: float, high: float) -> str | None:
    ends = (
        np.array([low, high]) if prior.period else prior.axis.to_coordinate(np.array([low, high]))
    )
    gaps = {}
    for n in _STEP_COUNTS:
        edges = np.linspace(ends[0], ends[1], n + 1 if prior.period else n)
        steps = Sampling.across(prior, prior.axis, edges[:-1], edges[1:])
        gaps[n] = np.nan_to_num([steps.gap(pair) for pair in pairs]).max()
    needed = max(_SAME, _ENOUGH * max(gaps.values()))
    if not (enough := [n for n, gap in gaps.items() if gap >= needed]):
        return None
    spaced = f"{enough[0]} stimuli, evenly spaced{' in log s' if prior.scale == 'log' else ''}"
    if prior.period:
        return f"{spaced} round the circle from {near(low, prior)},"
    return f"{spaced} from {near(low, prior)} to {near(high, prior)},"
