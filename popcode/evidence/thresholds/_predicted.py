"""The thresholds that a population predicts, by each link to behaviour."""

import numpy as np

from ..._base.types import Array, Seed
from ...measures import jnd
from ...population import Population
from ...population.internal import progress_wanted
from ...recordings import is_well_recorded
from .._family import IDEAL_OBSERVER, OWN_RULE

THRESHOLD_COLUMNS = {IDEAL_OBSERVER: "jnd", OWN_RULE: "jnd_theory"}


def has_own_rule(pop: Population) -> bool:
    return type(pop).theory_threshold is not Population.theory_threshold


def thresholds_by(method: str, pop: Population, s: Array, criterion: float, rng: Seed) -> Array:
    """Return the thresholds by one of the methods of `jnd`, with ``inf`` where there are none."""
    possible = (pop.prior.pdf(s) > 0) & is_well_recorded(pop, s)
    thresholds = np.full(s.size, np.inf)
    if possible.any() and (method != "theory" or has_own_rule(pop)):
        thresholds[possible] = jnd(
            pop, s[possible], criterion, method, rng, progress=progress_wanted()
        )
    return thresholds


def thresholds_at(pop: Population, s: Array, criterion: float, seed: int) -> dict[str, Array]:
    methods = {"jnd": "ideal", "jnd_theory": "theory"}
    return {name: thresholds_by(each, pop, s, criterion, seed) for name, each in methods.items()}
