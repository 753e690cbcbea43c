"""How often a verdict on trials rejects the theory whose code made them, and how often the others.

The criteria: the true theory is rejected in at most 10 % of each row; and on the exponential prior,
infomax and the two codes unlike it reject each other in at least 90 %.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

import popcode as pc
from popcode._base.workers import Pool
from popcode.evidence import trials

from .._tables import QUICK, show
from ._families import NAMED, closed_forms, fitted_families
from .observers import NUMBERS
from .verdicts import percentages, stranger

PRIOR = pc.priors.cardinal()
_HERE = Pool(workers=1, progress=False)


class Design(NamedTuple):
    choices: bool
    n_subjects: int
    n_trials: int  # of each subject
    prior: pc.Prior = PRIOR


DESIGNS = {
    "cardinal (circular): 800 estimates of 1 subject": Design(False, 1, 800),
    "cardinal: 600 estimates of each of 5": Design(False, 5, 600),
    "cardinal: 1,500 choices of 1 subject": Design(True, 1, 1500),
    "exponential (linear): 400 estimates of each of 5": Design(
        False, 5, 400, pc.priors.exponential()
    ),
    "log-normal (log): 600 choices of each of 3": Design(True, 3, 600, NUMBERS.prior),
}


def experiment(code, design: Design, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate subjects who share a code, and differ in their noise."""
    choices, n_subjects, n, prior = design
    axis = prior.axis
    low, high = axis.to_coordinate(np.array(prior.support))

    def at(share: np.ndarray) -> np.ndarray:
        x = low + (high - low) * share
        return x if prior.period else axis.to_stimulus(x)

    tables = []
    for subject in range(n_subjects):
        noise, s = rng.uniform(0.03, 0.07), at(rng.integers(24, size=n) / 24)
        observer = pc.Observer(
            prior,
            code,
            noise,
            motor_noise=(high - low) / 60,
            lapse=0.02,
            reference_noise=1.5 * noise,
        )
        if choices:  # over a quarter turn of a circle, and the middle of a line
            places = rng.integers(6, size=n) / 12 if prior.period else rng.integers(1, 6, n) / 6
            s, test = at(places), at(places + rng.choice([-4, -2, -1, 1, 2, 4], n) / 30)
            columns = {
                "reference": s,
                "test": test,
                "choice": observer.sample_choices(s, test, rng),
            }
        else:
            columns = {"stimulus": s, "response": observer.sample(s, rng)}
        tables.append(pd.DataFrame(columns).assign(subject=subject))
    return pd.concat(tables, ignore_index=True)


def rejection_rates(truths: list, codes: dict, design: Design, n_runs: int, rng) -> pd.Series:
    rejected, prior = [], design.prior
    for run in range(n_runs):
        data = trials.checked_trials(experiment(truths[run % len(truths)], design, rng), prior)
        best = trials.shortlist(data, prior, codes, _HERE)
        fits = trials.fit_observers(data, prior, best, run, _HERE, in_full=False)
        rejected.append(trials.judge_trials(fits, best, data.subjects).table["rejected"])
    return pd.DataFrame(rejected).mean()


def codes_for(prior: pc.Prior) -> dict:
    families = closed_forms(list(NAMED))
    learned = [name for name in NAMED if name not in families]
    families |= fitted_families(learned, prior)
    return {name: trials.codes_of(family, prior) for name, family in families.items()}


def row(task: tuple) -> list[str]:
    label, name, codes = task
    rng = np.random.default_rng([list(DESIGNS).index(label), list(NAMED).index(name)])
    design, (n_populations, n_runs) = DESIGNS[label], (1, 1) if QUICK else (10, 40)
    truths = [
        pc.Observer(design.prior, stranger(name, design.prior, rng)).encoding
        for _ in range(n_populations)
    ]
    return [label, name, *percentages(rejection_rates(truths, codes, design, n_runs, rng), name)]


if __name__ == "__main__":
    priors = {design.prior.name: design.prior for design in DESIGNS.values()}
    codes = {name: codes_for(prior) for name, prior in priors.items()}
    tasks = [(label, n, codes[each.prior.name]) for label, each in DESIGNS.items() for n in NAMED]
    show(["Prior and trials", "Truth", *NAMED], Pool(progress=False).map(row, tasks, ""))
