"""The verdict on trials among all five theories, when the true code is in no theory's family.

The criterion: the true theory is rejected in at most 10 % of each row.

The subjects are those of `trial_verdicts`, with codes at resources that `simulate` never draws.
"""

import numpy as np

import popcode as pc
from popcode._base.workers import Pool

from .._tables import QUICK, show
from ._families import NAMED, fitted_comparison, referee_of
from ._subjects import Design, Habits
from .trial_verdicts import described, rejection_rates
from .verdicts import percentages, stranger

DESIGN, HABITS = Design("line", n_trials=800), Habits(loss=4, pull=4, offset=3)
TRUTHS = ["infomax", "mixture-vae", "neural-vae"]


def row(task: tuple) -> list[str]:
    name, fits = task
    rng, (n_populations, n_runs) = (
        np.random.default_rng(NAMED.index(name)),
        (1, 1) if QUICK else (5, 15),
    )
    truths = [
        pc.Observer(DESIGN.prior, stranger(name, DESIGN.prior, rng)).encoding
        for _ in range(n_populations)
    ]
    rates = rejection_rates(truths, referee_of(fits, None), DESIGN, HABITS, n_runs, rng)
    return [*described(DESIGN, HABITS), name, *percentages(rates, name)]


if __name__ == "__main__":
    fits = fitted_comparison(DESIGN.prior, NAMED)
    referee_of(fits, None)  # fits the families here, and not in each worker
    tasks = [(name, fits) for name in TRUTHS]
    show(["Trials", "Habits", "Truth", *NAMED], Pool(progress=False).map(row, tasks, ""))
