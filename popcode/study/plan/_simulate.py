"""Data from a known truth."""

import numpy as np
import pandas as pd

from ..._base.origins import Origin, with_origin
from ..._base.types import Seed
from ..._base.workers import Pool
from ...population import Population
from ...population.internal import reports_progress
from ...stimulus import Prior, PriorLike, as_prior
from ..compare._request import whole_seed
from ..sweep import Engine
from ._design import Design, in_words
from ._truths import TruthLike, as_truths
from .experiments import EXPERIMENTS, Experiment


@reports_progress
def simulate(
    prior: PriorLike, truth: TruthLike, design: Design, rng: Seed = None, *, progress: bool = True
) -> pd.DataFrame | Population:
    """Run an experiment on simulated subjects, and return its data as `compare` takes them.

    Parameters
    ----------
    truth
        A population; a theory, which is fitted to the prior; or a theory's name, which stands for
        settings drawn at random within its family. A theory with a closed form, such as infomax,
        gives its power law, whatever its size and resources: to have those count, give its fit.
        Counts from a theory are those of a sample of broadly tuned neurons with its Fisher
        information. Counts from a population are its own.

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
    prior, generator = as_prior(prior), np.random.default_rng(whole_seed(rng))
    experiment = experiment_on(prior, truth, design, generator)
    doubt = f"These data are simulated, not measured: {truth} on the prior {prior.name}."
    origin = Origin((f"A simulation of {in_words(design)}",), (doubt,))
    return experiment.as_evidence(with_origin(experiment.table(generator), origin))


def experiment_on(
    prior: Prior, truth: TruthLike, design: Design, rng: np.random.Generator
) -> Experiment:
    make, seed, here = experiment_of(design), int(rng.integers(2**32)), Engine(Pool(1, False))
    (code,) = as_truths({str(truth): truth}, prior, 1, seed, here).values()
    return make(prior, design, code)


def experiment_of(design: Design) -> type[Experiment]:
    if not isinstance(design, Design):
        raise ValueError(
            f"design is a {type(design).__name__}; give a Design, as in Design('thresholds', "
            "stimuli) or Design.like(data)."
        )
    return EXPERIMENTS[design.kind]
