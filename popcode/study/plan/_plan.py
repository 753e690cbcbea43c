"""Plan an experiment: choose its stimuli, and check the choice by the real verdict."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np
import pandas as pd

from ..._base import checks
from ..._base.software import version_of
from ..._base.types import Array, Seed
from ..._base.workers import Pool
from ...population.internal import reports_progress
from ...stimulus import PriorLike
from ..compare import Comparison
from ..compare._entries import Theories
from ..sweep import Cluster, Engine
from ._design import Design, checked_range, stimuli_of
from ._outlook import Outlook, is_clearly_better
from ._power import N_CODES, checked_prior, checked_runs, power_table
from ._referee import Referee
from ._result import Plan
from ._search import best_stimuli, candidates
from ._simulate import experiment_of
from ._size import sizes_needed

DesignT = TypeVar("DesignT", bound=Design)

_MOST_STIMULI = 60
_DRAWN_STEPS = 100


@reports_progress
def plan(
    prior: PriorLike | Comparison,
    design: Design,
    theories: Theories = None,
    *,
    bounds: tuple[float, float] | None = None,
    grow: str | None = None,
    runs: int | None = None,
    observer: Mapping[str, object] | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    cluster: "Cluster | None" = None,
    progress: bool = True,
) -> Plan:
    """Return a design of the same size, with the stimuli that best separate the theories.

    The stimuli are chosen by an approximation. Their power and that of even spacing are then found
    by the real verdict, and even spacing is kept if it does clearly better. Arguments that are not
    listed here are those of `power`.

    Parameters
    ----------
    design
        The budget: how many stimuli (at most 60), repeats and subjects. Also the noise.
    bounds
        The lowest and the highest stimulus allowed. By default, the design's, or a whole circle.
    grow
        ``"subjects"`` or ``"repeats"``: which to increase, up to 16 times, in search of 80 % power.
        By default, repeats for estimates and choices, and otherwise subjects.
    """
    make, engine = experiment_of(design), Engine(Pool(workers, progress), cluster)
    runs, read = checked_runs(runs, design), checked_prior(prior, design, observer)
    grow = checks.choice("grow", grow or make.grows_by, ["subjects", "repeats"])
    n = checks.count("The number of stimuli", stimuli_of(design).size, 3, _MOST_STIMULI)
    usual = read.support if read.period else stimuli_of(design)[[0, -1]]
    bounds = checked_range("bounds", usual if bounds is None else bounds, read)
    options = candidates(read, n, bounds)

    referee = Referee.of(prior, theories, engine, make.needs_fits, rng, observer)
    if len(labels := list(referee.judged)) < 2:
        raise ValueError(f"There is nothing to separate {labels[0]} from; give more theories.")
    even = _with(Design, design, options.even)
    experiments = {name: make(read, even, each) for name, each in referee.judged.items()}
    chosen = replace(even, stimuli=best_stimuli([*experiments.values()], options))

    truths = referee.truths(labels, min(runs, N_CODES))
    even_power = power = power_table(referee, even, truths, runs, "Trying even spacing")
    if not np.array_equal(chosen.stimuli, even.stimuli):
        power = power_table(referee, chosen, truths, runs, "Trying the plan")
    # Taking whichever is higher would choose by luck, and would flatter the figure that is shown.
    if is_clearly_better(even_power, power):
        chosen, power = even, even_power
    needed, most_tried = sizes_needed(referee, chosen, truths, power, grow)

    drawn = candidates(read, _DRAWN_STEPS, bounds).stimuli
    curves = pd.DataFrame({name: each.shape(drawn) for name, each in experiments.items()}, drawn)
    settings = {"seed": referee.seed, "observer": observer, "popcode": version_of("popcode")}
    outlook = Outlook(
        read, bounds, chosen, power, even, even_power, grow, needed, most_tried, curves, settings
    )
    result = _with(Plan, chosen, stimuli_of(chosen))
    object.__setattr__(result, "_outlook", outlook)
    return result


def _with(cls: type[DesignT], design: Design, stimuli: Array) -> DesignT:
    """Return a balanced design with other stimuli."""
    settings = {each.name: getattr(design, each.name) for each in fields(Design) if each.init}
    settings["stimuli"] = stimuli
    return cls(**settings)
