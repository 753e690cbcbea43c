"""Tune a theory's own resource until its population carries a given mutual information."""

import dataclasses
from typing import NamedTuple

import numpy as np

from ..._base.warnings import noting
from ...measures import mutual_information
from ...population import Population
from ...stimulus import JointPrior, Prior
from ...theories import Resource, Theory

TOLERANCE = 0.05  # nats

_AIM = {False: 0.012, True: 0.04}  # by whether a fit is costly
_MOST_FITS = {False: 16, True: 4}
_TRIALS = 5000
_LONGEST_STEP = 2.5  # in the log of the resource


class Fit(NamedTuple):
    population: Population
    notes: list[str]
    setting: str = ""  # what was tuned, and to what


def fit_entry(
    entry: Theory | Population, prior: Prior | JointPrior, target: float | None, seed: int
) -> Fit:
    if isinstance(entry, Population):
        return _fit_as_given(entry, prior)
    if target is None or (resource := entry.resource(target)) is None:
        return _fit_as_configured(entry, prior, seed)
    return _fit_to_information(entry, resource, prior, target, seed)


def _fit_as_given(pop: Population, prior: Prior | JointPrior) -> Fit:
    """Take a ready population, which is always measured on its own prior."""
    if pop.axis != prior.axis:
        raise ValueError(
            f"It is on {pop.axis}, but the prior is on {prior.axis}; make it from this prior."
        )
    s = pop.prior.sample(200, rng=0)
    ratios = prior.pdf(s) / pop.prior.pdf(s)
    if np.ptp(ratios) < 1e-3 * ratios.mean():  # a recording keeps only the part that it covers
        return Fit(pop, [])
    note = (
        f"It is measured on its own prior, {pop.prior.name}, so its row is not comparable; "
        "make it from this prior (for a recording, give prior= to from_table)."
    )
    return Fit(pop, [note])


def _fit_as_configured(theory: Theory, prior: Prior | JointPrior, seed: int) -> Fit:
    notes: list[str] = []
    with noting(notes):
        return Fit(theory.fit(prior, seed, progress=False), notes)


def _fit_to_information(
    theory: Theory, resource: Resource, prior: Prior | JointPrior, target: float, seed: int
) -> Fit:
    """Return the fit that came nearest to the target, by secant steps in log resource."""
    low, high = sorted([resource.least, resource.most])
    misses: dict[float, float] = {}
    value, best = resource.guess, None
    for _ in range(_MOST_FITS[resource.costly]):
        # Rounding keeps the search from following noise, such as that from a change of units.
        value = min(max(float(f"{value:.4g}"), low), high)
        if value in misses:
            break
        try:
            tuned = dataclasses.replace(theory, **{resource.name: value})  # type: ignore[type-var]
            fit = _fit_as_configured(tuned, prior, seed)
            measured = mutual_information(fit.population, seed, n_trials=_TRIALS, progress=False)
        except ValueError as error:
            if best is None:
                raise
            best.notes.append(f"At {resource.name}={value:g}: {error}")
            break
        miss = measured.value - target
        if best is None or abs(miss) < min(map(abs, misses.values())):
            best = fit._replace(setting=f"{resource.name}={value:g}")
        misses[value] = miss
        if abs(miss) < _AIM[resource.costly]:
            break
        value = _next_value(misses, resource)
    assert best is not None
    return best


def missed_target(information: float, target: float, setting: str) -> list[str]:
    """Return a note if a fit's information is too far from the target."""
    if abs(information - target) <= TOLERANCE:
        return []
    how = f"the nearest is {setting}" if setting else "it has no resource to tune"
    return [f"Cannot reach the target of {target:.2f} nats: {how}."]


def _next_value(misses: dict[float, float], resource: Resource) -> float:
    sign = np.sign(resource.most - resource.least)
    effort, miss = sign * np.log(list(misses)), np.array(list(misses.values()))
    # A rate buys its own value in nats per e-fold; a spike count buys a half.
    slope = next(reversed(misses)) if resource.costly else 0.5
    if len(miss) > 1:
        slope = max((miss[-1] - miss[-2]) / (effort[-1] - effort[-2]), 0.02)
    proposal = effort[-1] - np.clip(miss[-1] / slope, -_LONGEST_STEP, _LONGEST_STEP)
    short, over = effort[miss < 0], effort[miss > 0]
    if short.size and over.size and not short.max() < proposal < over.min():
        proposal = (short.max() + over.min()) / 2
    return float(np.exp(sign * proposal))
