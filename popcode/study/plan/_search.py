"""Choose the stimuli that best separate theories, by an approximation that takes no simulation."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Prior, evenly_spaced
from .experiments import Experiment

# Planned stimuli lie at most this many times closer than even ones. Still closer ones would be
# mere repeats, which share a theory's error and which the verdict would count as independent.
_CLOSER = 3
# The squared distance, in standard errors, at which a verdict rejects about half of the time.
_HALFWAY = 20.0
_STEEPNESS = 3  # power then rises from a tenth at half of that to nine tenths at twice as much
_SPREADS = np.array([0, 1 / 4, 1, 4])  # multiples of the covariance between a family's members


class Candidates(NamedTuple):
    stimuli: Array
    even: Array  # some of them


class _Theory(NamedTuple):
    """Predictions at the candidates, with a row for each member."""

    experiment: Experiment
    as_truth: Array
    as_rival: Array


def candidates(prior: Prior, n: int, bounds: tuple[float, float]) -> Candidates:
    """Return the stimuli from which to choose n."""
    is_circle = bool(prior.period) and np.isclose(np.ptp(bounds), prior.period or 0)
    s = evenly_spaced(prior, _CLOSER * n if is_circle else _CLOSER * (n - 1) + 1, bounds)
    if (s := s[prior.pdf(s) > 0]).size <= n:
        raise ValueError(
            f"The prior is 0 over most of {bounds[0]:g} to {bounds[1]:g}; give bounds within it."
        )
    places = np.linspace(0, s.size if is_circle else s.size - 1, n, endpoint=not is_circle)
    return Candidates(s, s[places.round().astype(int)])


def best_stimuli(experiments: Sequence[Experiment], options: Candidates) -> Array:
    """Improve on even spacing, given an experiment on each theory.

    Each round adds the stimulus that helps most, and drops the one that is missed least, until
    that no longer gains (Mitchell's exchange algorithm).
    """
    s, theories = options.stimuli, []
    for each in experiments:
        members = _filled(each.predictions(s))
        accounts = np.vstack([members.mean(axis=0), _filled(each.accounts(s))])
        theories.append(_Theory(each, members, accounts))
    merit, chosen = partial(_separation, theories, s), np.searchsorted(s, options.even).tolist()
    while True:
        more = max((sorted([*chosen, i]) for i in range(s.size) if i not in chosen), key=merit)
        fewer = max(([i for i in more if i != dropped] for dropped in more), key=merit)
        if not merit(fewer) > merit(chosen) + 1e-12:
            return s[chosen]
        chosen = fewer


def _separation(theories: Sequence[_Theory], s: Array, places: list[int]) -> float:
    """Return about the share of wrong theories that these stimuli would reject.

    A true theory predicts only its average, and its members' ripple is further noise. A pair that
    is far apart already, or far out of reach, has little to gain, so the stimuli go to the others.
    """
    rivals, shares = [each.as_rival[:, places] for each in theories], []
    for i, (experiment, as_truth, _) in enumerate(theories):
        own, others = as_truth[:, places], rivals[:i] + rivals[i + 1 :]
        true = own.mean(axis=0)
        points = experiment.in_errors(np.vstack([true, own, *others]), true, s[places])
        ends = np.cumsum([len(each) for each in (own, *others[:-1])])
        ripple, *errors = np.split(points[1:] - points[0], ends)
        nearest = np.array([*map(_least_square, errors)])
        nearest /= 1 + np.sum(ripple**2) / own.size
        odds = (nearest / _HALFWAY) ** _STEEPNESS
        shares.append(np.mean(odds / (1 + odds)))
    return float(np.mean(shares))


def _least_square(errors: Array) -> float:
    """Return the squared distance of a family from the truth, given each member's errors.

    As in a verdict, the family may depart from its best member as its members differ from each
    other, at the price of the vaguer prediction.
    """
    squares = np.sum(errors**2, axis=1)
    _, sds, axes = np.linalg.svd((errors - errors.mean(axis=0)) / len(errors) ** 0.5, False)
    variances = np.outer(sds**2, _SPREADS)
    excused = (errors @ axes.T) ** 2 @ (variances / (1 + variances))
    return float(np.min(squares[:, None] - excused + np.log1p(variances).sum(axis=0)))


def _filled(predictions: Array) -> Array:
    """Give a member its largest threshold wherever it has none."""
    exists = np.isfinite(predictions)
    largest = predictions.max(axis=1, keepdims=True, where=exists, initial=-np.inf)
    return np.where(exists, predictions, np.nan_to_num(largest, neginf=0))
