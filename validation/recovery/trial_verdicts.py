"""How often a verdict on trials rejects the theory whose code made them, and how often the others.

The criterion: the true theory is rejected in at most 10 % of each row.
"""

import numpy as np
import pandas as pd

import popcode as pc
from popcode.study.compare._entries import NAMED
from popcode.study.compare._families import closed_forms, fit_families
from popcode.study.scoring import trials
from popcode.study.sweep import Engine

from .._tables import QUICK, show
from .verdicts import percentages, stranger

PRIOR = pc.priors.cardinal()
# Whether they are choices; the subjects; and the trials of each.
DESIGNS = {
    "800 estimates of 1 subject": (False, 1, 800),
    "200 estimates of each of 5": (False, 5, 200),
    "1,500 choices of 1 subject": (True, 1, 1500),
}


def experiment(code, design: tuple, rng: np.random.Generator) -> pd.DataFrame:
    """Simulate subjects who share a code, and differ in their noise."""
    choices, n_subjects, n = design
    tables = []
    for subject in range(n_subjects):
        noise, s = rng.uniform(0.03, 0.07), 7.5 * rng.integers(24, size=n)
        observer = pc.Observer(
            PRIOR, code, noise, motor_noise=3, lapse=0.02, reference_noise=1.5 * noise
        )
        if choices:
            s = 15.0 * rng.integers(6, size=n)
            test = s + rng.choice([-24, -12, -6, 6, 12, 24], n)
            columns = {
                "reference": s,
                "test": test,
                "choice": observer.sample_choices(s, test, rng),
            }
        else:
            columns = {"stimulus": s, "response": observer.sample(s, rng)}
        tables.append(pd.DataFrame(columns).assign(subject=subject))
    return pd.concat(tables, ignore_index=True)


def rejection_rates(truths: list, codes: dict, design: tuple, n_runs: int, rng) -> pd.Series:
    rejected = []
    for run in range(n_runs):
        data = trials.checked_trials(experiment(truths[run % len(truths)], design, rng), PRIOR)
        fits = trials.fit_observers(data, PRIOR, codes, seed=run, in_full=False)
        rejected.append(trials.judge_trials(fits, codes, data.subjects).table["rejected"])
    return pd.DataFrame(rejected).mean()


def rows_of(task: tuple) -> list[list]:
    name, codes = task
    rng, n_runs = np.random.default_rng(list(NAMED).index(name)), 2 if QUICK else 20
    truths = [
        pc.Observer(PRIOR, stranger(name, PRIOR, rng)).encoding for _ in range(min(n_runs, 5))
    ]
    return [
        [label, name, *percentages(rejection_rates(truths, codes, design, n_runs, rng), name)]
        for label, design in DESIGNS.items()
    ]


if __name__ == "__main__":
    engine, families = Engine(progress=False), closed_forms(list(NAMED))
    families |= fit_families(
        [name for name in NAMED if name not in families], PRIOR, 0.76, 0, engine
    )[0]
    codes = {name: trials.codes_of(family, PRIOR) for name, family in families.items()}
    by_truth = engine.map(rows_of, [(name, codes) for name in NAMED], "")
    show(["Trials", "Truth", *NAMED], [row for rows in zip(*by_truth, strict=True) for row in rows])
