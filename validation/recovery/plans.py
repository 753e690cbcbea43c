"""Whether planned stimuli reject more wrong theories than evenly spaced ones do.

These are the stimuli that `plan` proposes, before its own check could fall back on even spacing.
The criterion, for each kind of experiment: they win by two standard errors on at least two of the
three priors, and lose by that much on none.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import popcode as pc
from popcode.study.plan._design import usual_range
from popcode.study.plan._outlook import of_wrong_theories
from popcode.study.plan._power import N_CODES, power_table
from popcode.study.plan._search import best_stimuli, candidates
from popcode.study.plan.experiments import EXPERIMENTS

from .._tables import QUICK, show
from ._families import NAMED, referee_of
from .verdicts import PRIORS

N_STIMULI = 10
# The theories, the repeats, and the runs of each truth.
KINDS = {
    "thresholds": (NAMED, 2, 128),
    "counts": (NAMED[:3], 10, 60),
    "estimates": (NAMED[:3], 40, 16),
}


def share_rejected(power: pd.DataFrame) -> tuple[float, float]:
    """Return the mean over the wrong theories, and the most that its variance can be."""
    by_truth = of_wrong_theories(power).groupby(level=0).mean()
    return by_truth.mean(), np.mean(by_truth * (1 - by_truth)) / by_truth.size / power.attrs["runs"]


def rows_of(kind: str) -> Iterator[list[str]]:
    (names, repeats, runs), make = KINDS[kind], EXPERIMENTS[kind]
    names, runs = (names[:3], 1) if QUICK else (names, runs)
    for label, prior in PRIORS.items():
        referee = referee_of(prior, names, needs_fits=make.needs_fits)
        options = candidates(prior, N_STIMULI, usual_range(kind, prior))
        even = pc.Design(kind, options.even, repeats)
        experiments = [make(prior, even, each) for each in referee.judged.values()]
        planned = replace(even, stimuli=best_stimuli(experiments, options))
        truths = referee.truths(names, N_CODES)
        (ours, of_ours), (theirs, of_theirs) = (
            share_rejected(power_table(referee, each, truths, runs, "")) for each in (planned, even)
        )
        gain = f"{100 * (ours - theirs):+.0f} ± {100 * np.sqrt(of_ours + of_theirs):.1f}"
        yield [kind.capitalize(), label, f"{ours:.0%}", f"{theirs:.0%}", gain.replace("-", "−")]


if __name__ == "__main__":
    rows = [row for kind in KINDS for row in rows_of(kind)]
    show(["Experiment", "Prior", "Planned", "Even", "Gain, in points"], rows)
