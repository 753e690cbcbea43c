"""Whether planned stimuli reject more wrong theories than evenly spaced ones do.

These are the stimuli that `plan` proposes, before its own check could fall back on even spacing.
The criterion, for each kind of experiment: they win by two standard errors on at least two of the
three priors, and lose by that much on none. The search was developed on other priors.

Both designs meet the same true codes and the same random numbers. The runs fall into 16 blocks,
each with its own code of every learned theory, and the standard error is that of the blocks' gains.
So it counts the luck of the codes as well as that of the noise.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy import stats

import popcode as pc
from popcode.study.plan._design import usual_range
from popcode.study.plan._power import N_CODES
from popcode.study.plan._referee import Referee, unheard
from popcode.study.plan._search import best_stimuli, candidates
from popcode.study.plan._truths import stream
from popcode.study.plan.experiments import EXPERIMENTS, Truth

from .._tables import QUICK, show
from ._families import NAMED, referee_of
from .verdicts import PRIORS

N_STIMULI, SEED = 10, 1
# The theories, the repeats, and the runs of each truth in a block.
KINDS = {"thresholds": (NAMED, 2, 10), "counts": (NAMED[:3], 10, 3)}


def shares_rejected(
    referee: Referee, design: pc.Design, truths: Mapping[str, Truth], shape: tuple[int, int]
) -> np.ndarray:
    """Return the share of wrong theories that are rejected, in each block."""
    (n_blocks, runs), shares, judge = shape, [], None
    for name, truth in truths.items():
        experiment = EXPERIMENTS[design.kind](referee.prior, design, truth)
        for block, run in np.ndindex(n_blocks, runs):
            with unheard():
                table = experiment.table(stream(SEED, name, block, run), block % experiment.n_codes)
                data = experiment.for_verdict(table)
            judge = judge or referee.judge(experiment.argument, data)
            shares.append(len({*judge(data).rejected} - {name}) / (len(truths) - 1))
    return np.reshape(shares, (-1, *shape)).mean(axis=(0, 2))


def rows_of(kind: str) -> Iterator[list[str]]:
    (names, repeats, runs), make = KINDS[kind], EXPERIMENTS[kind]
    names, shape = (names[:3], (2, 1)) if QUICK else (names, (N_CODES, runs))
    for label, prior in PRIORS.items():
        referee = referee_of(prior, names, needs_fits=make.needs_fits, rng=SEED)
        options = candidates(prior, N_STIMULI, usual_range(kind, prior))
        even = pc.Design(kind, options.even, repeats)
        experiments = [make(prior, even, each) for each in referee.judged.values()]
        planned = replace(even, stimuli=best_stimuli(experiments, options))
        truths = referee.truths(names, N_CODES)
        ours, theirs = (shares_rejected(referee, each, truths, shape) for each in (planned, even))
        gains = 100 * (ours - theirs)
        gain = f"{gains.mean():+.1f} ± {stats.sem(gains):.1f}".replace("-", "−")
        yield [kind.capitalize(), label, f"{ours.mean():.0%}", f"{theirs.mean():.0%}", gain]


if __name__ == "__main__":
    rows = [row for kind in KINDS for row in rows_of(kind)]
    show(["Experiment", "Prior", "Planned", "Even", "Gain, in points"], rows)
