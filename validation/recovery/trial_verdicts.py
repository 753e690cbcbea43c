"""How often a verdict on trials rejects the code that made them, whatever the subjects' habits.

The criteria: the true code is rejected in at most 10 % of each row; and on the circle, 3,000
estimates of an infomax subject reject the homogeneous code in at least 80 %, pull or none.

The row without habits is from `power`. The others have habits that `simulate` lacks, or a prior of
their own.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import popcode as pc
from popcode._base.workers import Pool
from popcode.study.plan._referee import Referee

from .._tables import QUICK, show
from ._families import referee_of, verdict_on
from ._subjects import NOISES, POWERS, Design, Habits, experiment
from .verdicts import percentages

ANGLES = np.arange(2.5, 180, 5)
CIRCLE, LINE, LOG = Design(), Design("line", n_trials=1500), Design("log axis", n_trials=1500)
FEWER = Design(n_trials=1500)

ROWS = [
    (CIRCLE, "infomax", Habits()),
    (CIRCLE, "infomax", Habits(pull=-3)),
    (CIRCLE, "infomax", Habits(loss=8, pull=4, offset=2)),
    (CIRCLE, "homogeneous", Habits(pull=7)),
    (CIRCLE, "discrimax", Habits(loss=8, pull=4, offset=1)),
    (FEWER, "infomax", Habits(loss=0, spread=2, serial=3)),
    (FEWER, "infomax", Habits(sawtooth=4)),
    (FEWER, "homogeneous", Habits(sawtooth=4, serial=3)),
    (FEWER, "homogeneous", Habits(loss=1, spread=0.5, pull=-3)),
    (Design(n_subjects=5, n_trials=400), "homogeneous", Habits(pull=7, serial=3)),
    (LINE, "infomax", Habits(loss=0, gain=0.8, offset=8)),
    (LINE, "homogeneous", Habits(growth=2, pull=7, spread=2)),
    (LINE, "discrimax", Habits(loss=8, spread=0.5, serial=3)),
    (LINE, "homogeneous", Habits(sawtooth=4, gain=1.15)),
    (LOG, "infomax", Habits(loss=1, spread=2, gain=0.8)),
    (LOG, "homogeneous", Habits(spread=0.5, offset=8, serial=3)),
    (LOG, "discrimax", Habits(loss=4, pull=-7, growth=1)),
    (Design("circle", True), "infomax", Habits(loss=8, interval=3)),
    (Design("circle", True), "homogeneous", Habits(loss=0, spread=0.5, serial=3)),
    (Design("line", True), "discrimax", Habits(loss=1, spread=2, interval=-5)),
    (Design("log axis", True), "homogeneous", Habits(spread=0.5, interval=5, serial=3)),
    (Design("log axis", True), "infomax", Habits(loss=0, spread=2)),
]


def rejection_rates(
    truths: list, referee: Referee, design: Design, habits: Habits, n_runs: int, rng
) -> pd.Series:
    verdicts = []
    for run in range(n_runs):
        table = experiment(truths[run % len(truths)], design, habits, rng)
        with_new_folds = replace(referee, contenders=replace(referee.contenders, seed=run))
        verdicts.append(verdict_on(with_new_folds, "trials", table))
    return referee.rejections(verdicts).mean()


def as_planned(design: Design) -> pc.Design:
    """Return the experiment that `simulate` runs on subjects without awkward habits."""
    repeats = round(design.n_trials / len(NOISES) / ANGLES.size)
    return pc.Design(
        "estimates", ANGLES, repeats, noise=NOISES, spread=0, habits={"motor_noise": 4}
    )


def described(design: Design, habits: Habits) -> list[str]:
    who = f" of each of {design.n_subjects}" if design.n_subjects > 1 else ""
    what = f"{design.n_trials:,} {'choices' if design.choices else 'estimates'}{who}"
    usual = Habits()._asdict()
    own = [f"{name} {x:g}" for name, x in habits._asdict().items() if x != usual[name]]
    return [f"{design.axis.capitalize()}, {what}", ", ".join(own).replace("-", "−") or "none"]


def row(number: int, n_runs: int = 1 if QUICK else 30) -> list[str]:
    design, truth, habits = ROWS[number]
    if habits == Habits():
        design = design._replace(n_trials=(planned := as_planned(design)).size)
        options = {"truths": [truth], "runs": n_runs, "workers": 1, "progress": False}
        rates = pc.power(design.prior, planned, [*POWERS], **options).loc[truth]
    else:
        referee, rng = referee_of(design.prior, [*POWERS]), np.random.default_rng(number)
        rates = rejection_rates([truth], referee, design, habits, n_runs, rng)
    return [*described(design, habits), truth, *percentages(rates, truth)]


if __name__ == "__main__":
    rows = Pool(progress=False).map(row, range(len(ROWS)), "")
    show(["Trials", "Habits", "Truth", *POWERS], rows)
