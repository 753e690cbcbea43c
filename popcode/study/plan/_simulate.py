"""Data from a known truth."""

import warnings
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.types import Seed
from ..._base.warnings import ConvergenceWarning
from ..._base.workers import Pool
from ...population import Population
from ...population.internal import reports_progress
from ...stimulus import Prior, PriorLike, as_prior
from ...theories import Theory
from ...theories._names import known_names, named_theory
from ..compare._families import fit_families
from ..compare._members import closed_form, members_of
from ..sweep import Engine
from ._design import Design
from .experiments import CRITERION, EXPERIMENTS, Experiment, Truth

TruthLike: TypeAlias = str | Theory | Population


@reports_progress
def simulate(
    prior: PriorLike, truth: TruthLike, design: Design, rng: Seed = None, *, progress: bool = True
) -> pd.DataFrame | Population:
    """Run an experiment on simulated subjects, and return its data as `compare` takes them.

    Parameters
    ----------
    truth
        A theory, which is fitted to the prior; a population; or a theory's name, which stands for
        a member of its family, drawn at random. Counts from a theory are those of a sample of
        broadly tuned neurons with its Fisher information. Counts from a population are its own.

    Returns
    -------
    DataFrame or Population
        A table for ``thresholds=`` or ``trials=``; of counts, a recording for ``tuning=``.

    Examples
    --------
    >>> import popcode as pc
    >>> design = pc.Design("thresholds", [250, 500, 1000, 2000], repeats=3, subjects=2)
    >>> data = pc.simulate(pc.priors.acoustic(), "infomax", design, rng=0)
    >>> len(data), list(data)
    (24, ['subject', 'stimulus', 'threshold'])
    """
    generator = np.random.default_rng(rng)
    return experiment_on(as_prior(prior), truth, design, generator).data(generator)


def experiment_on(
    prior: Prior, truth: TruthLike, design: Design, rng: np.random.Generator
) -> Experiment:
    return experiment_of(design)(prior, design, as_truth(truth, prior, rng))


def experiment_of(design: Design) -> type[Experiment]:
    if not isinstance(design, Design):
        raise ValueError(
            f"design is a {type(design).__name__}; give a Design, as in Design('thresholds', "
            "stimuli) or Design.like(data)."
        )
    return EXPERIMENTS[design.kind]


def as_truth(given: TruthLike, prior: Prior, rng: np.random.Generator) -> Truth:
    """Return a population as it is, and a theory as its closed form or else as one fit."""
    if isinstance(given, Population):
        if not isinstance(given.prior, Prior) or given.prior.period != prior.period:
            raise ValueError(
                f"The population codes {given.prior!r}, which is another kind of stimulus than "
                f"{prior!r}; fit it to a prior on the same axis."
            )
        return given
    if isinstance(given, str):
        theory = named_theory(checks.choice("theory", given, known_names()))
        members = members_of(theory)
        given = theory if closed_form(theory) else members[rng.integers(len(members))]
    if not isinstance(given, Theory):
        raise ValueError(f"{given!r} cannot be the truth; give a name, a theory or a population.")
    if exact := closed_form(given):
        return exact
    label, seed, here = repr(given), int(rng.integers(2**32)), Engine(Pool(1, progress=False))
    families, notes = fit_families({label: [given]}, prior, CRITERION, seed, here)
    if not families:
        raise ValueError(notes[label][0])
    for note in notes[label]:
        warnings.warn(note, ConvergenceWarning, stacklevel=2)
    return families[label]
