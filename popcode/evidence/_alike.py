"""Whether the theories differ at the stimuli that were used. No data can split them if not."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._base.types import Array
from ..measures import INTERIOR, curve_stimuli
from ..stimulus import Axis, Prior
from ._family import AS_GIVEN, CONSTANT, OWN_RULE, Curves
from ._kind import Contenders
from ._report import listed, near

# The log of 1 / threshold along the stimulus, per unit of the coordinate; NaN where it is unknown.
LogPrecision: TypeAlias = Callable[[Array], Array]

_SAME = 0.02  # an SD in log units: no verdict trusts a measurement to better than this
_POINTS_PER_STEP = 32
_STEP_COUNTS = (8, 12, 16, 24, 32, 48, 64, 96)  # those that an experimenter might choose
_ENOUGH = 0.5  # of the difference that the finest steps would show


class Sampling(NamedTuple):
    """Where an experiment measures precision: each row is averaged into one measurement."""

    prior: Prior
    stimuli: Array

    @classmethod
    def at(cls, prior: Prior, s: Array) -> "Sampling":
        return cls(prior, s[:, None])

    @classmethod
    def across(cls, prior: Prior, axis: Axis, starts: Array, stops: Array) -> "Sampling":
        """Take the steps between recorded stimuli, given their coordinates on an axis."""
        shares = (np.arange(_POINTS_PER_STEP) + 0.5) / _POINTS_PER_STEP
        return cls(prior, axis.to_stimulus(starts[:, None] + np.outer(stops - starts, shares)))

    @property
    def is_of_steps(self) -> bool:
        return self.stimuli.shape[1] > 1

    def gap(self, a: LogPrecision, b: LogPrecision) -> float:
        """Return the SD of the log ratio of two predictions, since their scale is free."""
        s = self.stimuli[(self.prior.pdf(self.stimuli) > 0).all(axis=1)]
        if len(s) < 2:
            return np.nan
        means = [np.exp(each(s.ravel())).reshape(s.shape).mean(axis=1) for each in (a, b)]
        return float(np.log(means[0] / means[1]).std())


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
    first = samplings[0]
    if verdict is None:
        verdict = pd.DataFrame({"rejected": False}, [*theories.closed_forms, *theories.as_given])
    curves = {} if samplings[1:] else _predictions(verdict.index, theories, first.is_of_steps)
    pairs: list[tuple[LogPrecision, LogPrecision]]
    if is_even := all(each.gap(_log_density(each.prior), _level) < _SAME for each in samplings):
        # The fits of a learned theory then differ only by a ripple, which could lie anywhere.
        even = [name for name, curve in curves.items() if first.gap(curve, _level) < _SAME]
        names = [name for name in verdict.index if name in (*theories.follow_the_prior, *even)]
        pairs = [(_log_density(first.prior), _level)]
    else:
        names, pairs = list(curves), list(combinations(curves.values(), 2))
        if not pairs or not all(first.gap(*pair) < _SAME for pair in pairs):
            return None
    # What the data did tell apart, as by a ripple or by the ideal observer, was not alike.
    names = [name for name in names if not verdict.loc[name, "rejected"]] or names
    if not names or (len(names) == 1 and len(verdict) > 1):
        return None
    is_everything = len(names) == len(verdict) and not verdict["rejected"].any()
    return Alike(names, _sentences(names, first, pairs, is_even), is_everything)


def _level(s: Array) -> Array:
    return np.zeros(s.size)


def _log_density(prior: Prior, power: float = 1) -> LogPrecision:
    return lambda s: power * np.log(prior.pdf(s) / prior.axis.slope(s))


def _predictions(
    names: Iterable[str], theories: Contenders, of_neurons: bool
) -> dict[str, LogPrecision]:
    """Return what each theory predicts before it has seen any data."""
    prior, found = theories.prior, dict[str, LogPrecision]()
    for name in names:
        if name in theories.as_given:
            rows = theories.curves[theories.curves["theory"] == name]
            own = rows["jnd_theory"].to_numpy()
            if of_neurons or not np.isfinite(own).any():
                own = rows["fisher_information"].to_numpy(float).clip(1e-300) ** -0.5
            curves = Curves.of((AS_GIVEN,), rows["stimulus"].to_numpy(), own[None])
            found[name] = partial(_from_thresholds, prior, curves)
        elif (exact := theories.closed_forms[name]) is not None and exact.laws is not None:
            found[name] = _log_density(prior, exact.laws.fisher / 2)
        else:
            found[name] = partial(_from_family, theories, name, of_neurons)
    return found


def _from_family(theories: Contenders, name: str, of_neurons: bool, s: Array) -> Array:
    if (family := theories.families().get(name)) is None:
        return np.full(s.size, np.nan)
    if of_neurons:
        return _average(family.neurons["fisher"].at(theories.prior, s)) / 2
    return _from_thresholds(theories.prior, family.thresholds[OWN_RULE], s)


def _from_thresholds(prior: Prior, thresholds: Curves, s: Array) -> Array:
    return -_average(thresholds.at(prior, s)) - np.log(prior.axis.slope(s))


def _average(curves: Curves) -> Array:
    return np.ma.masked_invalid(curves.logs).mean(axis=0).filled(np.nan)


def _sentences(
    names: list[str],
    used: Sampling,
    pairs: list[tuple[LogPrecision, LogPrecision]],
    is_even: bool,
) -> str:
    prior, who = used.prior, listed(names if names[1:] else [*names, CONSTANT])
    s = curve_stimuli(prior)
    if not prior.period:
        s = s[(prior.cdf(s) >= INTERIOR[0]) & (prior.cdf(s) <= INTERIOR[1])]
    s = s[prior.pdf(s) > 0]
    ratios = [np.ma.masked_invalid(a(s) - b(s)) for a, b in pairs]
    widest = int(np.ma.array([each.std() for each in ratios]).argmax())
    if not (ratio := ratios[widest]).std() >= _SAME:
        if not is_even:
            return f"No stimuli can tell {who} apart: on this prior they predict the same."
        unit = " per unit of log s" if prior.scale == "log" else ""
        return (
            f"The prior is flat{unit}, so {who} are one model, and no stimuli can tell them apart. "
            "A test of the theories needs a prior under which some stimuli are more common."
        )
    why = ""
    if is_even and used.is_of_steps:
        why = ", as the prior is on average equally high in every step between them"
    elif is_even:
        why = ", as the prior is equally high at all of them"
    if used.is_of_steps:
        remedy = _steps_that_would_do(prior, pairs[widest])
    else:
        ends = sorted([s[ratio.argmax()], s[ratio.argmin()]])
        remedy = f"stimuli near {near(ends[0], prior)} and near {near(ends[1], prior)}"
    return (
        f"The theories do not differ at these stimuli{why}. More trials would not tell {who} "
        f"apart; {remedy} would."
    )


def _steps_that_would_do(prior: Prior, pair: tuple[LogPrecision, LogPrecision]) -> str:
    ends = np.array(prior.support if prior.period else prior.ppf(INTERIOR))
    low, high = ends if prior.period else prior.axis.to_coordinate(ends)
    gaps = []
    for n in _STEP_COUNTS:
        edges = np.linspace(low, high, n + 1 if prior.period else n)
        gaps.append(
            np.nan_to_num(Sampling.across(prior, prior.axis, edges[:-1], edges[1:]).gap(*pair))
        )
    n = next(n for n, gap in zip(_STEP_COUNTS, gaps, strict=True) if gap >= _ENOUGH * gaps[-1])
    spaced = f"{n} stimuli, evenly spaced{' in log s' if prior.scale == 'log' else ''}"
    if prior.period:
        return f"{spaced} round the circle,"
    return f"{spaced} from {near(ends[0], prior)} to {near(ends[1], prior)},"
